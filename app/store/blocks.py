"""Group entities by shared keys, on disk so that memory stays flat."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import combinations, groupby
from operator import itemgetter
from pathlib import Path

# A key that more entities share tells too little, and comparing them all would take quadratic time.
MAX_BLOCK = 40
LEFT, RIGHT = 1, 2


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
