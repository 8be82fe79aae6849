"""Pair up the entities that share a key, on disk, so that alignment grows about linearly in flat memory."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import combinations, groupby, islice
from math import floor
from operator import itemgetter
from pathlib import Path

from onoma.matching.profiles import Profile
from onoma.model.names.likeness import Name
from onoma.model.names.persons import parse_person

MAX_NAMES = 40
# The looser keys are for the preferred names, which come first.
_LOOSE_NAMES = 6
_CELL_DEGREES = 0.3
_AFFIX = 5

# A key that more entities share tells too little, and comparing them all would take quadratic time.
MAX_BLOCK = 40
LEFT, RIGHT = 1, 2


def _cells(point: tuple[float, float]) -> list[str]:
    """Of three shifted grids, one holds both of two points that are under a third of a cell apart."""
    return [
        f"{shift}:{floor(point[0] / _CELL_DEGREES + shift / 3)}:{floor(point[1] / _CELL_DEGREES + shift / 3)}"
        for shift in range(3)
    ]


def _person_keys(name: Name, profile: Profile) -> Iterator[str]:
    given, surname, _ = parse_person(name)
    yield from (f"{surname}|{word[0]}" for word in given[:2])
    if given:
        yield f"{given[0]}|{surname[:2]}|start"
        yield f"{given[0]}|{surname[-3:]}|end"
        yield f"{given[0]}|{surname}|both"
    for event, years in (("born", profile.start), ("died", profile.end)):
        if years:
            yield from (f"{word}|{event} {years[0]}" for word in (*given, surname) if len(word) > 2)


def _loose_keys(name: Name, profile: Profile, cells: list[str]) -> Iterator[str]:
    letters = "".join(name.words)
    if profile.entity_class == "agent":
        yield from _person_keys(name, profile)
    elif cells:
        yield from (f"{letters[:3]}|{cell}" for cell in cells)
    else:
        # A slip leaves one end of the name as it was.
        half = max(_AFFIX, len(letters) // 2 // _AFFIX * _AFFIX)
        yield from (f"{letters[:half]}|start", f"{letters[-half:]}|end")


def blocking_keys(profile: Profile) -> set[str]:
    cells = _cells(profile.point) if profile.point and profile.entity_class == "place" else []
    # A name that is too common for a block of its own still meets its like among these.
    narrowing = [profile.country, *(one.id for one in profile.ancestors[:1]), profile.start and str(profile.start[0])]
    keys: set[str] = set()
    forms = {form.words: form for form, _ in profile.names.forms}
    for place, form in enumerate(islice(forms.values(), MAX_NAMES)):
        name = "".join(sorted(form.main_skeletons))
        keys |= {name, form.skeleton}
        if place < _LOOSE_NAMES:
            keys.update(f"{name}|{more}" for more in narrowing if more)
            keys.update(_loose_keys(form, profile, cells))
    return {f"{profile.entity_class}|{key}" for key in keys}


class Blocks:
    def __init__(self, folder: Path) -> None:
        self._database = sqlite3.connect(folder / "blocks.sqlite")
        self._database.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;"
            "CREATE TABLE keys (key INTEGER, entity INTEGER, sides INTEGER);"
            "CREATE TABLE pairs (one INTEGER, other INTEGER);"
        )
        self.oversized = 0

    def close(self) -> None:
        self._database.close()

    def add(self, rows: Iterable[tuple[int, int, int]]) -> None:
        """Each is a key's hash, an entity, and whether that is on the LEFT, the RIGHT or both."""
        self._database.executemany("INSERT INTO keys VALUES (?, ?, ?)", rows)

    def _within_blocks(self) -> Iterator[tuple[int, int]]:
        query = "SELECT count(*), group_concat(entity * 4 + sides) FROM keys GROUP BY key HAVING count(*) > 1"
        for size, members in self._database.execute(query):
            if size > MAX_BLOCK:
                self.oversized += 1
                continue
            for one, other in combinations(sorted(map(int, members.split(","))), 2):
                if (one & LEFT and other & RIGHT) or (one & RIGHT and other & LEFT):
                    yield one // 4, other // 4

    def pair_up(self) -> int:
        """Returns the number of distinct pairs."""
        self._database.executemany("INSERT INTO pairs VALUES (?, ?)", self._within_blocks())
        self._database.execute("CREATE TABLE distinct_pairs AS SELECT DISTINCT one, other FROM pairs ORDER BY 1, 2")
        count: int = self._database.execute("SELECT count(*) FROM distinct_pairs").fetchone()[0]
        return count

    def partners(self) -> Iterator[tuple[int, list[int]]]:
        """Each entity with the younger ones that share a key with it."""
        for one, rows in groupby(self._database.execute("SELECT * FROM distinct_pairs ORDER BY rowid"), itemgetter(0)):
            yield one, [other for _, other in rows]
