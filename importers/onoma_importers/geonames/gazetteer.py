"""The content of GeoNames files, kept on disk until all have been read and can be joined."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pyroaring import BitMap

from onoma_importers.geonames.places import FEATURE_CODE, LEVELS, MODIFIED, Name, Row, note_division, own_code

NameRow = tuple[int, int, str, str, str]  # place, name id, and a Name; an empty field deletes the name

_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA cache_size = -32000;
    CREATE TABLE names (place INTEGER, id INTEGER, field TEXT, text TEXT, language TEXT);
    CREATE TABLE parents (place INTEGER, parent INTEGER, type TEXT);
    CREATE TABLE repeats (place INTEGER, line TEXT);
"""


class Gazetteer:
    def __init__(self, folder: Path) -> None:
        self.places = BitMap()  # those with a row of the main table
        self.deleted = BitMap()
        self.patched = BitMap()  # those with names or a parent from the hierarchy
        # Places as the admin and country files give them, and the rest of each country's row.
        self.outlines: dict[int, Row] = {}
        self.countries: dict[int, Row] = {}
        self.listed_divisions: dict[str, int] = {}
        self.row_divisions: dict[str, int] = {}
        self._repeated = BitMap()
        self._rows = (folder / "places.txt").open("w+", encoding="utf-8", newline="\n")
        self._database = sqlite3.connect(folder / "gazetteer.sqlite")
        self._database.executescript(_SCHEMA)

    def close(self) -> None:
        self._rows.close()
        self._database.close()

    def add_place(self, number: int, row: Row) -> None:
        if number in self.places:
            self._repeated.add(number)
            self._database.execute("INSERT INTO repeats VALUES (?, ?)", (number, "\t".join(row)))
        else:
            self.places.add(number)
            self._rows.write("\t".join(row) + "\n")
        if row[FEATURE_CODE] in LEVELS and (code := own_code(row)):
            note_division(self.row_divisions, code, number)

    def add_outline(self, number: int, code: str, row: Row) -> None:
        self.outlines.setdefault(number, row)
        note_division(self.listed_divisions, code, number)

    def add_names(self, rows: Iterable[NameRow]) -> None:
        self._database.executemany("INSERT INTO names VALUES (?, ?, ?, ?, ?)", rows)

    def add_parents(self, rows: Iterable[tuple[int, int, str]]) -> None:
        self._database.executemany("INSERT INTO parents VALUES (?, ?, ?)", rows)

    def finish(self) -> None:
        for table in ("names", "parents", "repeats"):
            self._database.execute(f"CREATE INDEX {table}_by_place ON {table} (place)")
        for table in ("names", "parents"):
            self.patched.update(place for (place,) in self._database.execute(f"SELECT DISTINCT place FROM {table}"))

    def rows(self, only: BitMap | None = None) -> Iterator[tuple[int, Row]]:
        """Each place once. Of several rows of one place, the one modified last counts."""
        if only is None or only.intersect(self.places):
            self._rows.seek(0)
            for line in self._rows:
                number = int(line[: line.index("\t")])
                if only is None or number in only:
                    row = line[:-1].split("\t")
                    yield number, self._newest(number, row) if number in self._repeated else row
        for number, row in self.outlines.items():
            if number not in self.places and (only is None or number in only):
                yield number, row

    def _newest(self, number: int, first: Row) -> Row:
        rows = [first, *(line.split("\t") for _, line in self._select("repeats", [number]))]
        return max(rows, key=lambda row: (row[MODIFIED], row))

    def names(self, places: Sequence[int]) -> dict[int, dict[int, Name]]:
        found: dict[int, dict[int, Name]] = {}
        for place, number, field, text, language in self._select("names", places):
            names = found.setdefault(place, {})
            # Ids are not used again, so a deletion holds wherever its file comes.
            if number not in names or names[number].field:
                names[number] = Name(field, text, language)
        return found

    def parents(self, places: Sequence[int]) -> dict[int, list[tuple[int, str]]]:
        found: dict[int, list[tuple[int, str]]] = {}
        for place, parent, kind in self._select("parents", places):
            found.setdefault(place, []).append((parent, kind))
        return found

    def _select(self, table: str, places: Sequence[int]) -> Iterable[Any]:
        if not places:
            return ()
        marks = ",".join("?" * len(places))
        return self._database.execute(f"SELECT * FROM {table} WHERE place IN ({marks}) ORDER BY place, rowid", places)
