"""Statements joined by subject on disk, from any number of files, and added to what the source holds.

Links, redirects, abstracts or the labels of one language describe nothing alone. Imported into a source that
holds their subjects, they extend those records, and what they added outlives the next import of the main files.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby, islice
from operator import itemgetter

import msgspec
import orjson

from onoma.model.edm import PLAIN, URI, Value
from onoma_importers.base import Fields, ImportRun, SourceError, SourceRecord
from onoma_importers.rdf.terms import Statement

BUFFERED_CHARACTERS = 2**23
MAX_VALUES = 100_000

_Part = list[tuple[str, str, str]]
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Part).decode

ADDED = "added"
BATCH = 500

Resource = tuple[str, Fields]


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
    def __init__(self, database: sqlite3.Connection, run: ImportRun) -> None:
        self.database = database
        self._progress = run.progress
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
def open_graph(run: ImportRun) -> Iterator[Graph]:
    try:
        with closing(sqlite3.connect(run.scratch / "graph.sqlite")) as database:
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;")
            yield Graph(database, run)
    except sqlite3.OperationalError as error:
        raise SourceError(f"Cannot join the statements in {run.scratch}: {error}") from None


def union(*all_fields: Fields) -> Fields:
    names = sorted(set().union(*all_fields))
    return {name: sorted({value for fields in all_fields for value in fields.get(name, ())}) for name in names}


def _added_to(held: Fields) -> Fields:
    return {
        name: [(text, tag) for text, tag in values]
        for stored, _ in held.get(ADDED, ())
        for name, values in orjson.loads(stored).items()
    }


def _extended(fields: Fields, added: Fields) -> Fields:
    return union(fields | {ADDED: [(orjson.dumps(added).decode(), PLAIN)]}, added) if added else fields


def _without(fields: Fields, others: Fields) -> Fields:
    left = {name: sorted(set(values).difference(others.get(name, ()))) for name, values in fields.items()}
    return {name: values for name, values in left.items() if values}


def _with_addition(held: Fields, fields: Fields) -> Fields:
    """Links accumulate. Texts take the place of those that were added before in their language."""
    added = _added_to(held)
    slots = {(name, tag) for name, values in fields.items() for _, tag in values if tag != URI}
    outdated = {name: [value for value in values if (name, value[1]) in slots] for name, values in added.items()}
    kept = _without(held, outdated | {ADDED: held.get(ADDED, [])})
    return _extended(kept, union(_without(added, outdated), _without(fields, kept)))


def with_held(
    resources: Iterable[Resource], run: ImportRun, is_addition: Callable[[Fields, Fields], bool]
) -> Iterator[Resource]:
    """`is_addition` is given the new fields and the held ones."""
    resources = iter(resources)
    if run.replace or next(run.all_held(), None) is None:
        yield from resources
    while batch := list(islice(resources, BATCH)):
        held = held_among(run, [uri for uri, _ in batch])
        for uri, fields in batch:
            earlier = held[uri].fields if uri in held else None
            if earlier is None:
                yield uri, fields
            elif is_addition(fields, earlier):
                yield uri, _with_addition(earlier, fields)
            else:
                yield uri, _extended(fields, _added_to(earlier))


def held_among(run: ImportRun, uris: list[str]) -> dict[str, SourceRecord]:
    try:
        return run.held(uris)
    except ValueError:  # one of them is not a URI that a record can have
        middle = len(uris) // 2
        return held_among(run, uris[:middle]) | held_among(run, uris[middle:]) if middle else {}
