"""Read the change log by entity."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from app.model.identity import State
from app.store.bulk import Ids, rows_among
from app.store.entities import stored_by_id
from app.store.log import CHANGES, PUBLIC, Change
from app.store.packing import unpack
from app.store.tables.core import activities, changes, descriptions, entities, members


def changes_of(connection: Connection, entity_ids: Ids) -> list[Change]:
    rows = rows_among(connection, CHANGES.where(PUBLIC), changes.c.entity_id, entity_ids)
    return sorted(Change(*row) for row in rows)


def merged_into(connection: Connection, entity_id: int) -> list[int]:
    query = select(entities.c.id).where(entities.c.successor_id == entity_id, entities.c.state == State.MERGED.value)
    return list(connection.scalars(query))


def record_keys_of(connection: Connection, entity_id: int) -> set[str]:
    """Of its records, withdrawn ones too."""
    query = select(descriptions.c.key).join(members, members.c.description_id == descriptions.c.id)
    return set(connection.scalars(query.where(members.c.entity_id == entity_id)))


def body_at(connection: Connection, entity_id: int, position: int) -> bytes | None:
    """The document as it was once the log had reached a position. None when the entity was not live."""
    following = select(func.min(changes.c.position)).where(
        changes.c.entity_id == entity_id, changes.c.position > position, PUBLIC
    )
    if (replacing := connection.scalar(following)) is None:
        current = stored_by_id(connection, [entity_id]).get(entity_id)
        return current.body if current else None
    previous = connection.scalar(select(changes.c.previous).where(changes.c.position == replacing))
    return unpack(previous) if previous else None


def activities_by_id(connection: Connection, ids: Ids) -> dict[int, Any]:
    return {row.id: row for row in rows_among(connection, select(activities), activities.c.id, ids)}


def activities_since(connection: Connection, kind: str, first_id: int) -> Sequence[Any]:
    return connection.execute(select(activities).where(activities.c.kind == kind, activities.c.id >= first_id)).all()
