"""Write records as EDM, with the entities that they are linked to and those entities' ancestors."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

from pyroaring import BitMap
from sqlalchemy import Connection

from app.formats.edm_records import Linked, record_elements
from app.formats.edm_xml import edm_element
from app.formats.shaping import published
from app.model.edm import PREFIXES
from app.model.record import Record
from app.services.collection import Collection
from app.services.records.datasets import ids_in_dataset
from app.store.bulk import batched
from app.store.entities import stored_by_id
from app.store.hierarchy import ancestors_of
from app.store.mentions import links_of
from app.store.records import records_by_id

_BATCH = 500
# By position in the record: the entity's id and its role.
RecordLinks = Mapping[int, Sequence[tuple[int, str]]]


def write_edm(
    collection: Collection,
    connection: Connection,
    batches: Iterable[Sequence[tuple[str, Record, RecordLinks]]],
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


def _loaded(connection: Connection, ids: Sequence[int]) -> list[tuple[str, Record, RecordLinks]]:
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
