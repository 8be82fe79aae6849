"""What has become of entities since a position in the log, for whatever follows it."""

from collections.abc import Iterator
from typing import NamedTuple

from pyroaring import BitMap
from sqlalchemy import Connection, select

from app.store.bulk import pages, rows_among
from app.store.log import PUBLIC
from app.store.packing import unpack
from app.store.tables.core import changes, documents

_BATCH = 1000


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
