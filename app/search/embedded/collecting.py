"""Sorted hits and facets from a tantivy searcher."""

from collections.abc import Sequence
from typing import Any

from tantivy import Order, Query, Searcher

from app.search.embedded.schema import unarmoured
from app.search.engine import Hit, SortKey
from app.search.fields import FIELDS, RANK, id_in
from app.search.query import Scalar

# Otherwise each segment reports only its own commonest values, and counts are estimates.
_ALL_VALUES = 2**31


def _hit(sort: Sequence[SortKey], values: list[Any]) -> Hit:
    plain: list[Scalar | None] = [
        value if value is None or key.field in FIELDS else unarmoured(value)
        for key, value in zip(sort, values, strict=True)
    ]
    return Hit(id_in(values[-1]) if sort[-1].field == RANK else values[-1], tuple(plain))


def sorted_hits(searcher: Searcher, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
    if len(sort) == 1:
        order = Order.Desc if sort[0].descending else Order.Asc
        found = searcher.search(query, limit, False, sort[0].field, offset, order)
        return [_hit(sort, [value]) for value, _ in found.hits]
    # A search sorts by one plain field only. Here each hit is a bucket, since the last key is unique.
    missing_last = {"missing_bucket": True, "missing_order": "last"}
    sources = [
        {key.field: {"terms": {"field": key.field, "order": "desc" if key.descending else "asc", **missing_last}}}
        for key in sort
    ]
    answer = searcher.aggregate(query, {"hits": {"composite": {"size": offset + limit, "sources": sources}}})
    return [_hit(sort, [bucket["key"][key.field] for key in sort]) for bucket in answer["hits"]["buckets"][offset:]]


def _counted(searcher: Searcher, query: Query, field: str, **options: Any) -> list[tuple[str, int]]:
    answer = searcher.aggregate(query, {"values": {"terms": {"field": field, "segment_size": _ALL_VALUES, **options}}})
    return [(bucket["key"], bucket["doc_count"]) for bucket in answer["values"]["buckets"]]


def commonest(searcher: Searcher, query: Query, field: str, limit: int) -> list[tuple[str, int]]:
    counts = _counted(searcher, query, field, size=limit + 1)
    if len(counts) > limit and counts[-1][1] == counts[-2][1]:
        # Tantivy chooses freely among the values that tie for the last places.
        counts += _counted(searcher, query, field, size=limit, min_doc_count=counts[-1][1], order={"_key": "asc"})
    return sorted(set(counts), key=lambda pair: (-pair[1], pair[0]))[:limit]
