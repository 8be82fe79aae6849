"""Keep the live generation open, follow what other processes write, and notice damage."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from tantivy import Index, Searcher

from app.model.errors import UnavailableError
from app.search.embedded.collecting import commonest, sorted_hits
from app.search.embedded.compiler import compiled
from app.search.embedded.folder import IndexFolder, Live, is_intact
from app.search.embedded.schema import open_index
from app.search.embedded.writer import EmbeddedWriter, explaining
from app.search.engine import NO_INDEX, Engine, Hit, IndexState, SortKey, Writer
from app.search.fields import RANK
from app.search.query import Query, Term

# A server's follower looks more often, so that a request never has to.
_STALE_SECONDS = 2
_T = TypeVar("_T")


class _Opened(NamedTuple):
    live: Live
    tantivy: Index
    searcher: Searcher


def _is_engine_failure(error: BaseException) -> bool:
    # A panic in Rust is no Exception, and its class cannot be imported.
    return isinstance(error, OSError | ValueError) or type(error).__name__ == "PanicException"


def _best_ranks(searcher: Searcher, query: Query, limit: int) -> list[int]:
    # Most of what is typed is no whole name, and finding that out costs a fraction of a search.
    if type(query) is Term and query.field == "whole" and not searcher.doc_freq(query.field, query.value):
        return []
    return [rank for rank, _ in searcher.search(compiled(query), limit, False, RANK).hits]


class EmbeddedEngine(Engine):
    name = "embedded"

    def __init__(self, path: Path) -> None:
        self._folder = IndexFolder(path)
        self._opened: _Opened | None = None
        self._damaged: Live | None = None
        self._looked_at = -float("inf")
        self._lock = threading.Lock()

    def state(self) -> IndexState | None:
        with self._lock:
            live = self._folder.live()
            opened = self._open(live)
            # Another process may have swept that generation away before we could open it.
            while opened is None and live != (live := self._folder.live()):
                opened = self._open(live)
            self._opened, self._looked_at = opened, time.monotonic()
        return opened.live.state if opened else None

    def _open(self, live: Live | None) -> _Opened | None:
        if live is None or live == self._damaged:
            return None
        held, folder = self._opened, self._folder.path / live.generation
        try:
            if held and held.live.generation == live.generation and folder.exists():
                if held.live == live:
                    return held
                held.tantivy.reload()
                return _Opened(live, held.tantivy, held.tantivy.searcher())
            if is_intact(folder):
                index = open_index(folder)
                return _Opened(live, index, index.searcher())
        except BaseException as error:
            if not _is_engine_failure(error):
                raise
        self._damaged = live
        return None

    def _current(self) -> _Opened:
        if self._opened is None or time.monotonic() - self._looked_at > _STALE_SECONDS:
            self.state()
        if (opened := self._opened) is None:
            raise UnavailableError(NO_INDEX)
        return opened

    def _note_damage(self, opened: _Opened) -> None:
        """After a failure: open the index as if for the first time, which compares its checksums."""
        with self._lock:
            if self._opened is opened:
                self._opened = None
                self._opened = self._open(opened.live)

    def _read(self, reading: Callable[[Searcher], _T]) -> _T:
        opened = self._current()
        try:
            return reading(opened.searcher)
        except BaseException as error:
            if not _is_engine_failure(error):
                raise
            self._note_damage(opened)
            raise UnavailableError(f"The search index failed: {error}") from error

    @contextmanager
    def writer(self, fresh: bool) -> Iterator[Writer]:
        with explaining():
            self._folder.sweep()
            opened = None if fresh else self._current()
            folder = self._folder.path / opened.live.generation if opened else self._folder.new_generation()
        try:
            with explaining():
                # Its own handle, since one that was opened earlier does not know the files that others added.
                index = open_index(folder, create=fresh)
                writer = EmbeddedWriter(index, lambda state: self._folder.set_live(Live(folder.name, state)))
            with closing(writer):
                yield writer
        except UnavailableError:
            if opened:
                self._note_damage(opened)
            raise
        finally:
            self.state()
            self._folder.sweep()

    def ranked(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        return self._read(lambda searcher: [_best_ranks(searcher, query, limit) for query in queries])

    def hits(self, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
        return self._read(lambda searcher: sorted_hits(searcher, compiled(query), sort, offset, limit))

    def count(self, query: Query) -> int:
        total: int = self._read(lambda searcher: searcher.search(compiled(query), 1, True, RANK)).count  # type: ignore[attr-defined]
        return total

    def facets(self, query: Query, fields: Sequence[str], limit: int) -> dict[str, list[tuple[str, int]]]:
        return self._read(
            lambda searcher: {field: commonest(searcher, compiled(query), field, limit) for field in fields}
        )

    def close(self) -> None:
        self._opened = None
