"""Write to the live generation, keep it open, follow what other processes write, and notice damage."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

from tantivy import Index, Searcher
from tantivy import Query as TantivyQuery

from onoma.model.errors import UnavailableError
from onoma.search.embedded.generations import IndexFolder, Live, is_intact
from onoma.search.embedded.tantivy_queries import commonest, compiled, encoded, open_index, sorted_hits, tantivy_schema
from onoma.search.engine import ID, NO_INDEX, RANK, Engine, Hit, IndexState, SortKey, Writer
from onoma.search.query import Query, Term

# Merging maps eight segments at once, so indexing takes about four times this much memory.
_HEAP_BYTES = 160_000_000
_KEPT_ANSWERS = 20_000

# A server's follower looks more often, so that a request never has to.
_STALE_SECONDS = 2
_T = TypeVar("_T")


@contextmanager
def explaining() -> Iterator[None]:
    """Tantivy reports a full disk, like every other failure, as a ValueError."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise UnavailableError(f"The search index could not be written: {error}") from error


class EmbeddedWriter(Writer):
    def __init__(self, index: Index, record: Callable[[IndexState], None]) -> None:
        self._record = record
        self._was_empty = index.searcher().num_docs == 0
        # Each further thread would make its own segments, and every search visits them all.
        self._writer = index.writer(_HEAP_BYTES, 1)
        self._open = True

    encode = staticmethod(encoded)

    def put(self, documents: Mapping[int, bytes]) -> None:
        self.delete(list(documents))
        add = self._writer.add_json
        with explaining():
            for document in documents.values():
                add(document.decode())

    def delete(self, ids: Sequence[int]) -> None:
        if ids and not self._was_empty:
            with explaining():
                self._writer.delete_documents_by_query(TantivyQuery.term_set_query(tantivy_schema(), ID, ids))

    def commit(self, state: IndexState) -> None:
        with explaining():
            self._writer.commit()
            self._open = False
            self._writer.wait_merging_threads()
            self._record(state)

    def close(self) -> None:
        """Drop what is not committed, and free tantivy's own lock."""
        if self._open:
            self._open = False
            # Whatever made the caller give up is the error worth telling.
            with suppress(ValueError):
                self._writer.wait_merging_threads()


class _Opened(NamedTuple):
    live: Live
    tantivy: Index
    searcher: Searcher
    typed: dict[tuple[Query, int], list[int]]  # the ranks for what was typed, as this searcher sees them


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
                return _Opened(live, held.tantivy, held.tantivy.searcher(), {})
            if is_intact(folder):
                index = open_index(folder)
                return _Opened(live, index, index.searcher(), {})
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

    def _read(self, read: Callable[[Searcher], _T]) -> _T:
        opened = self._current()
        try:
            return read(opened.searcher)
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

    async def ranked_async(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        """Everybody types the same first letters, so those answers are kept until the index changes."""
        kept = self._current().typed
        if len(kept) > _KEPT_ANSWERS:
            kept.clear()
        found = [kept.get((query, limit)) for query in queries]
        if None in found:
            found[:] = self.ranked(queries, limit)
            kept.update(zip([(query, limit) for query in queries], cast(list[list[int]], found), strict=True))
        return cast(list[list[int]], found)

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
