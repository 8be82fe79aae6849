"""What has become of entities since a position in the log, for whatever follows it."""

from collections.abc import Iterator
from typing import NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection, select

from onoma.store.blobs import unpack
from onoma.store.bulk import pages, rows_among
from onoma.store.log import PUBLIC
from onoma.store.tables import changes, documents

_BATCH = 1000

_IDS_PER_PAGE = 50_000


class Revised(NamedTuple):
    """An entity's body then and now. None when it was or is not live."""

    before: bytes | None
    after: bytes | None


def revised_since(connection: Connection, position: int) -> Iterator[list[Revised]]:
    """Each changed entity once, in batches."""
    query = select(changes.c.position, changes.c.entity_id, changes.c.previous).where(
        changes.c.position > position, PUBLIC
    )
    seen = BitMap()
    for page in pages(connection, query, changes.c.position, _BATCH):
        # The first change of each replaced the body that it had at the position.
        earlier = {number: previous for _, number, previous in reversed(page) if number not in seen}
        seen.update(earlier)
        now = dict(
            rows_among(connection, select(documents.c.entity_id, documents.c.body), documents.c.entity_id, earlier)
        )
        yield [Revised(previous and unpack(previous), now.get(number)) for number, previous in earlier.items()]


def all_bodies(connection: Connection) -> Iterator[list[bytes]]:
    for page in pages(connection, select(documents.c.entity_id, documents.c.body), documents.c.entity_id, _BATCH):
        yield [body for _, body in page]


def live_ids(connection: Connection) -> BitMap:
    ids = BitMap()
    for page in pages(connection, select(documents.c.entity_id), documents.c.entity_id, _IDS_PER_PAGE):
        ids.update([number for (number,) in page])
    return ids


def changed_ids(connection: Connection, after: int, until: int) -> BitMap:
    ids = BitMap()
    for start in range(after, until, _IDS_PER_PAGE):
        span = changes.c.position.between(start + 1, min(start + _IDS_PER_PAGE, until))
        ids.update(connection.scalars(select(changes.c.entity_id).where(span)).all())
    return ids
