"""Change stored text wherever it stands, and make the database forget what stood there."""

import time
from collections.abc import Callable, Collection, Iterator
from typing import Any

import orjson
from sqlalchemy import JSON, Connection, Table, Text, delete, literal, select, tuple_, update

from onoma.model.errors import UnavailableError
from onoma.store.blobs import pack, unpack
from onoma.store.bulk import BATCH, pages
from onoma.store.database import Database
from onoma.store.log import REWRITTEN, head
from onoma.store.metadata import write_meta
from onoma.store.tables import COLLECTION, OPERATIONS, changes

WAIT_SECONDS = 60

# Takes a text and the column or key under which it stands. None leaves it out of a list or a map.
Rewrite = Callable[[str, str], str | None]

_OLDER_READERS = """SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()
    AND backend_type = 'client backend' AND pid <> pg_backend_pid() AND age(backend_xmin) >= age(%s::text::xid8::xid)"""
_IN_USE = "A long read, such as a backup or an export, keeps the old bytes in the database. Run this again after it."


def rewritten(content: Any, rewrite: Rewrite, name: str = "") -> Any:
    """Of anything that JSON can hold. What loses all its parts goes too."""
    if isinstance(content, str):
        return rewrite(content, name)
    if not content or not isinstance(content, dict | list):
        return content
    if isinstance(content, list):
        return [new for one in content if (new := rewritten(one, rewrite, name)) is not None or one is None] or None
    parts = {key: rewritten(one, rewrite, key) for key, one in content.items()}
    return {key: new for key, new in parts.items() if new is not None or content[key] is None} or None


def _rows(connection: Connection, table: Table, names: list[str]) -> Iterator[dict[str, Any]]:
    keys = list(table.primary_key)
    query = select(*dict.fromkeys([*keys, *(table.c[name] for name in names)])).order_by(*keys).limit(BATCH)
    page = connection.execute(query).all()
    while page:
        yield from (row._asdict() for row in page)
        last = (literal(value, key.type) for key, value in zip(keys, page[-1], strict=False))
        page = connection.execute(query.where(tuple_(*keys) > tuple_(*last))).all()


def rewrite_table(connection: Connection, table: Table, rewrite: Rewrite, spared: Collection[str] = ()) -> None:
    """Its columns of text and JSON. A row that becomes the twin of another goes."""
    names = [one.name for one in table.columns if isinstance(one.type, Text | JSON) and one.name not in spared]

    def same_key(row: dict[str, Any]) -> list[Any]:
        return [key == row[key.name] for key in table.primary_key]

    for row in _rows(connection, table, names) if names else ():
        new = {name: value for name in names if (value := rewritten(row[name], rewrite, name)) != row[name]}
        if not new:
            continue
        moves = not new.keys().isdisjoint(table.primary_key.columns.keys())
        if moves and connection.execute(select(table).where(*same_key(row | new))).first():
            connection.execute(delete(table).where(*same_key(row)))
        else:
            connection.execute(update(table).where(*same_key(row)).values(new))


def rewrite_history(connection: Connection, rewrite: Callable[[int, Any], Any]) -> None:
    """Each earlier document, with its entity's id. Whatever has followed the log by those then starts anew."""
    query = select(changes.c.position, changes.c.entity_id, changes.c.previous).where(changes.c.previous.is_not(None))
    for page in pages(connection, query, changes.c.position, 500):
        for position, entity_id, previous in page:
            document = orjson.loads(unpack(previous))
            if (new := rewrite(entity_id, document)) != document:
                change = update(changes).where(changes.c.position == position)
                connection.execute(change.values(previous=new and pack(orjson.dumps(new))))
    write_meta(connection, REWRITTEN, head(connection))


def _compact_postgres(connection: Connection) -> None:
    # Rows that an older snapshot can see would be copied along.
    now, deadline = connection.exec_driver_sql("SELECT pg_current_xact_id()::text").scalar(), time.monotonic()
    while connection.exec_driver_sql(_OLDER_READERS, (now,)).scalar():
        if time.monotonic() > deadline + WAIT_SECONDS:
            raise UnavailableError(_IN_USE)
        time.sleep(0.1)
    connection.exec_driver_sql(f"SET lock_timeout = {int(WAIT_SECONDS * 1000)}")
    try:
        # The planner's statistics hold samples of the values.
        for name in (*COLLECTION.tables, *OPERATIONS.tables):
            connection.exec_driver_sql(f'VACUUM (FULL, ANALYZE) "{name}"')
    finally:
        connection.invalidate()


def _compact_sqlite(connection: Connection) -> None:
    try:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {int(WAIT_SECONDS * 1000)}")
        connection.exec_driver_sql("VACUUM")
        if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar():
            raise UnavailableError(_IN_USE)
    finally:
        connection.invalidate()


def compact(database: Database) -> None:
    """Write the tables anew, since free pages and the write-ahead log keep what was deleted."""
    for engine in dict.fromkeys((database.engine, database.operations_engine)):
        with database.explaining(), engine.connect() as connection:
            if database.is_postgres:
                _compact_postgres(connection.execution_options(isolation_level="AUTOCOMMIT"))
            else:
                _compact_sqlite(connection)
