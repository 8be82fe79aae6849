"""The change feed: Activity Streams, as IIIF Change Discovery uses it."""

from datetime import UTC, datetime

from app.formats.terms import PREFIXES
from app.model.dates import timestamp
from app.model.document import Document
from app.model.edm import CLASSES
from app.model.errors import ConflictError, InvalidError
from app.model.identity import UriSpace, class_of
from app.services.collection import Collection
from app.store import feed
from app.store.log import Change, ChangeKind, head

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
        moment = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "+"))
    except ValueError:
        raise InvalidError(f"since: '{text[:50]}' is not a time like 2026-01-31 or 2026-01-31T12:00:00Z") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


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
            last = feed.position_back(connection, position, self._size)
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
            return feed.position_before(connection, _moment(since))

    def page(self, after: int, until: int | None, epoch: str | None) -> Document:
        with self._collection.database.read() as connection:
            end = head(connection)
            if after > end or epoch not in (None, self._epoch):
                raise ConflictError(
                    "That position is not in this log: the collection may have been restored. Start again from a dump."
                )
            found = feed.public_changes(connection, after, end, self._size + 1)
            before = feed.position_back(connection, after, self._size)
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
