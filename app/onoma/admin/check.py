"""Check, without changing anything, that the collection is ready, and is what its inputs say it should be."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from prometheus_client import CollectorRegistry, Gauge, generate_latest
from pyroaring import BitMap
from sqlalchemy import Connection, exists, func, select

from onoma.core.collection import Collection
from onoma.core.identity.neighbourhood import load_neighbourhood
from onoma.core.identity.registry import BEYOND_COUNTERS, COUNTERS
from onoma.core.merge.ancestry import links_to_break
from onoma.core.merge.documents import render_entities
from onoma.core.transaction import rules_in_force
from onoma.model.description import Rules
from onoma.model.errors import UnavailableError
from onoma.model.own_uris import BASE_SCHEME, State
from onoma.model.reports import Progress, no_progress
from onoma.search.index import index_status
from onoma.store.bulk import BATCH, pages, rows_among
from onoma.store.entities import entries_by_id
from onoma.store.hierarchy import broken_links
from onoma.store.log import head
from onoma.store.metadata import read_meta
from onoma.store.tables import changes, descriptions, documents, entities, hierarchy, members

MAX_LISTED_FAULTS = 20

Check = Callable[[Connection, Rules, Progress], Iterator[str]]


def _database_file(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    if connection.dialect.name == "sqlite":
        yield from (verdict for (verdict,) in connection.exec_driver_sql("PRAGMA quick_check") if verdict != "ok")


def _registry(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    target = entities.alias("target")
    leads_somewhere = exists().where(target.c.id == entities.c.successor_id, target.c.state != State.MERGED.value)
    described = exists().where(members.c.entity_id == entities.c.id, members.c.live == 1)
    published = exists().where(documents.c.entity_id == entities.c.id)
    live, ended = (
        entities.c.state == State.LIVE.value,
        entities.c.state.in_([State.MERGED.value, State.WITHDRAWN.value, State.ERASED.value]),
    )
    for fault, condition in {
        "redirects nowhere, or to another redirect": (entities.c.state == State.MERGED.value) & ~leads_somewhere,
        "is live without a source or a document": live & ~(described & published),
        "is not live but has a document": ~live & published,
        "is merged or withdrawn but has a source": ended & described,
    }.items():
        yield from (
            f"{path} {fault}"
            for path in connection.scalars(select(entities.c.path).where(condition).limit(MAX_LISTED_FAULTS))
        )


def _counters(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    counters = read_meta(connection, COUNTERS, dict[str, int]) or {}
    for page in pages(connection, select(entities.c.id, entities.c.path), entities.c.id, 20_000):
        for _, path in page:
            entity_class, scheme, local = path.split("/")
            if scheme == BASE_SCHEME and counters.get(entity_class, 0) < int(local) < BEYOND_COUNTERS:
                yield f"{path} could be minted again"


def _change_log(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    if missing := head(connection) - (connection.scalar(select(func.count()).select_from(changes)) or 0):
        yield f"{missing} positions are missing"


def _clusters(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    waiting = BitMap(connection.scalars(select(descriptions.c.id).execution_options(yield_per=10_000)))
    total, entity_ids = len(waiting), BitMap()
    while waiting:
        progress("checking links", total - len(waiting), total)
        found = load_neighbourhood(connection, waiting[:BATCH])
        waiting -= BitMap(found.keys)
        for group in found.clusters(rules)[0]:
            held = {membership.entity_id if (membership := found.memberships.get(number)) else 0 for number in group}
            if len(held) > 1 or 0 in held or min(held) in entity_ids:
                yield f"{found.live[group[0]].uri} is not in the entity that its links call for"
            entity_ids.update(held)


def _documents(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    ids, done = BitMap(connection.scalars(select(documents.c.entity_id).execution_options(yield_per=10_000))), 0
    for entries, rendered in render_entities(connection, ids, rules):
        progress("checking entities", done := done + len(entries), len(ids))
        for number, body in rows_among(
            connection, select(documents.c.entity_id, documents.c.body), documents.c.entity_id, rendered
        ):
            if not body.startswith(rendered[number].timeless[:-2] + b',"created"'):
                yield f"{entries[number].path} differs from what its sources and decisions give"


def _hierarchy(connection: Connection, rules: Rules, progress: Progress) -> Iterator[str]:
    parents = BitMap(connection.scalars(select(hierarchy.c.parent_id).distinct()))
    wrong = {child for child, _ in links_to_break(connection, parents) ^ broken_links(connection)}
    yield from (
        f"a cycle through {entry.path} is not broken as it should be"
        for entry in entries_by_id(connection, wrong).values()
    )


CHECKS: dict[str, Check] = {
    "database file": _database_file,
    "ids": _registry,
    "counters": _counters,
    "change log": _change_log,
    "links": _clusters,
    "entities": _documents,
    "hierarchy": _hierarchy,
}


def _search_index(collection: Collection) -> list[str]:
    """An index that lags or is missing is no fault, since it catches up by itself."""
    index = index_status(collection)
    if not index.reachable:
        return [index.problem or "it cannot be reached"]
    with collection.database.read() as connection:
        if not index.current or index.position != head(connection):
            return []
        live = connection.scalar(select(func.count()).select_from(documents))
    return [] if index.count == live else [f"it has {index.count:,} entities, and the collection {live:,}"]


def check_collection(collection: Collection, progress: Progress = no_progress) -> dict[str, list[str]]:
    """The first faults that each check finds."""
    with collection.database.read() as connection:
        rules = rules_in_force(collection, connection)
        faults = {
            name: list(islice(run(connection, rules, progress), MAX_LISTED_FAULTS)) for name, run in CHECKS.items()
        }
    return faults | {"search index": _search_index(collection)}


@dataclass(frozen=True, slots=True)
class Readiness:
    ready: bool
    database: str
    search: str
    changes_to_index: int


def readiness(collection: Collection) -> Readiness:
    try:
        index = index_status(collection)
    except UnavailableError:
        return Readiness(False, "unavailable", "unknown", 0)
    search = "ok" if index.current else "building" if index.reachable else "unavailable"
    return Readiness(index.current, "ok", search, index.head - index.position)


def collection_metrics(collection: Collection) -> bytes:
    """In Prometheus's text format."""
    registry = CollectorRegistry()

    def gauge(name: str, meaning: str, value: float) -> None:
        Gauge(f"onoma_{name}", meaning, registry=registry).set(value)

    try:
        index = index_status(collection)
    except UnavailableError:
        index = None
    gauge("database_up", "Whether the database answers.", index is not None)
    if index:
        gauge("search_up", "Whether the search index answers and is this collection's.", index.current)
        gauge("log_position", "The position of the last change.", index.head)
        gauge("index_lag_changes", "Changes that the search index has yet to take in.", index.head - index.position)
        gauge("indexed_entities", "Entities in the search index.", index.count)
    return generate_latest(registry)
