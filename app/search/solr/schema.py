"""Where each field of the index lives in the configset's schema."""

import re
from functools import lru_cache
from typing import Any

from app.search.engine import IndexDocument
from app.search.fields import FIELDS, ID, Field, Storage

ENTITIES = "kind:entity"

_SUFFIXES = {Storage.PREFIXES: "prefixes", Storage.WORDS: "words", Storage.NUMBER: "number"}
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9]")


def _suffix(field: Field) -> str:
    if field.storage in _SUFFIXES:
        return _SUFFIXES[field.storage]
    return "keywords" if not field.column else "columns" if field.many else "column"


@lru_cache(maxsize=4096)
def solr_name(name: str) -> str:
    """Only letters, digits and '_', whatever language a user has asked for."""
    base, dot, language = name.partition(".")
    if dot:
        language = "_" + _NOT_IN_NAME.sub(lambda found: f"_{ord(found[0]):x}_", language)
    return f"{base}{language}_{_suffix(FIELDS[base])}"


_NAMES = {name: solr_name(name) for name, field in FIELDS.items() if field.storage is not Storage.BY_LANGUAGE}


def solr_document(document: IndexDocument) -> dict[str, Any]:
    converted = {"id": str(document[ID]), "kind": "entity"}
    for name, content in document.items():
        if name in _NAMES:
            converted[_NAMES[name]] = content
        else:
            converted.update((solr_name(f"{name}.{language}"), value) for language, value in content.items())
    return converted
