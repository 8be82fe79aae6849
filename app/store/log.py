"""The change log. Whatever is derived from the collection keeps a position in it."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.store.bulk import highest
from app.store.tables.core import activities, changes, entities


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


def changes_after(connection: Connection, position: int, limit: int) -> list[Change]:
    query = CHANGES.where(changes.c.position > position).order_by(changes.c.position).limit(limit)
    return [Change(*row) for row in connection.execute(query)]
