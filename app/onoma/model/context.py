"""Our JSON-LD context: what each key of an entity means in RDF. Onoma both publishes and imports by it."""

from enum import Enum
from typing import NamedTuple

from onoma.model import edm
from onoma.model.derived import derived
from onoma.model.document import Document
from onoma.model.edm import CLASSES, PROPERTIES, Kind, Property

CONTEXT_PATH = "/schemas/context/entity.jsonld"

_PAGES = {
    "ResultPage": "as:CollectionPage",
    "ResultList": "as:Collection",
    "total": "as:totalItems",
    "items": {"@id": "as:items", "@type": "@id", "@container": "@list"},
    **{key: {"@id": f"as:{key}", "@type": "@id"} for key in ("partOf", "first", "last", "prev", "next")},
}

# Europeana gives no IRIs for its measures, and these must not depend on the base URI.
PREFIXES = derived(lambda: edm.PREFIXES | {"onoma": "urn:onoma:term:"} | edm.OWN_PREFIXES)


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


TERMS = derived(
    lambda: (
        {key: _term(row) for key, row in PROPERTIES.items() if row.term and row.kind is not Kind.POINT}
        | {
            # Other spellings of rows of the EDM table.
            "lat": Term("wgs84_pos:lat", Form.LITERAL, "xsd:double"),
            "long": Term("wgs84_pos:long", Form.LITERAL, "xsd:double"),
            "hasGeo": Term("vcard:hasGeo", Form.RESOURCE),
            "exactMatch": Term("skos:exactMatch", Form.RESOURCE),
            # The nodes inside an entity.
            "hasAddress": Term("vcard:hasAddress", Form.RESOURCE),
            "writtenDates": Term("onoma:writtenDate", Form.RESOURCE),
            **{
                key: Term(f"onoma:{key}", Form.LITERAL)
                for key in ("dateProperty", "plainDate", "asWritten", "doubt", "earliestDate", "latestDate")
            },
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
    )
)

TYPES = {entity_class.type: entity_class.term for entity_class in CLASSES.values()} | {
    "WebResource": "edm:WebResource",
    "Address": "vcard:Address",
    "WrittenDate": "onoma:WrittenDate",
    "Aggregation": "ore:Aggregation",
    "Proxy": "ore:Proxy",
}

LANGUAGE_MAPS = derived(lambda: {key for key, term in TERMS.items() if term.form is Form.LANGUAGE_MAP})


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
