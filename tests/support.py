"""Build collections from records written in place, without any source's file format."""

from pathlib import Path

import orjson

from onoma.core.lookup import find_entity, find_entry
from onoma.core.transaction import transact
from onoma.imports.intake import IMPORT, apply_staged
from onoma.imports.request import ImportRequest
from onoma.imports.spool import stage
from onoma.model.edm import URI
from onoma_importers.base import SourceRecord

PLAIN_MAPPING = str(Path(__file__).with_name("plain.toml"))


def _values(given):
    if isinstance(given, dict):
        return [(text, language) for language, texts in given.items() for text, _ in _values(texts)]
    texts = map(str, given if isinstance(given, list) else [given])
    return [(text, URI if text.startswith(("http:", "https:")) else "") for text in texts]


def record(uri, entity_class, label, **fields):
    """record("http://a.example/1", "place", "Rome", altLabel={"it": "Roma"}, sameAs=[...])"""
    fields |= {"type": entity_class, "prefLabel": label if isinstance(label, dict) else {"en": label}}
    return SourceRecord(uri, {key: _values(given) for key, given in fields.items()})


def load(collection, source, records, replace=False, select=None, accept=(), **about):
    """Import records. `about` goes into the mapping's [source] table, as in role="pivot"."""
    overlay = {"source": about} if about else None
    request = ImportRequest(
        kind="table",
        source=source,
        mapping=PLAIN_MAPPING,
        overlay=overlay,
        replace=replace,
        select=select or {},
        accept=accept,
    )
    with (
        stage(collection, request, importer=lambda reading: iter(records)) as staged,
        transact(collection, IMPORT, source=source) as transaction,
    ):
        return apply_staged(transaction, staged)


def entry(collection, reference):
    with collection.database.read() as connection:
        return find_entry(collection, connection, reference)


def entity(collection, reference):
    """The published document."""
    with collection.database.read() as connection:
        return orjson.loads(collection.uris.publish_json(find_entity(collection, connection, reference).body))
