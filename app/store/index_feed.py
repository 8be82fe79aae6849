"""What the follower of the search index reads from the database."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyroaring import BitMap
from sqlalchemy import Connection, func, select

from app.store.bulk import Ids, pages, rows_among
from app.store.database import Database
from app.store.tables.core import changes, documents

_IDS_PER_PAGE = 50_000
_INDEX_LOCK = 0x6F6E6F49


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


def scored_bodies(connection: Connection, ids: Ids) -> list[tuple[int, int, bytes]]:
    """Id, score and body of the live ones."""
    query = select(documents.c.entity_id, documents.c.score, documents.c.body)
    return list(rows_among(connection, query, documents.c.entity_id, ids))


@contextmanager
def index_lock_across_hosts(database: Database) -> Iterator[bool]:
    """Whether we got it. PostgreSQL frees it when the connection ends, so also when a process is killed."""
    with database.explaining(), database.engine.connect() as connection:
        # Without a transaction, which would be idle for as long as the indexing takes.
        connection.execution_options(isolation_level="AUTOCOMMIT")
        taken = bool(connection.scalar(select(func.pg_try_advisory_lock(_INDEX_LOCK))))
        try:
            yield taken
        finally:
            if taken:
                connection.invalidate()
