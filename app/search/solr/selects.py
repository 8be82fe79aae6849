"""Each question to the index as a request to Solr's /select, with the way to read its reply."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import orjson

from app.model.errors import InvalidError
from app.search.engine import Hit, SortKey
from app.search.fields import ID, RANK
from app.search.query import Query, clause_count
from app.search.solr.compiler import Compiler
from app.search.solr.nodes import Reply
from app.search.solr.schema import solr_name

# Solr allows 1,024 clauses in a query, and several queries go as one.
MAX_CLAUSES_TOGETHER = 900
# With several shards, each also names values beyond the limit, so that the commonest are not missed.
FACET_OVERREQUEST = 1000

_ID, _RANK = solr_name(ID), solr_name(RANK)
_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Select(Generic[_T]):
    body: bytes
    read: Callable[[Reply], _T]


def _body(compiler: Compiler, parameters: dict[str, object]) -> bytes:
    try:
        return orjson.dumps({"params": {"omitHeader": "true", **parameters, **compiler.parameters}})
    except TypeError:
        raise InvalidError("The query is not valid Unicode text.") from None


def _selecting(query: Query, parameters: dict[str, object]) -> bytes:
    compiler = Compiler()
    return _body(compiler, {"q": compiler.compile(query), **parameters})


def _ranks(found: Reply) -> list[int]:
    return [document[_RANK] for document in found["docs"]]


def _ranked_together(queries: Sequence[Query], limit: int) -> Select[list[list[int]]]:
    compiler = Compiler()
    compiled = list(map(compiler.compile, queries))
    distinct = list(dict.fromkeys(compiled))
    parameters: dict[str, object] = {"q": " ".join(distinct), "sort": f"{_RANK} desc", "fl": _RANK}
    if len(distinct) == 1:
        body = _body(compiler, parameters | {"rows": limit, "minExactCount": limit})
        return Select(body, lambda reply: [_ranks(reply["response"]) for _ in compiled])
    body = _body(compiler, parameters | {"group": "true", "group.query": distinct, "group.limit": limit})
    return Select(body, lambda reply: [_ranks(reply["grouped"][text]["doclist"]) for text in compiled])


def ranked(queries: Sequence[Query], limit: int) -> Iterator[Select[list[list[int]]]]:
    """As few requests as Solr's limit on clauses allows."""
    start = clauses = 0
    for end, query in enumerate(queries):
        size = clause_count(query)
        if clauses and clauses + size > MAX_CLAUSES_TOGETHER:
            yield _ranked_together(queries[start:end], limit)
            start, clauses = end, 0
        clauses += size
    if clauses:
        yield _ranked_together(queries[start:], limit)


def hits(query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> Select[list[Hit]]:
    names = [solr_name(key.field) for key in sort]
    order = ",".join(f"{solr_name(key.field)} {'desc' if key.descending else 'asc'}" for key in sort)
    page = {"sort": order, "fl": ",".join([_ID, *names]), "start": offset, "rows": limit, "minExactCount": limit}
    return Select(
        _selecting(query, page),
        lambda reply: [Hit(found[_ID], tuple(map(found.get, names))) for found in reply["response"]["docs"]],
    )


def count(query: Query) -> Select[int]:
    return Select(_selecting(query, {"rows": 0}), lambda reply: reply["response"]["numFound"])


def facets(query: Query, fields: Sequence[str], limit: int) -> Select[dict[str, list[tuple[str, int]]]]:
    asked = {"type": "terms", "limit": limit, "refine": True, "overrequest": FACET_OVERREQUEST}
    by_name = {name: asked | {"field": name} for name in map(solr_name, fields)}

    def buckets(reply: Reply, field: str) -> list[tuple[str, int]]:
        found = reply["facets"].get(solr_name(field), {}).get("buckets", ())
        return sorted(((bucket["val"], bucket["count"]) for bucket in found), key=lambda pair: (-pair[1], pair[0]))

    return Select(
        _selecting(query, {"rows": 0, "json.facet": orjson.dumps(by_name).decode()}),
        lambda reply: {field: buckets(reply, field) for field in fields},
    )
