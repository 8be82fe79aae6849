"""The links from records to entities, the values that have none, and curators' word on what a value means."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection, Select, delete, func, insert, select

from onoma.catalogue.tables import corrections, records
from onoma.store.bulk import Ids, among, batched, delete_among, insert_rows, rows_among
from onoma.store.tables import documents, members, mentions


class MentionRow(NamedTuple):
    """A row without its record and number."""

    position: int
    field: str
    role: str
    value: str
    text: str
    description_id: int | None
    score: float
    note: str


LINKS = mentions.join(members, members.c.description_id == mentions.c.description_id)


def mentioned_by(connection: Connection, record_ids: Ids) -> BitMap:
    query = select(members.c.entity_id).select_from(LINKS).distinct()
    return BitMap(number for (number,) in rows_among(connection, query, mentions.c.record_id, record_ids))


def replace_mentions(connection: Connection, rows: Mapping[int, Sequence[MentionRow]]) -> BitMap:
    """By record id. Returns the entities whose record counts may have changed."""
    held: dict[int, list[Any]] = {number: [] for number in rows}
    for number, _, *row in rows_among(
        connection, select(mentions).order_by(mentions.c.number), mentions.c.record_id, rows
    ):
        held[number].append(tuple(row))
    changed = [number for number in rows if list(rows[number]) != held[number]]
    before = mentioned_by(connection, changed)
    delete_among(connection, mentions, "record_id", changed)
    insert_rows(connection, mentions, [(one, number, *row) for one in changed for number, row in enumerate(rows[one])])
    return before | mentioned_by(connection, changed)


def links_of(connection: Connection, record_ids: Ids) -> Sequence[Any]:
    """The rows that lead to a live entity, with its `entity_id`."""
    query = (
        select(mentions, members.c.entity_id)
        .select_from(LINKS.join(documents, documents.c.entity_id == members.c.entity_id))
        .order_by(mentions.c.record_id, mentions.c.number)
    )
    return rows_among(connection, query, mentions.c.record_id, record_ids)


def records_mentioning(connection: Connection, entity_ids: Ids, roles: Sequence[str] = ()) -> BitMap:
    query = select(mentions.c.record_id).select_from(LINKS).where(among(connection, members.c.entity_id, entity_ids))
    if roles:
        query = query.where(among(connection, mentions.c.role, roles))
    return BitMap(connection.scalars(query))


def role_counts(connection: Connection, entity_ids: Ids) -> dict[str, int]:
    query = select(mentions.c.role, func.count(mentions.c.record_id.distinct())).select_from(LINKS)
    counted = rows_among(connection, query.group_by(mentions.c.role), members.c.entity_id, entity_ids)
    return dict(sorted(counted, key=lambda row: (-row[1], row[0])))


def shared_record_counts(connection: Connection, record_ids: Ids) -> dict[int, int]:
    """For each entity that these records mention, in how many of them."""
    query = select(members.c.entity_id, func.count(mentions.c.record_id.distinct())).select_from(LINKS)
    return dict(rows_among(connection, query.group_by(members.c.entity_id), mentions.c.record_id, record_ids))


def records_with_value(connection: Connection, value: str) -> BitMap:
    return BitMap(connection.scalars(select(mentions.c.record_id).where(mentions.c.value == value)))


def fields_with_value(connection: Connection, value: str) -> set[str]:
    return set(connection.scalars(select(mentions.c.field).where(mentions.c.value == value).distinct()))


def unlinked_values(field: str | None, dataset: str | None, except_notes: Sequence[str]) -> Select[str, str, int, str]:
    """Field, text, number of records and reason, the most frequent first."""
    count = func.count(mentions.c.record_id.distinct())
    query = (
        select(mentions.c.field, func.min(mentions.c.text), count, func.min(mentions.c.note))
        .where(mentions.c.description_id.is_(None), mentions.c.note.not_in(except_notes))
        .group_by(mentions.c.field, mentions.c.value)
        .order_by(count.desc(), mentions.c.field, mentions.c.value)
    )
    if dataset:
        query = query.join(records, records.c.id == mentions.c.record_id).where(records.c.dataset == dataset)
    return query.where(mentions.c.field == field) if field else query


class Correction(NamedTuple):
    value: str
    field: str
    text: str
    description_id: int | None  # None: never link it
    actor: str
    time: datetime
    entity_id: int | None = None


_CORRECTIONS = select(corrections, members.c.entity_id).outerjoin(
    members, members.c.description_id == corrections.c.description_id
)


def corrections_for(connection: Connection, values: Collection[str]) -> dict[tuple[str, str], Correction]:
    """By value and field."""
    rows = rows_among(connection, _CORRECTIONS, corrections.c.value, values)
    return {(row.value, row.field): Correction(*row) for row in rows}


def all_corrections(connection: Connection) -> list[Correction]:
    return [
        Correction(*row) for row in connection.execute(_CORRECTIONS.order_by(corrections.c.time, corrections.c.value))
    ]


def remove_correction(connection: Connection, value: str, field: str) -> bool:
    removal = delete(corrections).where(corrections.c.value == value, corrections.c.field == field)
    return connection.execute(removal).rowcount > 0


def write_correction(connection: Connection, correction: Correction) -> None:
    remove_correction(connection, correction.value, correction.field)
    connection.execute(insert(corrections).values(correction[:-1]))


def delete_records(connection: Connection, ids: Ids) -> BitMap:
    """Returns the entities that they mentioned."""
    mentioned = BitMap()
    for batch in batched(ids):
        mentioned |= mentioned_by(connection, batch)
        delete_among(connection, mentions, "record_id", batch)
        delete_among(connection, records, "id", batch)
    return mentioned
