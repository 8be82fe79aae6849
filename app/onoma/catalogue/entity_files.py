"""Tell documents of entities from catalogue records, although they hold MODS, EAD or Dublin Core."""

import io
from collections.abc import Sequence

from lxml import etree
from lxml.etree import _Element as Element

from onoma.catalogue.views import ABOUT
from onoma.model.edm import PREFIXES
from onoma_importers.detection import RDF, Format, format_of
from onoma_importers.dialects import dialect_of
from onoma_importers.readers.files import InputFile

_START_BYTES = 4096
_NAMESPACES = {prefix: PREFIXES[prefix] for prefix in ("rdf", "dc", "dcterms", "skos", "foaf")} | {
    "owl": "http://www.w3.org/2002/07/owl#",
    "mads": "http://www.loc.gov/mads/rdf/v1#",
    "gnd": "https://d-nb.info/standards/elementset/gnd#",
}
_NAMED = "skos:prefLabel or skos:inScheme or foaf:name or mads:authoritativeLabel or gnd:gndIdentifier"
_ENTITIES = etree.XPath(f"//*[@rdf:about][{_NAMED}]", namespaces=_NAMESPACES)
_IS_VOCABULARY = etree.XPath(
    f"{_NAMED} or self::skos:* or self::owl:Ontology or skos:hasTopConcept"
    " or rdf:type/@rdf:resource[contains(., '/skos/core#') or contains(., '/owl#Ontology')]",
    namespaces=_NAMESPACES,
)
_VALUES = etree.XPath("(dc:* | dcterms:*)/@rdf:resource | (dc:* | dcterms:*)/*/@rdf:about", namespaces=_NAMESPACES)
_TOPICS = etree.XPath("//foaf:primaryTopic/@rdf:resource | //foaf:primaryTopic/*/@rdf:about", namespaces=_NAMESPACES)


def advice(name: str, title: str) -> str:
    return f"{name}: this holds entities ({title}), not catalogue records. Use `onoma import`."


def with_advice(cause: str, name: str, found: Format | None) -> str:
    """Why a file gave no record, with the command that may read it."""
    if "`onoma import" in cause or (found and found.holds_records):
        return cause
    if found is None or found is RDF:
        return f"{cause.rstrip('.')}. If it holds entities, use `onoma import`."
    return advice(name, found.title) if found.kind else f"{name}: this is {found.title}. {found.advice}"


def entity_table(headers: Sequence[str]) -> str:
    return dialect.title if (dialect := dialect_of(headers)) else ""


def entity_xml(document: bytes) -> str:
    """The name of its format, if that is one for entities."""
    start = document[:_START_BYTES]
    found = format_of(InputFile("", start, io.BytesIO(start), False))
    return found.title if found and found.kind == "xml" else ""


def is_about_entities(graph: Element, titled: Sequence[Element]) -> bool:
    """In a catalogue the entities are values of what has a title. In an authority file it is the other way round."""
    entities = {node.get(ABOUT) for node in _ENTITIES(graph)}
    works = [node for node in titled if not _IS_VOCABULARY(node)]
    if not works or not entities.isdisjoint(set(_TOPICS(graph)) - {node.get(ABOUT) for node in works}):
        return True
    return bool(entities) and all(entities.isdisjoint(_VALUES(node)) for node in works)
