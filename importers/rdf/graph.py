"""Statements joined by subject on disk, in whatever order and however many files they come."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from operator import itemgetter

import msgspec

from importers.base import Fields, Reading, SourceError, Value
from importers.rdf.terms import Statement

BUFFERED_CHARACTERS = 2**23
MAX_VALUES = 100_000

_Part = list[tuple[str, str, str]]
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Part).decode


def _fields(parts: Iterable[bytes]) -> Fields:
    """Sorted and without repeats, so that the order of the input leaves no trace."""
    values: dict[str, set[Value]] = {}
    for part in parts:
        for predicate, text, tag in _decode(part):
            found = values.setdefault(predicate, set())
            if len(found) < MAX_VALUES:
                found.add((text, tag))
    return {predicate: sorted(values[predicate]) for predicate in sorted(values)}


class Graph:
    def __init__(self, database: sqlite3.Connection, reading: Reading) -> None:
        self.database = database
        self._progress = reading.progress
        database.execute("CREATE TABLE parts (subject TEXT, body BLOB)")

    def add(self, statements: Iterable[Statement]) -> None:
        buffer: dict[str, _Part] = {}
        size = 0
        for subject, predicate, text, tag in statements:
            buffer.setdefault(subject, []).append((predicate, text, tag))
            size += len(text) + 200
            if size >= BUFFERED_CHARACTERS:
                self._write(buffer)
                buffer, size = {}, 0
        self._write(buffer)

    def _write(self, buffer: dict[str, _Part]) -> None:
        rows = ((subject, _encode(part)) for subject, part in buffer.items())
        self.database.executemany("INSERT INTO parts VALUES (?, ?)", rows)

    def _index(self) -> None:
        # Sorting once at the end is much quicker than keeping an index while loading.
        self.database.execute("CREATE INDEX IF NOT EXISTS by_subject ON parts (subject)")

    def describe(self, subject: str) -> Fields:
        self._index()
        return _fields(body for (body,) in self.database.execute("SELECT body FROM parts WHERE subject = ?", [subject]))

    def resources(self) -> Iterator[tuple[str, Fields]]:
        """Every subject, in the order of their IRIs."""
        self._index()
        (total,) = self.database.execute("SELECT count(DISTINCT subject) FROM parts").fetchone()
        rows = self.database.execute("SELECT subject, body FROM parts ORDER BY subject")
        for done, (subject, group) in enumerate(groupby(rows, itemgetter(0))):
            if done % 1000 == 0:
                self._progress("joining", done, total)
            yield subject, _fields(map(itemgetter(1), group))


@contextmanager
def open_graph(reading: Reading) -> Iterator[Graph]:
    try:
        with closing(sqlite3.connect(reading.scratch / "graph.sqlite")) as database:
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;")
            yield Graph(database, reading)
    except sqlite3.OperationalError as error:
        raise SourceError(f"Cannot join the statements in {reading.scratch}: {error}") from None
