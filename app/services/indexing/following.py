"""Bring the index up to date with the change log."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from math import inf
from threading import Event

from filelock import FileLock, Timeout
from pyroaring import BitMap

from app.model.errors import OnomaError, UnavailableError
from app.search.engine import Writer
from app.services.collection import Collection
from app.services.indexing.encoding import EncodingTask, encode_batch
from app.services.indexing.index import SearchIndex
from app.services.parallel import in_parallel
from app.services.pipeline.work import Progress, no_progress
from app.services.previews import forget_outdated
from app.store.bulk import BATCH, batched
from app.store.hierarchy import ancestors_of
from app.store.index_feed import changed_ids, index_lock_across_hosts, live_ids, scored_bodies

LOCK_FILE = "index.lock"
_BATCH = 1000
# More than this is left to the server's follower, rather than make a request wait.
_BRIEF_BACKLOG = 2000
_WAIT_SECONDS, _BRIEF_SECONDS, _RETRY_SECONDS = 0.05, 1, 5
_log = logging.getLogger("onoma")


@contextmanager
def _lock(collection: Collection) -> Iterator[bool]:
    """Whether we are now the index's one writer."""
    with ExitStack() as stack:
        if collection.settings.solr_url and collection.database.is_postgres:
            yield stack.enter_context(index_lock_across_hosts(collection.database))
            return
        try:
            stack.enter_context(FileLock(collection.settings.home / LOCK_FILE, blocking=False))
            taken = True
        except Timeout:
            taken = False
        yield taken


def _task(collection: Collection, writer: Writer, ids: list[int]) -> EncodingTask:
    with collection.database.read() as connection:
        rows = scored_bodies(connection, ids)
        ancestors = ancestors_of(connection, ids)
    entities = [(number, score, body, list(map(str, ancestors[number]))) for number, score, body in rows]
    return EncodingTask(writer.encode, entities)


def _write(collection: Collection, progress: Progress, anew: bool) -> int:
    """What is read may be newer than the position that is recorded. Then it is merely indexed twice."""
    index = collection.part(SearchIndex)
    position, latest = index.look()
    if position == latest and not anew:
        return 0
    state = index.state_at(latest)
    fresh = anew or position is None
    with collection.database.read() as connection:
        ids: BitMap = live_ids(connection) if fresh else changed_ids(connection, position or 0, latest)
    with index.engine.writer(fresh) as writer:
        tasks = ((batch, _task(collection, writer, batch)) for batch in batched(ids, _BATCH))
        with closing(in_parallel(encode_batch, tasks, len(ids) / BATCH)) as encoded:
            for number, (batch, documents) in enumerate(encoded):
                progress("indexing", number * _BATCH, len(ids))
                writer.put(documents)
                writer.delete([gone for gone in batch if gone not in documents])
        writer.commit(state)
    index.look()
    return len(ids)


def _backlog(collection: Collection) -> int | None:
    """How many changes the index lacks. None when there is nothing to do."""
    forget_outdated(collection)
    position, latest = collection.part(SearchIndex).look()
    return None if position == latest else latest - (position or 0)


def _write_in_turn(collection: Collection, progress: Progress, anew: bool = False, patience: float = inf) -> int:
    deadline = time.monotonic() + patience
    while True:
        with _lock(collection) as taken:
            if taken:
                return _write(collection, progress, anew)
        if time.monotonic() >= deadline:
            return 0
        progress("waiting for the index", 0, None)
        time.sleep(_WAIT_SECONDS)


def catch_up(collection: Collection, progress: Progress | None = None) -> int:
    """Index what has changed, after any other writer, and return how many entities that was."""
    return 0 if _backlog(collection) is None else _write_in_turn(collection, progress or no_progress)


def reindex(collection: Collection, progress: Progress | None = None) -> int:
    """Build a new index beside the live one, switch to it, and return how many entities it has."""
    count = _write_in_turn(collection, progress or no_progress, anew=True)
    catch_up(collection, progress)
    return count


def try_catch_up(collection: Collection) -> None:
    """For a request that has changed a few entities. It waits little for another writer, and does not fail."""
    try:
        backlog = _backlog(collection)
        if backlog is not None and backlog <= _BRIEF_BACKLOG:
            _write_in_turn(collection, no_progress, patience=_BRIEF_SECONDS)
    except (OnomaError, OSError) as error:
        _log.debug("The index stays behind for now: %s", error)


def follow(collection: Collection, stop: Event) -> None:
    """One round of a server's follower."""

    def unless_stopped(stage: str, done: int, total: int | None) -> None:
        if stop.is_set():
            raise UnavailableError("The server is shutting down.")

    if _backlog(collection) is not None:
        try:
            _write_in_turn(collection, unless_stopped, patience=0)
        except UnavailableError:
            # Or a full disk would be filled again and again.
            stop.wait(_RETRY_SECONDS)
            raise
