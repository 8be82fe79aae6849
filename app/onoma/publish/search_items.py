"""Hits in the shape of retrieval, cut to the fields and languages that were asked for."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from onoma.core.collection import Collection
from onoma.model.context import LANGUAGE_MAPS
from onoma.model.derived import derived
from onoma.model.document import Document
from onoma.model.edm import PROPERTIES
from onoma.model.errors import InvalidError, did_you_mean
from onoma.model.languages import language_tag
from onoma.publish.jsonld import Languages, in_languages
from onoma.publish.retrieval import View, viewed
from onoma.search.hits import SearchPage
from onoma.search.syntax.vocabulary import json_key
from onoma.store.entities import Stored

MAX_FIELDS = 100
# Where a document has what the index keeps under another name.
_NESTED = {
    **dict.fromkeys(("score", "pageRank", "recordCount", "created", "modified"), ("isAggregatedBy",)),
    **dict.fromkeys((key for key, row in PROPERTIES.items() if row.in_address), ("hasAddress",)),
    "hasGeo": ("hasAddress",),
    "sameAs": ("sameAs", "exactMatch"),
    "skos_prefLabel": ("prefLabel",),
    "label": ("prefLabel", "altLabel", "acronym"),
}
# What a glob is compared with: our keys, and the stored names of Europeana's Solr.
_NAMES = derived(
    lambda: {
        **{
            key: key
            for key in ("id", "type", "lat", "long", "exactMatch", "hasAddress", "writtenDates", "isAggregatedBy")
        },
        **{key: key for key, row in PROPERTIES.items() if row.term},
        **{row.term.replace(":", "_").replace("rdaGr2", "rdagr2"): key for key, row in PROPERTIES.items() if row.term},
        **{f"wgs84_pos_{key}": key for key in ("lat", "long")},
    }
)


def _keys_named(stem: str) -> list[str]:
    if "*" in stem or "?" in stem:
        keys = [key for name, key in _NAMES.items() if fnmatchcase(name, stem)]
    elif key := _NAMES.get(stem) or json_key(stem):
        keys = [key]
    else:
        raise InvalidError(f"fl: unknown field '{stem[:50]}'. {did_you_mean(stem[:50], _NAMES)}")
    return [held for key in keys for held in _NESTED.get(key, (key,))]


def chosen_fields(names: Sequence[str]) -> dict[str, list[str]]:
    """For each key of a document, the patterns of the languages to keep. Empty keeps everything."""
    if len(names) > MAX_FIELDS or any(len(name) > 100 for name in names):
        raise InvalidError(f"fl: at most {MAX_FIELDS} fields of 100 characters")
    chosen: dict[str, list[str]] = {"id": [], "type": []} if names else {}
    for name in names:
        stem, _, language = name.partition(".")
        for key in _keys_named(stem):
            chosen.setdefault(key, []).append(language.lower() or "*")
    return chosen


def _in_patterns(key: str, texts: Document, patterns: Sequence[str]) -> Document:
    closest = in_languages(key, texts, frozenset(filter(None, map(language_tag, patterns))))
    return {
        tag: text
        for tag, text in texts.items()
        if tag in closest or any(fnmatchcase(tag.lower(), pattern) for pattern in patterns)
    }


def _cut(document: Document, fields: dict[str, list[str]]) -> Document:
    kept = {key: content for key, content in document.items() if key in fields}
    for key in kept.keys() & LANGUAGE_MAPS:
        if "*" not in fields[key]:
            kept[key] = _in_patterns(key, kept[key], fields[key])
    return {key: content for key, content in kept.items() if content != {}}


def shaped(
    collection: Collection, hits: Sequence[Stored], languages: Languages, fields: dict[str, list[str]]
) -> list[Document]:
    # As at Europeana, an organization's country comes with its label.
    view = View(languages=languages, profiles=frozenset({"dereference"}))
    with collection.database.read() as connection:
        documents = viewed(collection, connection, hits, view)
    for document in documents if "isShownBy" in fields else ():
        # As in a suggestion: it is the only picture that Europeana's portal shows.
        if "isShownBy" not in document and "depiction" in document:
            document["isShownBy"] = document["depiction"]
    return [_cut(document, fields) for document in documents] if fields else documents


def facets_json(found: SearchPage) -> list[Document]:
    """Europeana calls the value `label`, so an entity's label is its `name`."""
    return [
        {
            "type": "Facet",
            "field": field,
            "values": [
                {"label": value, "count": count} | ({"name": label} if label != value else {})
                for value, label, count in values
            ],
        }
        for field, values in found.facets.items()
    ]
