"""The links from records to entities, and the values that have none."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection, Select, func, select

from app.model.description import Description
from app.store.bulk import Ids, among, delete_among, insert_rows, rows_among
from app.store.packing import unpack_description
from app.store.tables.core import descriptions, documents, entities, members
from app.store.tables.records import mentions, records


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


def member_descriptions(connection: Connection, entity_ids: Ids) -> dict[int, list[tuple[int, Description]]]:
    """Each entity's descriptions with their ids, the founder's first."""
    query = (
        select(members.c.entity_id, descriptions.c.id, descriptions.c.body)
        .join(descriptions, descriptions.c.id == members.c.description_id)
        .join(entities, entities.c.id == members.c.entity_id)
        .where(descriptions.c.body.is_not(None))
        .order_by(descriptions.c.key != entities.c.founder, descriptions.c.id)
    )
    found: dict[int, list[tuple[int, Description]]] = {}
    for entity_id, number, body in rows_among(connection, query, members.c.entity_id, entity_ids):
        found.setdefault(entity_id, []).append((number, unpack_description(body)))
    return found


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
