"""Write catalogue records as EDM for Europeana, with their entities and those entities' ancestors."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TextIO
from urllib.parse import quote

from lxml import etree
from pyroaring import BitMap
from sqlalchemy import Connection

from onoma.catalogue.datasets import ids_in_dataset
from onoma.catalogue.mentions import links_of
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.tables import records_by_id
from onoma.core.collection import Collection
from onoma.matching.queries import Mention, MentionField
from onoma.model.edm import PREFIXES
from onoma.model.languages import UNDETERMINED
from onoma.model.uris import canonical_uri, is_web_link
from onoma.publish.jsonld import published
from onoma.publish.triples import edm_element
from onoma.store.bulk import batched
from onoma.store.entities import stored_by_id
from onoma.store.hierarchy import ancestors_of

NOT_EVALUATED = "http://rightsstatements.org/vocab/CNE/1.0/"
NAMESPACES = {prefix: PREFIXES[prefix] for prefix in ("rdf", "dc", "dcterms", "edm", "ore")}

_TERMS = {
    MentionField.AGENT: "dc:contributor",
    MentionField.PLACE: "dcterms:spatial",
    MentionField.SUBJECT: "dc:subject",
    MentionField.DATE: "dc:date",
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

_BATCH = 500
# By position in the record: the entity's id and its role.
RecordLinks = Mapping[int, Sequence[tuple[int, str]]]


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


def _media_type(record: CatalogueRecord) -> str:
    for stated in record.extras.get("edm:type", ()):
        if stated in (*_MEDIA, "3D"):
            return stated
    said = " ".join(one.text for one in record.subjects if one.role in ("type", "format")).lower()
    return next(
        (name for name, words in _MEDIA.items() if re.search(words, said)), "IMAGE" if record.thumbnail else "TEXT"
    )


def _add_value(parent: etree._Element, field: MentionField, mention: Mention, links: Sequence[Linked]) -> None:
    """What was written stays, and the links stand beside it."""
    term = _ROLE_TERMS.get(mention.role, _TERMS[field])
    if mention.text:
        _add(parent, term, mention.text, mention.language)
    if mention.uri and all(link.uri != mention.uri for link in links):
        _add(parent, term, resource=mention.uri)
    for link in links:
        _add(parent, _ROLE_TERMS.get(link.role, term), resource=link.uri)


def _provided_object(
    record: CatalogueRecord, uri: str, whole: str, links: Mapping[int, Sequence[Linked]]
) -> etree._Element:
    element = etree.Element(_name("edm:ProvidedCHO"), {_name("rdf:about"): uri}, NAMESPACES)
    for language, titles in record.titles.items():
        for place, title in enumerate(titles):
            _add(element, "dcterms:alternative" if place else "dc:title", title, language)
    _add(element, "dc:identifier", record.identifier)
    for position, (field, mention) in enumerate(record.mentions()):
        if field is not MentionField.PROVIDER:
            _add_value(element, field, mention, links.get(position, ()))
    for name, texts in record.extras.items():
        if (term := _SAME_EXTRAS.get(name, name)) in _KEPT_EXTRAS:
            for text in texts:
                _add(element, term, text)
    if whole:
        _add(element, "dcterms:isPartOf", resource=whole)
    _add(element, "edm:type", _media_type(record))
    return element


def _aggregation(
    record: CatalogueRecord, uri: str, dataset: str, links: Mapping[int, Sequence[Linked]]
) -> etree._Element:
    about = f"{uri}{'-' if '#' in uri else '#'}aggregation"
    element = etree.Element(_name("ore:Aggregation"), {_name("rdf:about"): about}, NAMESPACES)
    providers = {
        mention.role: ("", links[position][0].uri)
        if links.get(position)
        else (mention.text, "" if mention.text else mention.uri)
        for position, (field, mention) in reversed(list(enumerate(record.mentions())))
        if field is MentionField.PROVIDER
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


def record_elements(
    record: CatalogueRecord, base: str, dataset: str, links: Mapping[int, Sequence[Linked]]
) -> Iterator[str]:
    """`links` is by position in `record.mentions()`."""
    uri = record_uri(base, dataset, record.identifier)
    whole = record_uri(base, dataset, record.parent) if record.parent else ""
    for element in (_provided_object(record, uri, whole, links), _aggregation(record, uri, dataset, links)):
        yield etree.tostring(element, encoding="unicode", pretty_print=True)


def write_edm(
    collection: Collection,
    connection: Connection,
    batches: Iterable[Sequence[tuple[str, CatalogueRecord, RecordLinks]]],
    output: TextIO,
) -> None:
    """One rdf:RDF document, from records with their datasets. Each entity is in it once, at the end."""
    uris, mentioned = collection.uris, BitMap()
    output.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF xmlns:rdf="{PREFIXES["rdf"]}">\n')
    for batch in batches:
        ids = {number for _, _, links in batch for some in links.values() for number, _ in some}
        addresses = {number: uris.uri(entity.path) for number, entity in stored_by_id(connection, ids).items()}
        mentioned.update(ids)
        for dataset, record, links in batch:
            linked = {place: [Linked(addresses[one], role) for one, role in some] for place, some in links.items()}
            output.writelines(record_elements(record, uris.base, dataset, linked))
    for some in batched(mentioned.copy()):
        mentioned.update(*ancestors_of(connection, some).values())
    for some in batched(mentioned, _BATCH):
        for _, entity in sorted(stored_by_id(connection, some).items()):
            output.write(edm_element(published(entity.body, uris)) + "\n")
    output.write("</rdf:RDF>\n")


def _loaded(connection: Connection, ids: Sequence[int]) -> list[tuple[str, CatalogueRecord, RecordLinks]]:
    links: dict[int, dict[int, list[tuple[int, str]]]] = {number: {} for number in ids}
    for row in links_of(connection, ids):
        links[row.record_id].setdefault(row.position, []).append((row.entity_id, row.role))
    return [(one.dataset, one.record, links[one.id]) for one in records_by_id(connection, ids).values()]


def export_records(collection: Collection, dataset: str | None, output: TextIO) -> int:
    """The loaded records with their stored links. Returns how many."""
    with collection.database.read() as connection:
        ids = ids_in_dataset(connection, dataset)
        write_edm(collection, connection, (_loaded(connection, batch) for batch in batched(ids, _BATCH)), output)
    return len(ids)
