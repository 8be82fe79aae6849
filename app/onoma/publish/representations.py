"""The representations of one entity: their addresses, formats and entity tags."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote

import orjson
from xxhash import xxh3_64_hexdigest

from onoma.model.document import Document, as_list
from onoma.model.languages import best_text
from onoma.publish.jsonld import with_context
from onoma.publish.schema_org import schema_org
from onoma.publish.triples import RDFXML_END, ntriples, rdfxml, rdfxml_start, triples, turtle, turtle_start

MAX_SLUG_LENGTH = 60

_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")

_REVISION = re.compile(r'(?:W/)?"?([0-9a-f]{1,16})-[0-9a-f]{16}\b')


def slug(label: str) -> str:
    """Lower-case words joined by hyphens. Latin letters lose their accents, and other scripts stay."""
    text = unicodedata.normalize("NFC", _LATIN_ACCENTS.sub("", unicodedata.normalize("NFKD", label).lower()))
    if text.isascii():
        words = re.findall("[a-z0-9]+", text)
    else:
        words = "".join(letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in text).split()
    return "-".join(words)[:MAX_SLUG_LENGTH].rstrip("-")


def page_path(path: str, document: Document | None = None) -> str:
    """The last part is for readers only, so that a changed name breaks no link."""
    labels = as_list(best_text(document.get("prefLabel", {}), ["en"])) if document else []
    readable = slug(labels[0]) if labels else ""
    return f"/page/{path}/{quote(readable)}" if readable else f"/page/{path}"


def data_path(path: str, suffix: str = "") -> str:
    return f"/entity/{path}{suffix}"


def etag(revision: int, content: bytes) -> str:
    return f'"{revision:x}-{xxh3_64_hexdigest(content)}"'


def is_fresh(if_none_match: str, tag: str) -> bool:
    return tag in if_none_match or if_none_match.strip() == "*"


def names_revision(if_match: str, revision: int) -> bool:
    """Whether the client saw this revision, in any format. A compressing proxy may have weakened the tag."""
    tags = [tag.strip() for tag in if_match.split(",")]
    return "*" in tags or any(int(found[1], 16) == revision for found in map(_REVISION.match, tags) if found)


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
    lambda document, _: (rdfxml_start() + rdfxml(triples(document)) + RDFXML_END).encode(),
)
TURTLE = Format(
    ".ttl", "Turtle", "text/turtle", lambda document, _: (turtle_start() + turtle(triples(document))).encode()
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
