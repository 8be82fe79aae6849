"""Prometheus figures for requests. With several workers they add up through a shared folder."""

import os
from functools import cache
from typing import Any

from prometheus_client import CollectorRegistry, Histogram, generate_latest, multiprocess

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))

_registry = CollectorRegistry()
_durations = Histogram(
    "onoma_request_duration_seconds",
    "Time to answer a request.",
    ("method", "route", "status"),
    buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10),
    registry=_registry,
)


@cache
def _series(method: str, route: str, status: int) -> Any:
    return _durations.labels(method, route, status).observe


def observe(method: str, route: str, status: int, seconds: float) -> None:
    _series(method if method in _METHODS else "other", route, status)(seconds)


def request_metrics() -> bytes:
    if SHARED_FOLDER not in os.environ:
        return generate_latest(_registry)
    combined = CollectorRegistry()
    multiprocess.MultiProcessCollector(combined)  # type: ignore[no-untyped-call]
    return generate_latest(combined)
