"""Wikidata's classes (P279): those below a selected one, and those above an item's own."""

import json
import re
import sqlite3
from collections.abc import Callable, Iterable, Mapping, Set
from pathlib import Path

import stringzilla
from msgspec import DecodeError

from onoma.model.edm import URI
from onoma_importers.base import ImportRun, SourceRecord
from onoma_importers.wikidata.claims import best_values
from onoma_importers.wikidata.shapes import decode_statements, item_id

INSTANCE_OF, SUBCLASS_OF = "P31", "P279"
ABOVE, KIND = "P31.above", "P31.kind"
# Further up, nearly every class leads to nearly every other.
MAX_STEPS = 5
_ROWS_AT_ONCE = 50_000

# The direct superclasses of those of the given classes that have any.
Parents = Callable[[Set[str]], Mapping[str, list[str]]]

_ID_FIRST = re.compile(rb'\{[^{\[]*"id":"(Q\d+)"')
_STATEMENTS = b'":[{"mainsnak"'
_OWN_STATEMENTS = b'"P279' + _STATEMENTS
_SUBCLASSES = """
    WITH RECURSIVE below (item) AS (SELECT ? UNION SELECT child FROM classes JOIN below ON parent = item)
    SELECT item FROM below
"""


def class_in(line: bytes) -> tuple[str, list[str]] | None:
    """An item and its parents, from a dump's line without parsing the rest. None for a line laid out otherwise."""
    start = stringzilla.find(line, _OWN_STATEMENTS)
    following = stringzilla.find(line, _STATEMENTS, start + len(_OWN_STATEMENTS))
    if start < 0 or following < 0 or not (head := _ID_FIRST.match(line)):
        return None
    try:
        statements = decode_statements(line[line.index(b"[", start) : line.rfind(b"]", start, following) + 1])
    except (DecodeError, RecursionError, UnicodeDecodeError):
        return None
    return head[1].decode(), best_values(statements)


class ClassTable:
    """The classes that files hold. A dump has millions, so they are on disk."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "classes.sqlite"
        self._database = sqlite3.connect(self._file)
        self._database.execute("CREATE TABLE classes (parent TEXT, child TEXT)")
        self._unwritten: list[tuple[str, str]] = []

    def close(self) -> None:
        self._database.close()
        self._file.unlink()

    def add(self, child: str, parents: Iterable[str]) -> None:
        self._unwritten += [(parent, child) for parent in parents]
        if len(self._unwritten) >= _ROWS_AT_ONCE:
            self._write()

    def _write(self) -> None:
        # One statement, since each would hand the GIL to the thread that unpacks.
        insert = "INSERT INTO classes SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(?)"
        self._database.execute(insert, [json.dumps(self._unwritten)])
        self._unwritten.clear()

    def below(self, values: Iterable[str]) -> set[str]:
        self._write()
        self._database.execute("CREATE INDEX IF NOT EXISTS by_parent ON classes (parent, child)")
        return {item for value in values for (item,) in self._database.execute(_SUBCLASSES, [value])}

    def parents(self, classes: Set[str]) -> dict[str, list[str]]:
        self._write()
        self._database.execute("CREATE INDEX IF NOT EXISTS by_child ON classes (child, parent)")
        query = "SELECT parent FROM classes WHERE child = ?"
        return {child: [parent for (parent,) in self._database.execute(query, [child])] for child in classes}


class Superclasses:
    """Gives records the field P31.above: for each of their classes, the nearest above it that the mapping asks for.

    A field, so that a rebuild needs no source. Only the nearest, since a museum is also a building, further up.
    Classes that lead to none of those are tried for P31.kind, so that asking for a kind never changes P31.above.
    """

    def __init__(self, run: ImportRun) -> None:
        self._sought = {field: run.class_values.get(field, set()) for field in (ABOVE, KIND)}
        self._named = run.class_values.get(INSTANCE_OF, set())
        self._met: set[str] = set()
        # Remembered, so that an item keeps its class when it comes again in a file that lacks the classes.
        self._nearest: dict[str, dict[str, list[str]]] = {
            ABOVE: run.memory.setdefault("superclasses", {}),
            KIND: run.memory.setdefault("kinds", {}),
        }

    def note(self, record: SourceRecord) -> None:
        self._met.update(self._classes_of(record))

    def climb(self, parents_of: Parents) -> None:
        """From all that were noted. The second climb finds its steps among those of the first."""
        parents: dict[str, list[str]] = {}
        self._climb(ABOVE, self._met, parents, parents_of)
        self._climb(KIND, self._met - self._nearest[ABOVE].keys(), parents, parents_of)

    def _climb(self, field: str, starts: Set[str], parents: dict[str, list[str]], parents_of: Parents) -> None:
        sought, nearest = self._sought[field], self._nearest[field]
        levels = {start: {start} for start in starts} if sought else {}
        cut_short: set[str] = set()
        for step in range(MAX_STEPS + 1):
            for start, level in list(levels.items()):
                if found := level & sought:
                    nearest[start] = sorted(found)
                    del levels[start]
            if step == MAX_STEPS:
                break
            unknown = {one for level in levels.values() for one in level if one not in parents}
            parents |= {one: [] for one in unknown} | dict(parents_of(unknown))
            cut_short.update(start for start, level in levels.items() if not all(map(parents.get, level)))
            levels = {
                start: {parent for one in level for parent in parents[one] if item_id(parent)}
                for start, level in levels.items()
            }
        for start in levels.keys() - cut_short:
            nearest.pop(start, None)

    def applied(self, record: SourceRecord) -> SourceRecord:
        if record.fields is not None:
            for field, nearest in self._nearest.items():
                record.fields.pop(field, None)
                if found := {one for start in self._classes_of(record) for one in nearest.get(start, ())}:
                    record.fields[field] = [(one, URI) for one in sorted(found)]
        return record

    def _classes_of(self, record: SourceRecord) -> list[str]:
        """Without those that the mapping names itself."""
        values = (record.fields or {}).get(INSTANCE_OF, ())
        return [text for text, _ in values if text not in self._named and item_id(text)]
