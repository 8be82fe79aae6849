"""A plain SQLite connection for the busiest reads, where SQLAlchemy would cost more than the query."""

import sqlite3
import threading
from typing import Any

from app.store.database import Database

# SQLite lowers this to what it was built for, usually 2 GB.
_MAPPED_BYTES = 2**40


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
