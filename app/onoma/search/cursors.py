"""Pages of hits. A cursor holds the last hit's sort values, so a late page costs what the first one does."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from onoma.model.edm import CLASSES
from onoma.model.errors import InvalidError
from onoma.search.engine import ID, RANK, TYPE, Engine, Hit, SortKey, Storage, field_of
from onoma.search.query import EVERYTHING, NOTHING, Exists, Not, Query, Range, Scalar, Term, all_of, any_of, one_of

_TYPES = [entity_class.type for entity_class in CLASSES.values()]


class Cursor(NamedTuple):
    page: int  # that it leads to
    tier: int
    values: tuple[Scalar | None, ...]

    def __str__(self) -> str:
        return urlsafe_b64encode(msgspec.json.encode(self)).decode().rstrip("=")


class Plan(NamedTuple):
    """The hits are those of each tier in turn. No hit is in two tiers."""

    query: Query
    tiers: Sequence[Query]
    sort: Sequence[SortKey]


def _suits(key: SortKey, value: Scalar | None) -> bool:
    if value is None:
        return key.field not in (ID, RANK)
    if field_of(key.field).storage is Storage.NUMBER:
        return isinstance(value, int) and abs(value) < 2**63 - 1
    return isinstance(value, str) and len(value) <= 1000


def read_cursor(text: str, plan: Plan) -> Cursor:
    try:
        cursor = msgspec.json.decode(urlsafe_b64decode(text + "=="), type=Cursor)
        if len(cursor.values) == len(plan.sort) and all(map(_suits, plan.sort, cursor.values)) and cursor.tier >= 0:
            return cursor
    except (ValueError, RecursionError):
        pass
    raise InvalidError("cursor: it does not come from a next link of this search")


def _beyond(key: SortKey, value: Scalar) -> Query:
    if key.field == TYPE:
        return one_of(TYPE, tuple(name for name in _TYPES if name != value and (name < str(value)) == key.descending))
    greater = Range(key.field, None, value, True, False) if key.descending else Range(key.field, value, None, False)
    return greater if key.field in (ID, RANK) else any_of(greater, Not(Exists(key.field)))


def _after(sort: Sequence[SortKey], values: Sequence[Scalar | None]) -> Query:
    later: Query = NOTHING
    for key, value in reversed(list(zip(sort, values, strict=True))):
        if value is None:
            later = all_of(Not(Exists(key.field)), later)
        else:
            later = any_of(_beyond(key, value), all_of(Term(key.field, value), later))
    return later


def hits_from(engine: Engine, plan: Plan, start: Cursor | int, limit: int) -> list[tuple[int, Hit]]:
    """Hits with their tiers, after a cursor or from an offset."""
    found: list[tuple[int, Hit]] = []
    first, offset = (0, start) if isinstance(start, int) else (start.tier, 0)
    for tier in range(first, len(plan.tiers)):
        later = _after(plan.sort, start.values) if isinstance(start, Cursor) and tier == first else EVERYTHING
        query = all_of(plan.query, plan.tiers[tier], later)
        hits = engine.hits(query, plan.sort, offset, limit - len(found))
        found += [(tier, hit) for hit in hits]
        if len(found) == limit:
            break
        offset = max(0, offset - engine.count(query)) if offset and not hits else 0
    return found
