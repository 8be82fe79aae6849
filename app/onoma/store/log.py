"""The change log, read in order or by entity."""

from collections.abc import Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from onoma.model.own_uris import State
from onoma.store.blobs import unpack
from onoma.store.bulk import Ids, highest, rows_among
from onoma.store.entities import stored_by_id
from onoma.store.metadata import read_meta
from onoma.store.tables import activities, changes, descriptions, entities, members


class ChangeKind(StrEnum):
    CREATED = "created"  # also when a merged, withdrawn or deprecated id lives again
    UPDATED = "updated"
    MERGED = "merged"
    WITHDRAWN = "withdrawn"
    DEPRECATED = "deprecated"
    # Its document is the same but its ancestors are not. Only the search index cares.
    MOVED = "moved"


class Change(NamedTuple):
    position: int
    entity_id: int
    path: str
    kind: str
    successor: str | None
    activity_id: int
    time: datetime


# In `meta`: the position at which earlier documents were last changed, as by an erasure.
REWRITTEN = "rewritten"

PUBLIC = changes.c.kind != ChangeKind.MOVED.value
_successors = entities.alias("successors")
CHANGES = (
    select(
        changes.c.position,
        changes.c.entity_id,
        entities.c.path,
        changes.c.kind,
        _successors.c.path,
        changes.c.activity_id,
        activities.c.time,
    )
    .join(entities, entities.c.id == changes.c.entity_id)
    .join(activities, activities.c.id == changes.c.activity_id)
    .outerjoin(_successors, _successors.c.id == changes.c.successor_id)
)


def head(connection: Connection) -> int:
    """The position of the last change. Positions start at 1, have no gaps, and commit in order."""
    return highest(connection, changes.c.position)


def last_rewrite(connection: Connection) -> int:
    return read_meta(connection, REWRITTEN, int) or 0


def changes_after(connection: Connection, position: int, limit: int) -> list[Change]:
    query = CHANGES.where(changes.c.position > position).order_by(changes.c.position).limit(limit)
    return [Change(*row) for row in connection.execute(query)]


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
