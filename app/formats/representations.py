"""The formats of one entity, by suffix and by media type."""

from collections.abc import Callable
from typing import NamedTuple

import orjson

from app.formats.rdf import RDFXML_END, RDFXML_START, TURTLE_START, ntriples, rdfxml, turtle
from app.formats.schema_org import schema_org
from app.formats.shaping import with_context
from app.formats.triples import triples
from app.model.document import Document


class Format(NamedTuple):
    suffix: str
    title: str
    media_type: str
    write: Callable[[Document, str], bytes]  # from a published document and the site's address


JSON_LD = Format(
    ".jsonld", "JSON-LD", "application/ld+json", lambda document, site: with_context(orjson.dumps(document), site)
)
RDF_XML = Format(
    ".xml",
    "RDF/XML",
    "application/rdf+xml",
    lambda document, _: (RDFXML_START + rdfxml(triples(document)) + RDFXML_END).encode(),
)
TURTLE = Format(
    ".ttl", "Turtle", "text/turtle", lambda document, _: (TURTLE_START + turtle(triples(document))).encode()
)
N_TRIPLES = Format(
    ".nt", "N-Triples", "application/n-triples", lambda document, _: ntriples(triples(document)).encode()
)
SCHEMA_ORG = Format(
    ".schema.jsonld", "Schema.org", "application/ld+json", lambda document, _: orjson.dumps(schema_org(document))
)

FORMATS = {one.suffix: one for one in (JSON_LD, RDF_XML, TURTLE, N_TRIPLES, SCHEMA_ORG)}
BY_SUFFIX = FORMATS | {".json": JSON_LD, ".schema.json": SCHEMA_ORG, ".rdf": RDF_XML}
# The first is the default. Europeana accepts "rdf/xml".
BY_MEDIA_TYPE = {
    "application/ld+json": JSON_LD,
    "application/json": JSON_LD,
    "text/turtle": TURTLE,
    "application/x-turtle": TURTLE,
    "application/n-triples": N_TRIPLES,
    "application/rdf+xml": RDF_XML,
    "application/xml": RDF_XML,
    "text/xml": RDF_XML,
    "rdf/xml": RDF_XML,
}
