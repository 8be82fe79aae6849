"""Ways to narrow a query: by class, use, ancestor, area and period."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import cos, radians

from onoma.model.dates.iso import date_range, normalize_date
from onoma.model.edm import CLASSES
from onoma.model.errors import InvalidError, did_you_mean
from onoma.search.engine import TYPE
from onoma.search.index_documents import IN_USE, millionths
from onoma.search.query import EVERYTHING, Exists, Query, Range, Term, Terms, all_of, any_of, one_of

_ROLES = "http://data.europeana.eu/vocabulary/role/"
_BY_CLASS: dict[str, Query] = {
    **{name: Term(TYPE, entity_class.type) for name, entity_class in CLASSES.items()},
    "aggregator": any_of(
        Exists("aggregatesFrom"), Terms("europeanaRole", (_ROLES + "Aggregator", _ROLES + "AccreditedAggregator"))
    ),
    "all": EVERYTHING,
}
HAS_RECORDS = Term("scope", IN_USE)
_OPEN_ENDS = ("", "..", "*")


def of_class(name: str) -> Query:
    if name.lower() not in _BY_CLASS:
        raise InvalidError(f"type: unknown type '{name[:50]}'. {did_you_mean(name[:50], _BY_CLASS)}")
    return _BY_CLASS[name.lower()]


@lru_cache(maxsize=256)
def restriction(classes: tuple[str, ...], in_use: bool = False) -> Query:
    wanted = {name.lower(): of_class(name) for name in classes}
    by_class = any_of(*wanted.values()) if wanted and not wanted.keys() >= CLASSES.keys() else EVERYTHING
    return all_of(by_class, HAS_RECORDS) if in_use else by_class


def under(entity_ids: Iterable[int]) -> Query:
    return one_of("under", tuple(map(str, entity_ids)))


def within(box: str) -> Query:
    """A box whose west is greater than its east crosses the antimeridian."""
    try:
        west, south, east, north = map(float, box.split(","))
    except ValueError:
        raise InvalidError("bbox: expected west,south,east,north in degrees, such as 6.6,35.5,18.5,47.1") from None
    if not (-90 <= south <= north <= 90 and -180 <= west <= 180 and -180 <= east <= 180):
        raise InvalidError("bbox: longitudes run from -180 to 180, and latitudes from south to north within -90 to 90")
    sides: Sequence[tuple[float, float]] = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    return all_of(
        Range("lat", millionths(south), millionths(north)),
        any_of(*(Range("long", millionths(low), millionths(high)) for low, high in sides)),
    )


def near(latitude: float, longitude: float, degrees: float) -> Query:
    """A box of so many degrees of latitude each way, and as wide as it is high."""
    across = min(180.0, degrees / max(cos(radians(latitude)), 1e-6))
    return all_of(
        Range("lat", millionths(latitude - degrees), millionths(latitude + degrees)),
        Range("long", millionths(longitude - across), millionths(longitude + across)),
    )


def days_of(text: str, parameter: str) -> tuple[int, int]:
    try:
        return date_range(normalize_date(text))
    except ValueError as error:
        raise InvalidError(f"{parameter}: {str(error)[-200:]}") from None


def overlapping(key: str, first: int | None, last: int | None) -> Query:
    """The dates of `key` that share a day with this span, so that 1850 is also found in 1850-06."""
    starts = Exists(key + "_first") if last is None else Range(key + "_first", None, last)
    return starts if first is None else all_of(starts, Range(key + "_last", first, None))


def during(period: str) -> Query:
    """`period` is a date, or two with a slash between them, of which one may be left open."""
    start, slash, end = (part.strip() for part in period.partition("/"))
    if slash and start in _OPEN_ENDS:
        return overlapping("period", None, days_of(end, "period")[1])
    if slash and end in _OPEN_ENDS:
        return overlapping("period", days_of(start, "period")[0], None)
    first, last = days_of(start, "period")[0], days_of(end or start, "period")[1]
    if first > last:
        raise InvalidError("period: it ends before it begins")
    return overlapping("period", first, last)
