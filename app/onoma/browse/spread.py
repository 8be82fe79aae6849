"""Where and when the hits of a search are, or a few entities."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from onoma.browse.teasers import Teaser
from onoma.core.collection import Collection
from onoma.model.dates.iso import format_date
from onoma.model.document import statements_of
from onoma.model.values import parse_point
from onoma.search import filters
from onoma.search.engine import ID, MILLIONTHS, SortKey
from onoma.search.hits import SearchRequest, plan_of
from onoma.search.index import engine_of
from onoma.search.query import Exists, Query, all_of
from onoma.store.entities import stored_by_path

MAX_SAMPLE = 2000
MAX_BARS = 24
_OPEN_ENDS = ("", "..", "*")
_FARTHEST_YEAR = 10**12 - 1
_STEPS = [factor * 10**power for power in range(12) for factor in (1, 2, 5)]


class Point(NamedTuple):
    entity_id: int
    latitude: float
    longitude: float


class Points(NamedTuple):
    total: int
    sample: list[Point]


class Bar(NamedTuple):
    first: int | None  # a year; None takes in all that is earlier
    last: int
    hits: int

    @property
    def period(self) -> str:
        return f"{'..' if self.first is None else format_date(self.first)}/{format_date(self.last)}"


def _sample(collection: Collection, query: Query, fields: Sequence[str]) -> list[list[int]]:
    """The fields and the id of an even sample. A hit carries its sort values, so no document is read."""
    keys = [SortKey(name) for name in ("shuffled", *fields, ID)]
    hits = engine_of(collection).hits(query, keys, 0, MAX_SAMPLE)
    return [[int(value or 0) for value in hit.values[1:]] for hit in hits]


def points_of(collection: Collection, request: SearchRequest) -> Points:
    query = all_of(plan_of(collection, request).query, Exists("lat"))
    total = engine_of(collection).count(query)
    rows = _sample(collection, query, ("lat", "long")) if total else []
    return Points(total, [Point(number, lat / MILLIONTHS, long / MILLIONTHS) for lat, long, number in rows])


def positions_of(collection: Collection, teasers: Sequence[Teaser]) -> dict[Point, Teaser]:
    """Of those that have one. It needs no index."""
    with collection.database.read() as connection:
        held = stored_by_path(connection, {teaser.path for teaser in teasers})
    return {
        Point(held[teaser.path].id, *parse_point(text)): teaser
        for teaser in teasers
        if teaser.path in held
        for text, _ in statements_of(held[teaser.path].document()).get("coordinates", [])[:1]
    }


def _spans(first: int, last: int) -> list[tuple[int, int]]:
    step = next((step for step in _STEPS if last // step - first // step < MAX_BARS), _STEPS[-1])
    starts = range(first // step * step, last + 1, step)
    return [(max(start, -_FARTHEST_YEAR), min(start + step - 1, _FARTHEST_YEAR)) for start in starts]


def bars_of(collection: Collection, request: SearchRequest) -> list[Bar]:
    """How many hits lived or lasted in each of some even spans of years. The counts are exact."""
    query = all_of(plan_of(collection, request).query, Exists("period_first"))
    rows = _sample(collection, query, ("period_first", "period_last"))
    if not rows:
        return []
    starts = sorted(row[0] // 10000 for row in rows)
    # A few ancient hits would squeeze all the others into one bar.
    first = starts[len(starts) // 20]
    # What has not ended is indexed as lasting for ever.
    last = min(max(row[1] // 10000 for row in rows), max(date.today().year, starts[-1]))
    start, slash, end = (part.strip() for part in (request.period or "").partition("/"))
    if start not in _OPEN_ENDS:
        first = filters.days_of(start, "period")[0] // 10000
    if (until := end if slash else start) not in _OPEN_ENDS:
        last = filters.days_of(until, "period")[1] // 10000
    bars = [Bar(*span, 0) for span in _spans(min(first, last), last)]
    if start in _OPEN_ENDS and starts[0] < (opening := bars[0].first or 0):
        bars.insert(0, Bar(None, opening - 1, 0))
    count = engine_of(collection).count
    return [bar._replace(hits=count(all_of(query, filters.during(bar.period)))) for bar in bars]
