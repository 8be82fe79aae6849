"""Read one document by its path, on kept driver connections: the busiest query there is."""

import asyncio
from typing import Any

from sqlalchemy import bindparam, select

from app.store.database import Database
from app.store.kept import KeptConnection
from app.store.tables.core import documents, entities

POSTGRES_CONNECTIONS = 4

# The revision and the body.
Found = tuple[int, bytes] | None

_QUERY = (
    select(documents.c.revision, documents.c.body)
    .join(entities, entities.c.id == documents.c.entity_id)
    .where(entities.c.path == bindparam("path"))
)


class SqliteReader:
    """Reads on the event loop, since a thread would cost more than the query."""

    def __init__(self, database: Database) -> None:
        self._kept, self._query = KeptConnection(database), str(_QUERY.compile(database.engine))

    async def read(self, path: str) -> Found:
        rows: list[Found] = self._kept.rows(self._query, path)
        return rows[0] if rows else None

    def close(self) -> None:
        self._kept.close()


class PostgresReader:
    def __init__(self, database: Database) -> None:
        self._database, self._query = database, str(_QUERY.compile(database.engine))
        _, given = database.engine.dialect.create_connect_args(database.engine.url)
        self._options: dict[str, Any] = {"connect_timeout": 5, "client_encoding": "utf8", **given, "autocommit": True}
        self._idle: list[Any] = []  # cursors, each on a connection of its own
        self._turn = asyncio.Semaphore(POSTGRES_CONNECTIONS)

    async def read(self, path: str) -> Found:
        from psycopg import AsyncConnection, Error

        async with self._turn:
            if self._idle:
                try:
                    return await self._read_on(self._idle.pop(), path)
                except Error:
                    # After a restart of the server every kept connection is dead, and a new one may work.
                    self.close()
            with self._database.explaining():
                connection = await AsyncConnection.connect(**self._options)
                return await self._read_on(connection.cursor(binary=True), path)

    async def _read_on(self, cursor: Any, path: str) -> Found:
        try:
            await cursor.execute(self._query, {"path": path}, prepare=True)
            found: Found = await cursor.fetchone()
        except BaseException:
            cursor.connection.pgconn.finish()
            raise
        self._idle.append(cursor)
        return found

    def close(self) -> None:
        while self._idle:
            self._idle.pop().connection.pgconn.finish()


DocumentReader = SqliteReader | PostgresReader


def document_reader(database: Database) -> DocumentReader:
    return PostgresReader(database) if database.is_postgres else SqliteReader(database)
