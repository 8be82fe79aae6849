"""The state of the collection, for load balancers and monitoring."""

from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from app.model.errors import UnavailableError
from app.services import indexing
from app.services.collection import Collection


@dataclass(frozen=True, slots=True)
class Readiness:
    ready: bool
    database: str
    search: str
    changes_to_index: int


def readiness(collection: Collection) -> Readiness:
    try:
        index = indexing.status(collection)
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
        index = indexing.status(collection)
    except UnavailableError:
        index = None
    gauge("database_up", "Whether the database answers.", index is not None)
    if index:
        gauge("search_up", "Whether the search index answers and is this collection's.", index.current)
        gauge("log_position", "The position of the last change.", index.head)
        gauge("index_lag_changes", "Changes that the search index has yet to take in.", index.head - index.position)
        gauge("indexed_entities", "Entities in the search index.", index.count)
    return generate_latest(registry)
