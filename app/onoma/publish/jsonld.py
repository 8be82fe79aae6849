"""Entities as JSON-LD: what each key means in RDF, the context, and the part that a client asked for."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import orjson

from onoma.model import edm
from onoma.model.document import COMMONS_FILE, THUMBNAIL_WIDTH, Document
from onoma.model.edm import CLASSES, PROPERTIES, Kind, Property
from onoma.model.errors import InvalidError
from onoma.model.own_uris import UriSpace

CONTEXT_PATH = "/schemas/context/entity.jsonld"

_PAGES = {
    "ResultPage": "as:CollectionPage",
    "ResultList": "as:Collection",
    "total": "as:totalItems",
    "items": {"@id": "as:items", "@type": "@id", "@container": "@list"},
    **{key: {"@id": f"as:{key}", "@type": "@id"} for key in ("partOf", "first", "last", "prev", "next")},
}

Languages = frozenset[str] | None
THUMBNAILS = "thumbnail/v3"
_SHOWN_BY_COMMONS = re.compile(rb'("isShownBy":\{(?:"\w+":"[^"]*",)*"thumbnail":)"' + re.escape(COMMONS_FILE.encode()))
PROFILES = ("external", "internal", "debug", "dereference")

# Europeana gives no IRIs for its measures, and these must not depend on the base URI.
PREFIXES = edm.PREFIXES | {"onoma": "urn:onoma:term:"}


class Form(Enum):
    LANGUAGE_MAP = "language map"
    LITERAL = "literal"  # its datatype is that of the JSON value, unless the term names one
    RESOURCE = "resource"  # a URI, a node with an id, or a value object


class Term(NamedTuple):
    name: str
    form: Form
    datatype: str = ""
    # Its nodes' `type` is for JSON readers. As a triple it would add to the members of our classes.
    hides_type: bool = False


def expand(name: str) -> str:
    prefix, _, local = name.partition(":")
    return PREFIXES[prefix] + local


def _term(row: Property) -> Term:
    if row.kind is Kind.TEXT:
        return Term(row.term, Form.LANGUAGE_MAP)
    if row.kind in (Kind.LINK, Kind.REFERENCE, Kind.IMAGE):
        return Term(row.term, Form.RESOURCE, hides_type=bool(row.node_type))
    return Term(row.term, Form.LITERAL)


TERMS = {key: _term(row) for key, row in PROPERTIES.items() if row.term and row.kind is not Kind.POINT} | {
    # Other spellings of rows of the EDM table.
    "lat": Term("wgs84_pos:lat", Form.LITERAL, "xsd:double"),
    "long": Term("wgs84_pos:long", Form.LITERAL, "xsd:double"),
    "hasGeo": Term("vcard:hasGeo", Form.RESOURCE),
    "exactMatch": Term("skos:exactMatch", Form.RESOURCE),
    # The nodes inside an entity.
    "hasAddress": Term("vcard:hasAddress", Form.RESOURCE),
    "source": Term("dc:source", Form.RESOURCE),
    "thumbnail": Term("foaf:thumbnail", Form.RESOURCE),
    "isAggregatedBy": Term("ore:isAggregatedBy", Form.RESOURCE),
    "aggregates": Term("ore:aggregates", Form.RESOURCE),
    "created": Term("dcterms:created", Form.LITERAL, "xsd:dateTime"),
    "modified": Term("dcterms:modified", Form.LITERAL, "xsd:dateTime"),
    "pageRank": Term("onoma:pageRank", Form.LITERAL, "xsd:double"),
    "recordCount": Term("onoma:recordCount", Form.LITERAL),
    "score": Term("onoma:score", Form.LITERAL),
    "enrich": Term("onoma:enrich", Form.LITERAL),
    "proxies": Term("onoma:proxy", Form.RESOURCE),
    "proxyFor": Term("ore:proxyFor", Form.RESOURCE),
    "proxyIn": Term("ore:proxyIn", Form.RESOURCE),
    "rights": Term("edm:rights", Form.RESOURCE),
    # Redirects and tombstones.
    "deprecated": Term("owl:deprecated", Form.LITERAL),
    "state": Term("onoma:state", Form.LITERAL),
    "isReplacedBy": Term("dcterms:isReplacedBy", Form.RESOURCE),
}

TYPES = {entity_class.type: entity_class.term for entity_class in CLASSES.values()} | {
    "WebResource": "edm:WebResource",
    "Address": "vcard:Address",
    "Aggregation": "ore:Aggregation",
    "Proxy": "ore:Proxy",
}

LANGUAGE_MAPS = frozenset(key for key, term in TERMS.items() if term.form is Form.LANGUAGE_MAP)


def context_url(site: str) -> str:
    return site + CONTEXT_PATH


def _definition(term: Term) -> Document:
    definition: Document = {"@id": term.name}
    if term.form is Form.LANGUAGE_MAP:
        definition["@container"] = "@language"
    elif term.form is Form.RESOURCE:
        definition["@type"] = "@id"
    elif term.datatype:
        definition["@type"] = term.datatype
    if term.hides_type:
        definition["@context"] = {"type": None}
    return definition


def jsonld_context() -> Document:
    terms = {key: _definition(term) for key, term in TERMS.items()}
    return {"@context": {"@version": 1.1, **PREFIXES, "id": "@id", "type": "@type", **TYPES, **terms, **_PAGES}}


def _comma_list(text: str) -> frozenset[str]:
    return frozenset(filter(None, map(str.strip, text.split(","))))


def parse_languages(text: str | None) -> Languages:
    """The `lang` parameter, in lower case. None stands for every language."""
    tags = _comma_list((text or "").lower())
    return tags if tags and "all" not in tags else None


def parse_profiles(text: str | None) -> frozenset[str]:
    """The `profile` parameter. As at Europeana, an unknown name is ignored beside a known one."""
    asked = _comma_list(text or "")
    known = asked.intersection(PROFILES)
    if asked and not known:
        raise InvalidError(f"profile: expected one of {', '.join(PROFILES)}")
    if known >= {"internal", "external"}:
        raise InvalidError("profile: internal and external exclude each other")
    return known


def only_languages(document: Document, languages: Languages) -> Document:
    """Filter every language map, with no fallback. One that is left empty goes."""
    if languages is None:
        return document
    kept: Document = {}
    for key, content in document.items():
        if key in LANGUAGE_MAPS and isinstance(content, dict):
            if texts := {tag: text for tag, text in content.items() if tag.lower() in languages}:
                kept[key] = texts
        elif isinstance(content, dict):
            kept[key] = only_languages(content, languages)
        elif isinstance(content, list):
            kept[key] = [only_languages(item, languages) if isinstance(item, dict) else item for item in content]
        else:
            kept[key] = content
    return kept


def published(body: bytes, uris: UriSpace, languages: Languages = None) -> Document:
    return only_languages(orjson.loads(uris.publish_json(body)), languages)


def published_json(body: bytes, uris: UriSpace, languages: Languages = None) -> bytes:
    return uris.publish_json(body) if languages is None else orjson.dumps(published(body, uris, languages))


@lru_cache(maxsize=64)
def _opening(site: str) -> bytes:
    return b'{"@context":%s,' % orjson.dumps(context_url(site))


def with_own_thumbnails(body: bytes, site: str) -> bytes:
    """Europeana's portal shows `isShownBy` only by the name that follows /v3/WIDTH/ in its thumbnail's address."""
    if b"isShownBy" not in body:
        return body
    return _SHOWN_BY_COMMONS.sub(
        lambda found: found[1] + orjson.dumps(f"{site}/{THUMBNAILS}/{THUMBNAIL_WIDTH}/")[:-1], body
    )


def with_context(json: bytes, site: str) -> bytes:
    """`json` is an object with at least one key."""
    return _opening(site) + json[1:]
