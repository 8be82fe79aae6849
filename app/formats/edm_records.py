"""A catalogue record as EDM for Europeana: the object and its aggregation, in the schema's order."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote

from lxml import etree

from app.model.edm import PREFIXES
from app.model.languages import UNDETERMINED
from app.model.record import Field, Mention, Record
from app.model.uris import canonical_uri, is_web_link

NOT_EVALUATED = "http://rightsstatements.org/vocab/CNE/1.0/"
NAMESPACES = {prefix: PREFIXES[prefix] for prefix in ("rdf", "dc", "dcterms", "edm", "ore")}

_TERMS = {
    Field.AGENT: "dc:contributor",
    Field.PLACE: "dcterms:spatial",
    Field.SUBJECT: "dc:subject",
    Field.DATE: "dc:date",
}
_ROLE_TERMS = {
    **dict.fromkeys(("creator", "artist", "author", "originator", "photographer"), "dc:creator"),
    **{role: f"dc:{role}" for role in ("publisher", "subject", "type", "format", "coverage")},
    **{role: f"dcterms:{role}" for role in ("created", "issued", "temporal", "medium")},
    "influence": "dc:relation",
}
# The schema takes only text for these.
_LITERAL_EXTRAS = {"dc:identifier", "dc:language"}
_KEPT_EXTRAS = _LITERAL_EXTRAS | {
    *(f"dc:{name}" for name in ("description", "relation", "rights", "source")),
    *(f"dcterms:{name}" for name in ("extent", "provenance", "hasPart", "hasFormat", "isReferencedBy", "references")),
    "dcterms:tableOfContents",
}
_SAME_EXTRAS = {"dcterms:identifier": "dc:identifier", "dcterms:language": "dc:language"} | dict.fromkeys(
    ("description", "dcterms:description", "scopecontent/p", "did/abstract", "mods:abstract"), "dc:description"
)
_MEDIA = {
    "VIDEO": r"video|moving ?image|\bfilm\b|映像",
    "SOUND": r"sound|audio|録音",
    "IMAGE": r"image|photo|print|paint|draw|poster|sculpt|\bmap|写真",
    "TEXT": r"text|book|article|paper|thesis|図書",
}


class Linked(NamedTuple):
    uri: str
    role: str


def _name(term: str) -> str:
    prefix, _, local = term.partition(":")
    return f"{{{PREFIXES[prefix]}}}{local}"


def _add(parent: etree._Element, term: str, text: str = "", language: str = "", resource: str = "") -> etree._Element:
    element = etree.SubElement(parent, _name(term), {_name("rdf:resource"): resource} if resource else {})
    element.text = text or None
    if text and language and language != UNDETERMINED:
        element.set("{http://www.w3.org/XML/1998/namespace}lang", language)
    return element


def _web_uri(text: str) -> str:
    try:
        return canonical_uri(text)
    except ValueError:
        return ""


def record_uri(base: str, dataset: str, identifier: str) -> str:
    return _web_uri(identifier) or f"{base}/record/{quote(dataset, safe='')}/{quote(identifier, safe='')}"


def _media_type(record: Record) -> str:
    for stated in record.extras.get("edm:type", ()):
        if stated in (*_MEDIA, "3D"):
            return stated
    said = " ".join(one.text for one in record.subjects if one.role in ("type", "format")).lower()
    return next(
        (name for name, words in _MEDIA.items() if re.search(words, said)), "IMAGE" if record.thumbnail else "TEXT"
    )


def _add_value(parent: etree._Element, field: Field, mention: Mention, links: Sequence[Linked]) -> None:
    """What was written stays, and the links stand beside it."""
    term = _ROLE_TERMS.get(mention.role, _TERMS[field])
    if mention.text:
        _add(parent, term, mention.text, mention.language)
    if mention.uri and all(link.uri != mention.uri for link in links):
        _add(parent, term, resource=mention.uri)
    for link in links:
        _add(parent, _ROLE_TERMS.get(link.role, term), resource=link.uri)


def _provided_object(record: Record, uri: str, whole: str, links: Mapping[int, Sequence[Linked]]) -> etree._Element:
    element = etree.Element(_name("edm:ProvidedCHO"), {_name("rdf:about"): uri}, NAMESPACES)
    for language, titles in record.titles.items():
        for place, title in enumerate(titles):
            _add(element, "dcterms:alternative" if place else "dc:title", title, language)
    _add(element, "dc:identifier", record.identifier)
    for position, (field, mention) in enumerate(record.mentions()):
        if field is not Field.PROVIDER:
            _add_value(element, field, mention, links.get(position, ()))
    for name, texts in record.extras.items():
        if (term := _SAME_EXTRAS.get(name, name)) in _KEPT_EXTRAS:
            for text in texts:
                _add(element, term, text)
    if whole:
        _add(element, "dcterms:isPartOf", resource=whole)
    _add(element, "edm:type", _media_type(record))
    return element


def _aggregation(record: Record, uri: str, dataset: str, links: Mapping[int, Sequence[Linked]]) -> etree._Element:
    about = f"{uri}{'-' if '#' in uri else '#'}aggregation"
    element = etree.Element(_name("ore:Aggregation"), {_name("rdf:about"): about}, NAMESPACES)
    providers = {
        mention.role: ("", links[position][0].uri)
        if links.get(position)
        else (mention.text, "" if mention.text else mention.uri)
        for position, (field, mention) in reversed(list(enumerate(record.mentions())))
        if field is Field.PROVIDER
    }
    holder = providers.get("provider", (dataset, ""))
    _add(element, "edm:aggregatedCHO", resource=uri)
    _add(element, "edm:dataProvider", holder[0], resource=holder[1])
    for term, address in (("edm:isShownAt", record.link), ("edm:object", record.thumbnail)):
        if address:
            _add(element, term, resource=address)
    name, resource = providers.get("aggregator", holder)
    _add(element, "edm:provider", name, resource=resource)
    licence = _web_uri(record.licence) if is_web_link(record.licence) and " " not in record.licence else ""
    if record.licence and not licence:
        _add(element, "dc:rights", record.licence)
    _add(element, "edm:rights", resource=licence or NOT_EVALUATED)
    return element


def record_elements(record: Record, base: str, dataset: str, links: Mapping[int, Sequence[Linked]]) -> Iterator[str]:
    """`links` is by position in `record.mentions()`."""
    uri = record_uri(base, dataset, record.identifier)
    whole = record_uri(base, dataset, record.parent) if record.parent else ""
    for element in (_provided_object(record, uri, whole, links), _aggregation(record, uri, dataset, links)):
        yield etree.tostring(element, encoding="unicode", pretty_print=True)
