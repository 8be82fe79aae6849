"""The Entity API's JSON as statements.

It is read by its keys, not as JSON-LD: no published context covers every generation of it.
"""

from collections.abc import Iterator
from typing import Any

from importers.base import PLAIN, URI, Tally, Value
from importers.rdf.rdfjson import read_json
from importers.rdf.terms import BLANK, TYPE, NotRdfError, Statement, expand

_TERMS = {
    "skos": "prefLabel altLabel hiddenLabel note notation broader narrower related broadMatch narrowMatch "
    "relatedMatch closeMatch exactMatch inScheme",
    "edm": "isShownBy acronym begin end hasMet hasType isRelatedTo wasPresentAt isNextInSequence europeanaRole country "
    "language aggregatesFrom aggregatedVia enrich",
    "rdaGr2": "dateOfBirth dateOfDeath dateOfEstablishment dateOfTermination placeOfBirth placeOfDeath gender "
    "professionOrOccupation biographicalInformation",
    "foaf": "name depiction logo homepage phone mbox thumbnail",
    "dc": "date identifier description source",
    "dcterms": "hasPart isPartOf",
    "wgs84_pos": "lat long alt",
    "gn": "population countryCode featureCode",
    "owl": "sameAs",
    "ore": "isAggregatedBy",
    "vcard": "hasAddress hasGeo locality",
}
_PROPERTIES = {key: expand(f"{prefix}:{key}") for prefix, keys in _TERMS.items() for key in keys.split()} | {
    "streetAddress": expand("vcard:street-address"),
    "postalCode": expand("vcard:postal-code"),
    "postOfficeBox": expand("vcard:post-office-box"),
    "countryName": expand("vcard:country-name"),
}
_CLASSES = {
    "agent": "edm:Agent",
    "place": "edm:Place",
    "concept": "skos:Concept",
    "timespan": "edm:TimeSpan",
    "organization": "edm:Organization",
    "aggregator": "edm:Organization",
}
_PARTS = ("hasAddress", "isAggregatedBy")
_IMAGES = ("isShownBy", "depiction", "logo")
_TEXTS = ("prefLabel", "altLabel", "hiddenLabel", "note", "notation", "identifier", "date")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _plain(value: Any, tag: str, may_link: bool) -> Iterator[Value]:
    if isinstance(value, bool):
        yield str(value).lower(), PLAIN
    elif isinstance(value, str | int | float):
        text = str(value)
        yield text, URI if may_link and text.startswith(("http://", "https://")) else tag


def _values(given: Any, may_link: bool) -> Iterator[Value]:
    """From a scalar, a reference, a value object or a language map, alone or in a list."""
    for value in _listed(given):
        if not isinstance(value, dict):
            yield from _plain(value, PLAIN, may_link)
        elif "@value" in value:
            yield from _plain(value["@value"], str(value.get("@language") or PLAIN).lower(), may_link)
        # "id" is also the code of Indonesian.
        elif (target := value.get("@id") or value.get("id")) and str(target).startswith(("http", "geo:", "urn:")):
            yield str(target), URI
        else:
            for language, texts in value.items():
                tag = PLAIN if language in ("def", "@none", URI) else language.lower()
                yield from (one for text in _listed(texts) for one in _plain(text, tag, may_link))


def _statements(subject: str, node: dict[str, Any], is_part: bool = False) -> Iterator[Statement]:
    for key, given in node.items():
        if key in _PARTS:
            if isinstance(given, dict) and not is_part:
                part = f"{BLANK}{key} {subject}"
                yield subject, _PROPERTIES[key], part, URI
                yield from _statements(part, given, True)
        elif key in _PROPERTIES:
            yield from ((subject, _PROPERTIES[key], *value) for value in _values(given, key not in _TEXTS))
            if key in _IMAGES and isinstance(given, dict) and isinstance(given.get("id"), str) and not is_part:
                yield given["id"], TYPE, expand("edm:WebResource"), URI
                yield from _statements(given["id"], given, True)


def _entities(name: str, document: Any) -> list[Any]:
    if not isinstance(document, dict):
        return _listed(document)
    if document.get("success") is False or ("error" in document and "id" not in document):
        raise NotRdfError(f"{name}: an error reply of the API: {document.get('message') or document.get('error')}")
    if "items" in document or "contains" in document or document.get("type") in ("ResultPage", "BasicContainer"):
        return _listed(document.get("items") or document.get("contains") or [])
    if "id" not in document and "@id" not in document:
        raise NotRdfError(f"{name}: JSON that is neither an entity nor a page of results")
    return [document]


class EntityReader:
    def __init__(self, tally: Tally) -> None:
        self._tally = tally

    def __call__(self, name: str, document: Any, scope: str, base: str | None) -> Iterator[Statement]:
        if isinstance(document, dict) and ("@graph" in document or "schema.org" in str(document.get("@context"))[:30]):
            yield from read_json(name, document, scope, base)
            return
        for number, entity in enumerate(_entities(name, document), 1):
            uri = entity.get("id") or entity.get("@id") if isinstance(entity, dict) else None
            if not isinstance(uri, str):
                self._tally.skip(f"{name}, item {number}", "has no id")
                continue
            # Its URI names the class too, for replies whose fields were chosen with fl.
            names = (str(entity.get("type") or entity.get("@type")).lower(), *reversed(uri.split("/")[-3:-1]))
            if term := next(filter(None, map(_CLASSES.get, names)), None):
                yield uri, TYPE, expand(term), URI
            yield from _statements(uri, entity)
