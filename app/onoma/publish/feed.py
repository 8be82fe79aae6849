"""The change feed: Activity Streams, as IIIF Change Discovery uses it."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, exists, func, select

from onoma.core.collection import Collection
from onoma.model.context import PREFIXES
from onoma.model.dates.iso import read_moment, timestamp
from onoma.model.document import Document
from onoma.model.edm import CLASSES
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.own_uris import State, UriSpace, class_of
from onoma.store.bulk import pages
from onoma.store.entities import of_class
from onoma.store.log import CHANGES, PUBLIC, Change, ChangeKind, head
from onoma.store.tables import activities, changes, entities

_later = changes.alias("later")
_IS_LAST = ~exists().where(
    _later.c.entity_id == changes.c.entity_id,
    _later.c.position > changes.c.position,
    _later.c.kind != ChangeKind.MOVED.value,
)

DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE = 500, 1000

_CONTEXT = [
    {
        **{prefix: PREFIXES[prefix] for prefix in ("edm", "skos", "onoma")},
        **{entity_class.type: entity_class.term for entity_class in CLASSES.values()},
        **{key: f"onoma:{key}" for key in ("position", "epoch", "change", "resume")},
    },
    "http://iiif.io/api/discovery/1/context.json",
]
_ACTIVITIES: dict[str, str] = {
    ChangeKind.CREATED: "Create",
    ChangeKind.UPDATED: "Update",
    ChangeKind.MERGED: "Move",
    ChangeKind.WITHDRAWN: "Delete",
    ChangeKind.DEPRECATED: "Delete",
}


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


def _entity(uris: UriSpace, path: str) -> Document:
    return {"id": uris.uri(path), "type": CLASSES[class_of(path)].type}


def _activity(uris: UriSpace, change: Change) -> Document:
    activity = {
        "type": _ACTIVITIES[change.kind],
        "change": change.kind,
        "object": _entity(uris, change.path),
        "endTime": timestamp(change.time),
        "position": change.position,
    }
    return activity | {"target": _entity(uris, change.successor)} if change.successor else activity


def _moment(text: str) -> datetime:
    try:
        # An unescaped + in a query string arrives as a space.
        return read_moment(text[:11] + text[11:].replace(" ", "+"))
    except ValueError:
        raise InvalidError(f"since: '{text[:50]}' is not a time like 2026-01-31 or 2026-01-31T12:00:00Z") from None


class Feed:
    def __init__(self, collection: Collection, site: str, page_size: int) -> None:
        self._collection, self._size, self._epoch = collection, page_size, collection.id
        self._id = f"{site}/changes"

    def _link(self, after: int, until: int | None = None) -> Document:
        address = f"{self._id}?after={after}" + ("" if until is None else f"&until={until}")
        size = "" if self._size == DEFAULT_PAGE_SIZE else f"&pageSize={self._size}"
        return {"id": f"{address}{size}&epoch={self._epoch}", "type": "OrderedCollectionPage"}

    def overview(self) -> Document:
        with self._collection.database.read() as connection:
            position = head(connection)
            last = position_back(connection, position, self._size)
        return {
            "@context": _CONTEXT,
            "id": self._id,
            "type": "OrderedCollection",
            "epoch": self._epoch,
            "position": position,
            "first": self._link(0),
            "last": self._link(last),
        }

    def position_at(self, since: str) -> int:
        with self._collection.database.read() as connection:
            return position_before(connection, _moment(since))

    def page(self, after: int, until: int | None, epoch: str | None) -> Document:
        with self._collection.database.read() as connection:
            end = head(connection)
            if after > end or epoch not in (None, self._epoch):
                raise ConflictError(
                    "That position is not in this log: the collection may have been restored. Start again from a dump."
                )
            found = public_changes(connection, after, end, self._size + 1)
            before = position_back(connection, after, self._size)
        shown = [change for change in found[: self._size] if until is None or change.position <= until]
        has_more = len(found) > len(shown)
        reached = end if not has_more else shown[-1].position if shown else after
        return {
            "@context": _CONTEXT,
            **self._link(after, until),
            "partOf": {"id": self._id, "type": "OrderedCollection"},
            **({"prev": self._link(before, after)} if after else {}),
            **({"next": self._link(reached)} if has_more else {}),
            "position": reached,
            "resume": self._link(reached)["id"],
            "orderedItems": [_activity(self._collection.uris, change) for change in shown],
        }
