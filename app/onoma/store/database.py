"""Connections and transactions on SQLite or PostgreSQL."""

import shutil
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from onoma.model.errors import InvalidError, UnavailableError

# Any constant will do: advisory locks are per database.
_WRITE_LOCK, _OPERATIONS_LOCK = 0x6F6E6F01, 0x6F6E6F02
_LOCK_NOT_AVAILABLE = "55P03"
_SHORT_WAIT_SECONDS = 60
_WRITE_CACHE_KIB, _READ_CACHE_KIB = 128 * 1024, 8 * 1024
_NO_ROOM_BYTES = 2**20
_POOL: dict[str, Any] = {"pool_size": 5, "max_overflow": 45}

# SQLite lowers this to what it was built for, usually 2 GB.
_MAPPED_BYTES = 2**40


class BusyError(UnavailableError):
    """Another writer held the collection for longer than we were willing to wait."""


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")


def _sqlite_engine(path: Path) -> Engine:
    options = {"isolation_level": None, "check_same_thread": False, "timeout": _SHORT_WAIT_SECONDS}
    engine = create_engine(URL.create("sqlite", database=str(path)), connect_args=options, **_POOL)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


class Database:
    def __init__(self, address: str) -> None:
        try:
            url = make_url(address.replace("postgres://", "postgresql://", 1))
        except (exc.ArgumentError, ValueError):
            raise InvalidError("database_url: expected postgresql://user@host/name or sqlite:///path") from None
        self.name = url.render_as_string(hide_password=True)
        self.is_postgres = url.get_backend_name() == "postgresql"
        self.path: Path | None = None
        if self.is_postgres:
            options = {"connect_timeout": 5, "client_encoding": "utf8"}
            self.engine = create_engine(
                url.set(drivername="postgresql+psycopg"), connect_args=options, pool_pre_ping=True, **_POOL
            )
            self.operations_engine = self.engine
        elif url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
            self.path = Path(url.database)
            self.engine = _sqlite_engine(self.path)
            self.operations_engine = _sqlite_engine(self.path.with_suffix(".operations" + self.path.suffix))
        else:
            raise InvalidError(f"database_url: {self.name} is neither PostgreSQL nor a SQLite file")

    def close(self) -> None:
        self.engine.dispose()
        self.operations_engine.dispose()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn a full disk, a lost connection or a damaged file into an error that says so."""
        try:
            yield
        except Exception as error:
            cause = getattr(error, "orig", error)
            if getattr(cause, "sqlstate", "") == _LOCK_NOT_AVAILABLE or getattr(
                cause, "sqlite_errorname", ""
            ).startswith("SQLITE_BUSY"):
                raise BusyError("Another import or edit is writing to the collection. Try again later.") from error
            from_driver = type(cause).__module__.startswith(("sqlite3", "psycopg"))
            names = {kind.__name__ for kind in type(cause).__mro__}
            outage = names & {"OperationalError", "InterfaceError"} or type(cause) is sqlite3.DatabaseError
            if (from_driver and outage) or isinstance(error, exc.TimeoutError):
                raise UnavailableError(f"The database {self.name} failed: {self._reason(cause)}") from error
            raise

    def _reason(self, cause: Exception) -> str:
        reason = str(cause).splitlines()[0]
        # Without room for its shared-memory file, SQLite reports only an I/O error.
        with suppress(OSError):
            if self.path and "I/O" in reason and shutil.disk_usage(self.path.parent).free < _NO_ROOM_BYTES:
                return f"{reason}. Its disk is full."
        return reason

    @contextmanager
    def read(self, operations: bool = False) -> Iterator[Connection]:
        """One consistent snapshot, which never waits for a writer."""
        with self.explaining(), (self.operations_engine if operations else self.engine).connect() as connection:
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ" if self.is_postgres else "BEGIN"
            )
            yield connection

    @contextmanager
    def write(self, wait: float = _SHORT_WAIT_SECONDS, operations: bool = False) -> Iterator[Connection]:
        """A transaction that is the only writer of its set of tables, across processes and hosts.

        So ids are minted once, and positions in the change log become visible in order.
        """
        milliseconds = max(1, int(wait * 1000))
        with self.explaining(), (self.operations_engine if operations else self.engine).connect() as connection:
            if self.is_postgres:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = {milliseconds}")
                connection.exec_driver_sql(
                    f"SELECT pg_advisory_xact_lock({_OPERATIONS_LOCK if operations else _WRITE_LOCK})"
                )
                # Tables grow a thousandfold inside one import, unseen by the planner's statistics.
                connection.exec_driver_sql(
                    "SET LOCAL lock_timeout = 0; SET LOCAL jit = off; SET LOCAL enable_seqscan = off; "
                    "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; "
                    "SET LOCAL plan_cache_mode = force_custom_plan"
                )
            else:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {milliseconds}")
                try:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                finally:
                    connection.exec_driver_sql(f"PRAGMA busy_timeout = {_SHORT_WAIT_SECONDS * 1000}")
                connection.exec_driver_sql(f"PRAGMA cache_size = -{_WRITE_CACHE_KIB}")
            yield connection
            if not self.is_postgres:
                connection.exec_driver_sql(f"PRAGMA cache_size = -{_READ_CACHE_KIB}")
            connection.commit()


class KeptConnection:
    """Fit for the event loop: a reader never waits for a writer."""

    def __init__(self, database: Database) -> None:
        self._database, self._lock = database, threading.Lock()
        self._connection: sqlite3.Connection | None = None

    def rows(self, query: str, parameter: str) -> list[Any]:
        with self._lock:
            try:
                if self._connection is None:
                    self._connection = sqlite3.connect(str(self._database.path), check_same_thread=False)
                    # Mapped pages need no system call, and workers share them.
                    self._connection.execute(f"PRAGMA mmap_size = {_MAPPED_BYTES}")
                # Fetching all ends the read transaction, which would hold back checkpoints.
                return self._connection.execute(query, (parameter,)).fetchall()
            except sqlite3.Error:
                self.close()
                with self._database.explaining():
                    raise

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
