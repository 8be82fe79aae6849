"""Pages of hits. A cursor holds the last hit's sort values, so a late page costs what the first one does."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from onoma.model.errors import InvalidError
from onoma.search.engine import ID, RANK, Engine, Hit, SortKey, Storage, field_of
from onoma.search.label_order import LabelOrder
from onoma.search.positions import after
from onoma.search.query import NOTHING, Query, Scalar, all_of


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
    by_label: LabelOrder | None = None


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


def hits_from(engine: Engine, plan: Plan, start: Cursor | int, limit: int) -> list[tuple[int, Hit]]:
    """Hits with their tiers, after a cursor or from an offset."""
    found: list[tuple[int, Hit]] = []
    first, offset = (0, start) if isinstance(start, int) else (start.tier, 0)
    for tier in range(first, len(plan.tiers)):
        if plan.tiers[tier] == NOTHING:
            continue
        last = start.values if isinstance(start, Cursor) and tier == first else None
        query, lacking = all_of(plan.query, plan.tiers[tier]), limit - len(found)
        if plan.by_label:
            hits = plan.by_label.hits(engine, query, last, offset + lacking)[offset:]
        else:
            hits = engine.hits(all_of(query, after(plan.sort, last)), plan.sort, offset, lacking)
        found += [(tier, hit) for hit in hits]
        if len(found) == limit:
            break
        offset = max(0, offset - engine.count(query)) if offset and not hits else 0
    return found
