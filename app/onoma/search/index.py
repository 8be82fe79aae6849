"""A collection's search index, and how it follows the change log."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from math import inf
from threading import Event

from filelock import FileLock, Timeout
from msgspec.structs import astuple
from sqlalchemy import Connection, func, select

from onoma.core.collection import Collection
from onoma.core.follower import Backlog, Bookmark, backlog_of
from onoma.model.errors import OnomaError, UnavailableError
from onoma.model.reports import Progress, no_progress
from onoma.runtime.folders import resource
from onoma.runtime.parallel import in_parallel
from onoma.search.cards import forget_outdated
from onoma.search.engine import NO_INDEX, Engine, IndexState, Writer, index_schema
from onoma.search.index_documents import EncodingTask, encode_batch
from onoma.search.query import EVERYTHING
from onoma.search.settings import SearchSettings
from onoma.store.bulk import BATCH, Ids, batched, rows_among
from onoma.store.database import Database
from onoma.store.hierarchy import ancestors_of
from onoma.store.log import head
from onoma.store.tables import documents

_INDEX_LOCK = 0x6F6E6F49

INDEX_FOLDER = "index"

LOCK_FILE = "index.lock"
_BATCH = 1000
# More than this is left to the server's follower, rather than make a request wait.
_BRIEF_BACKLOG = 2000
_WAIT_SECONDS, _BRIEF_SECONDS, _RETRY_SECONDS = 0.05, 1, 5
_log = logging.getLogger("onoma")


def scored_bodies(connection: Connection, ids: Ids) -> list[tuple[int, int, bytes]]:
    """Id, score and body of the live ones."""
    query = select(documents.c.entity_id, documents.c.score, documents.c.body)
    return list(rows_among(connection, query, documents.c.entity_id, ids))


@contextmanager
def index_lock_across_hosts(database: Database) -> Iterator[bool]:
    """Whether we got it. PostgreSQL frees it when the connection ends, so also when a process is killed."""
    with database.explaining(), database.engine.connect() as connection:
        # Without a transaction, which would be idle for as long as the indexing takes.
        connection.execution_options(isolation_level="AUTOCOMMIT")
        taken = bool(connection.scalar(select(func.pg_try_advisory_lock(_INDEX_LOCK))))
        try:
            yield taken
        finally:
            if taken:
                connection.invalidate()


def open_solr(collection: Collection) -> Engine:
    """Sends nothing yet, so that a server starts while Solr is down."""
    from onoma.search.solr.indexes import IndexPlan
    from onoma.search.solr.nodes import Nodes
    from onoma.search.solr.solr_engine import SolrEngine

    settings = collection.settings_of(SearchSettings)
    password = settings.solr_password.get_secret_value() if settings.solr_password else None
    nodes = Nodes((settings.solr_url or "").split(","), settings.solr_user, password)
    configset = resource("solr") / "configsets" / "onoma"
    plan = IndexPlan(settings.solr_collection, configset, settings.solr_shards, settings.solr_replicas)
    return SolrEngine(nodes, plan, settings.solr_timeout_seconds)


def _open_engine(collection: Collection) -> Engine:
    if collection.settings_of(SearchSettings).solr_url:
        return open_solr(collection)
    from onoma.search.embedded.tantivy_engine import EmbeddedEngine

    return EmbeddedEngine(collection.settings.home / INDEX_FOLDER)


class SearchIndex:
    """For `collection.part`."""

    def __init__(self, collection: Collection) -> None:
        self._collection, self.engine = collection, _open_engine(collection)
        # At the last look it was made from another collection, or with other fields.
        self.seemed_foreign = False

    def look(self) -> Backlog:
        state = self.engine.state()
        with self._collection.database.read() as connection:
            self._collection.follow_own_properties(connection)
            bookmark = Bookmark(*astuple(state)) if state else None
            backlog = backlog_of(connection, bookmark, index_schema(self._collection.own_properties), stays_in_use=True)
        self.seemed_foreign = state is not None and backlog.start is None
        return backlog

    def close(self) -> None:
        self.engine.close()


def engine_of(collection: Collection) -> Engine:
    """For reading. The ids in another collection's index would stand for the wrong entities."""
    index = collection.part(SearchIndex)
    # It may have been rebuilt since the last look, as by the command that restored the collection.
    if index.seemed_foreign and index.look().start is None:
        raise UnavailableError(NO_INDEX)
    return index.engine


@dataclass(frozen=True, slots=True)
class IndexStatus:
    engine: str
    reachable: bool
    current: bool  # it exists, and was made from this collection with today's fields
    position: int
    head: int
    count: int
    problem: str | None


def index_status(collection: Collection) -> IndexStatus:
    index = collection.part(SearchIndex)
    try:
        position, (_, _, latest) = index.look()
        if position is None:
            problem = "The search index is missing, damaged or out of date."
            return IndexStatus(index.engine.name, True, False, 0, latest, 0, problem)
        return IndexStatus(index.engine.name, True, True, position, latest, index.engine.count(EVERYTHING), None)
    except UnavailableError as error:
        with collection.database.read() as connection:
            return IndexStatus(index.engine.name, False, False, 0, head(connection), 0, str(error))


@contextmanager
def _lock(collection: Collection) -> Iterator[bool]:
    """Whether we are now the index's one writer."""
    with ExitStack() as stack:
        if collection.settings_of(SearchSettings).solr_url and collection.database.is_postgres:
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
    backlog = index.look().anew() if anew else index.look()
    if backlog.is_empty:
        return 0
    collection.use_own_properties()
    with collection.database.read() as connection:
        ids = backlog.entity_ids(connection)
    with index.engine.writer(fresh=backlog.start is None) as writer:
        tasks = ((batch, _task(collection, writer, batch)) for batch in batched(ids, _BATCH))
        with closing(in_parallel(encode_batch, tasks, len(ids) / BATCH)) as encoded:
            for number, (batch, made) in enumerate(encoded):
                progress("indexing", number * _BATCH, len(ids))
                writer.put(made)
                writer.delete([gone for gone in batch if gone not in made])
        writer.commit(IndexState(*backlog.end))
    index.look()
    return len(ids)


def _backlog(collection: Collection) -> int | None:
    """How many changes the index lacks. None when there is nothing to do."""
    forget_outdated(collection)
    backlog = collection.part(SearchIndex).look()
    return None if backlog.is_empty else backlog.size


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


def follow_log(collection: Collection, stop: Event) -> None:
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
