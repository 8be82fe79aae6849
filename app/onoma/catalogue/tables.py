"""The tables of catalogue records, with their originals, by dataset."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from pyroaring import BitMap
from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Connection,
    Index,
    LargeBinary,
    Table,
    Text,
    bindparam,
    delete,
    func,
    insert,
    select,
    update,
)

from onoma.catalogue.record import CatalogueRecord
from onoma.store.blobs import digest, unpack
from onoma.store.bulk import Ids, batched, rows_among
from onoma.store.tables import COLLECTION, Id, Moment

datasets = Table(
    "datasets",
    COLLECTION,
    Column("name", Text, primary_key=True),
    Column("loaded", Moment, nullable=False),
    Column("harvests", JSON, nullable=False),  # by a hash of the address, the day from which to ask next
)

records = Table(
    "records",
    COLLECTION,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("dataset", Text, nullable=False),
    Column("identifier", Text, nullable=False),
    # What is replaced or deleted as a whole: a harvested item, or a finding aid with its components.
    Column("unit", Text, nullable=False),
    Column("link", Text),
    Column("parent", Text),  # as the record names it
    Column("parent_id", BigInteger),
    Column("digest", BigInteger, nullable=False),
    Column("format", Text, nullable=False),  # of the original: xml, json or table
    Column("body", LargeBinary, nullable=False),
    Column("original", LargeBinary, nullable=False),
    Index(None, "dataset", "identifier", unique=True),
    Index(None, "dataset", "unit"),
    Index(None, "dataset", "link"),
)

corrections = Table(
    "corrections",
    COLLECTION,
    Column("value", Text, primary_key=True),
    Column("field", Text, primary_key=True),
    Column("text", Text, nullable=False),
    Column("description_id", BigInteger),  # null: never link this value
    Column("actor", Text, nullable=False),
    Column("time", Moment, nullable=False),
)

_ID_DIGITS = 16
_decode = msgspec.json.Decoder(CatalogueRecord).decode


class StoredRecord(NamedTuple):
    id: int
    dataset: str
    parent_id: int | None
    record: CatalogueRecord


def record_digest(unit: str, body: bytes, original: bytes) -> int:
    return digest(unit.encode() + body + original)


def records_by_id(connection: Connection, ids: Ids) -> dict[int, StoredRecord]:
    query = select(records.c.id, records.c.dataset, records.c.parent_id, records.c.body).order_by(records.c.id)
    return {
        number: StoredRecord(number, dataset, parent_id, _decode(unpack(body)))
        for number, dataset, parent_id, body in rows_among(connection, query, records.c.id, ids)
    }


def record_ids(connection: Connection, dataset: str | None = None) -> BitMap:
    query = select(records.c.id).execution_options(yield_per=10_000)
    return BitMap(connection.scalars(query.where(records.c.dataset == dataset) if dataset else query))


def find_records(connection: Connection, dataset: str, column: str, values: Collection[str]) -> Sequence[Any]:
    """The `id`, `key` and `digest` of the records whose identifier, unit or link is among the values."""
    query = select(records.c.id, records.c[column].label("key"), records.c.digest).where(records.c.dataset == dataset)
    return rows_among(connection, query, records.c[column], values)


def original_of(connection: Connection, record_id: int) -> bytes:
    return unpack(connection.execute(select(records.c.original).where(records.c.id == record_id)).scalar_one())


def resolve_parents(connection: Connection, dataset: str) -> None:
    """A parent is named by its identifier or its link, and may arrive after its parts."""
    query = select(records.c.id, records.c.parent, records.c.parent_id)
    change = update(records).where(records.c.id == bindparam("part")).values(parent_id=bindparam("whole"))
    ids = BitMap(connection.scalars(select(records.c.id).where(records.c.dataset == dataset, records.c.parent != "")))
    for batch in batched(ids):
        parts = rows_among(connection, query, records.c.id, batch)
        names = {part.parent for part in parts}
        known = {
            row.key: row.id
            for column in ("link", "identifier")
            for row in find_records(connection, dataset, column, names)
        }
        # A spreadsheet may show the id 0007, and the same number as 7 where a part names it.
        padded = {name.zfill(width) for name in names - known.keys() if name.isdigit() for width in range(_ID_DIGITS)}
        known = {row.key.lstrip("0"): row.id for row in find_records(connection, dataset, "identifier", padded)} | known
        wanted = ((part, known.get(part.parent) if known.get(part.parent) != part.id else None) for part in parts)
        if changed := [{"part": part.id, "whole": whole} for part, whole in wanted if whole != part.parent_id]:
            connection.execute(change, changed)


def parent_ids(connection: Connection, ids: Ids) -> dict[int, int]:
    """Of these records and of all above them."""
    query = select(records.c.id, records.c.parent_id).where(records.c.parent_id.is_not(None))
    parents: dict[int, int] = {}
    seen, level = BitMap(), BitMap(ids)
    while level:
        seen |= level
        found = dict(
            row for batch in batched(level, 20_000) for row in rows_among(connection, query, records.c.id, batch)
        )
        parents |= found
        level = BitMap(found.values()) - seen
    return parents


def dataset_sizes(connection: Connection) -> Iterator[tuple[str, int, datetime]]:
    size = select(func.count()).where(records.c.dataset == datasets.c.name).scalar_subquery()
    yield from connection.execute(select(datasets.c.name, size, datasets.c.loaded).order_by(datasets.c.name))


def read_harvests(connection: Connection, dataset: str) -> dict[str, str]:
    return connection.scalar(select(datasets.c.harvests).where(datasets.c.name == dataset)) or {}


def delete_dataset(connection: Connection, dataset: str) -> None:
    connection.execute(delete(datasets).where(datasets.c.name == dataset))


def write_dataset(connection: Connection, dataset: str, loaded: datetime, harvests: dict[str, str]) -> None:
    delete_dataset(connection, dataset)
    connection.execute(insert(datasets).values(name=dataset, loaded=loaded, harvests=harvests))


def dataset_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(datasets.c.name)))
