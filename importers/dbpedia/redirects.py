"""Redirect pages, kept on disk: the English edition has ten million."""

import sqlite3
from collections.abc import Iterable, Iterator

import orjson

MAX_HOPS = 20


class Redirects:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._any = False
        database.execute("CREATE TABLE redirects (page TEXT PRIMARY KEY, target TEXT) WITHOUT ROWID")

    def add(self, page: str, target: str) -> None:
        if page != target:
            self._any = True
            # Of two targets the first in the alphabet wins, whichever file comes first.
            self._database.execute(
                "INSERT INTO redirects VALUES (?, ?) ON CONFLICT DO UPDATE SET target = min(target, excluded.target)",
                (page, target),
            )

    def _end_of(self, target: str) -> str | None:
        for _ in range(MAX_HOPS):
            row = self._database.execute("SELECT target FROM redirects WHERE page = ?", [target]).fetchone()
            if row is None:
                return target
            (target,) = row
        return None

    def _followed(self, rows: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        """Each page with the end of its chain. Pages in a circle are no redirects."""
        return ((page, end) for page, target in rows if (end := self._end_of(target)))

    def every(self) -> Iterator[tuple[str, str]]:
        return self._followed(self._database.execute("SELECT page, target FROM redirects"))

    def among(self, pages: Iterable[str]) -> dict[str, str]:
        if not self._any:
            return {}
        query = "SELECT page, target FROM redirects WHERE page IN (SELECT value FROM json_each(?))"
        return dict(self._followed(self._database.execute(query, [orjson.dumps(list(pages)).decode()])))
