"""The change log as consumers see it, and the ids that no longer have a document."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, exists, func, select

from app.model.identity import State
from app.store.bulk import pages
from app.store.entities import of_class
from app.store.log import CHANGES, PUBLIC, Change, ChangeKind, head
from app.store.tables.core import activities, changes, entities

_later = changes.alias("later")
_IS_LAST = ~exists().where(
    _later.c.entity_id == changes.c.entity_id,
    _later.c.position > changes.c.position,
    _later.c.kind != ChangeKind.MOVED.value,
)


def public_changes(connection: Connection, after: int, until: int, limit: int) -> list[Change]:
    query = CHANGES.where(PUBLIC, changes.c.position > after, changes.c.position <= until)
    return [Change(*row) for row in connection.execute(query.order_by(changes.c.position).limit(limit))]


def last_changes(connection: Connection, after: int, until: int, entity_class: str | None, limit: int) -> list[Change]:
    """Only the latest change of each entity, if it lies in the range."""
    query = CHANGES.where(PUBLIC, _IS_LAST, changes.c.position > after, changes.c.position <= until)
    if entity_class:
        query = query.where(of_class(entity_class))
    return [Change(*row) for row in connection.execute(query.order_by(changes.c.position).limit(limit))]


def last_change_of(connection: Connection, path: str) -> Change | None:
    rows = connection.execute(CHANGES.where(PUBLIC, _IS_LAST, entities.c.path == path))
    return next((Change(*row) for row in rows), None)


def position_back(connection: Connection, position: int, count: int) -> int:
    """The position after which `count` public changes follow, up to the given one; else 0."""
    query = select(changes.c.position).where(PUBLIC, changes.c.position <= position)
    return connection.scalar(query.order_by(changes.c.position.desc()).offset(count).limit(1)) or 0


def time_at(connection: Connection, position: int) -> datetime | None:
    query = select(activities.c.time).join(changes, changes.c.activity_id == activities.c.id)
    time: datetime | None = connection.scalar(query.where(changes.c.position == position))
    return time


def position_before(connection: Connection, moment: datetime) -> int:
    """The last position that is older than the moment. Times never fall along the log."""
    positions = range(1, head(connection) + 1)
    return bisect_left(positions, moment, key=lambda position: time_at(connection, position) or moment)


def last_activity_time(connection: Connection) -> datetime | None:
    time: datetime | None = connection.scalar(select(func.max(activities.c.time)))
    return time


def retired(connection: Connection, entity_class: str | None) -> Iterator[Sequence[Any]]:
    """Batches of id, path, state and the successor's path."""
    successors = entities.alias("successors")
    query = (
        select(entities.c.id, entities.c.path, entities.c.state, successors.c.path)
        .outerjoin(successors, successors.c.id == entities.c.successor_id)
        .where(entities.c.state != State.LIVE.value)
    )
    return pages(connection, query.where(of_class(entity_class)) if entity_class else query, entities.c.id)
