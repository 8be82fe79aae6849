"""Follow the change log. The search index, the triple store, statistics and quality surveys all do it this way.

A follower keeps a bookmark with what it has made. It asks for its backlog, takes that in, and keeps the new bookmark.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.store.blobs import unpack
from onoma.store.bulk import pages, rows_among
from onoma.store.log import PUBLIC, head, last_rewrite
from onoma.store.metadata import COLLECTION_ID, read_meta
from onoma.store.tables import changes, documents

_BATCH = 1000
_IDS_PER_PAGE = 50_000
_BODIES = select(documents.c.entity_id, documents.c.body)


class Bookmark(NamedTuple):
    collection_id: str
    # Whatever else it was made by, such as the index's fields.
    recipe: str
    position: int


class Revised(NamedTuple):
    """An entity's body then and now. None when it was or is not live."""

    before: bytes | None
    after: bytes | None


class Backlog(NamedTuple):
    """What a follower lacks. Without a `start` it must begin anew, and every live entity counts as changed."""

    start: int | None
    end: Bookmark

    @property
    def is_empty(self) -> bool:
        return self.start == self.end.position

    @property
    def size(self) -> int:
        return self.end.position - (self.start or 0)

    def anew(self) -> "Backlog":
        return Backlog(None, self.end)

    def anew_beyond(self, most_changes: float) -> "Backlog":
        """For when reading everything is quicker than that many changes."""
        return self.anew() if self.size > most_changes else self

    def entity_ids(self, connection: Connection) -> BitMap:
        """With those whose ancestors changed, and those that are no longer live."""
        ids = BitMap()
        if self.start is None:
            for page in pages(connection, select(documents.c.entity_id), documents.c.entity_id, _IDS_PER_PAGE):
                ids.update([number for (number,) in page])
            return ids
        for first in range(self.start, self.end.position, _IDS_PER_PAGE):
            span = changes.c.position.between(first + 1, min(first + _IDS_PER_PAGE, self.end.position))
            ids.update(connection.scalars(select(changes.c.entity_id).where(span)).all())
        return ids

    def revised(self, connection: Connection) -> Iterator[list[Revised]]:
        """Each changed entity once, in batches. `connection` is the snapshot in which the backlog was taken."""
        if self.start is None:
            for page in pages(connection, _BODIES, documents.c.entity_id, _BATCH):
                yield [Revised(None, body) for _, body in page]
            return
        query = select(changes.c.position, changes.c.entity_id, changes.c.previous)
        seen = BitMap()
        for page in pages(connection, query.where(changes.c.position > self.start, PUBLIC), changes.c.position, _BATCH):
            # The first change of each replaced the body that it had at the start.
            earlier = {number: previous for _, number, previous in reversed(page) if number not in seen}
            seen.update(earlier)
            now = dict(rows_among(connection, _BODIES, documents.c.entity_id, earlier))
            yield [Revised(previous and unpack(previous), now.get(number)) for number, previous in earlier.items()]


def backlog_of(connection: Connection, kept: Bookmark | None, recipe: str = "", stays_in_use: bool = False) -> Backlog:
    """Read `kept` before `connection` begins: then it can be ahead only of a database that went back in time.

    What was made before an erasure is given up, unless it `stays_in_use` until the erasure has replaced it.
    """
    end = Bookmark(read_meta(connection, COLLECTION_ID, str) or "", recipe, head(connection))
    oldest = 0 if stays_in_use else last_rewrite(connection)
    fits = kept is not None and kept[:2] == end[:2] and oldest <= kept.position <= end.position
    return Backlog(kept.position if kept and fits else None, end)
