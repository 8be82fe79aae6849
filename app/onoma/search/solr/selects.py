"""Each question to the index as a request to Solr's /select, with the way to read its reply."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import orjson

from onoma.search.engine import ID, RANK, Hit, SortKey
from onoma.search.query import Query
from onoma.search.solr.compiler import parameters_of, solr_name
from onoma.search.solr.nodes import Reply

# With several shards, each also names values beyond the limit, so that the commonest are not missed.
FACET_OVERREQUEST = 1000

_ID, _RANK = solr_name(ID), solr_name(RANK)
_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Select(Generic[_T]):
    parameters: dict[str, object]
    read: Callable[[Reply], _T]


def _ranks(found: Reply) -> list[int]:
    return [document[_RANK] for document in found["docs"]]


def ranked(queries: Sequence[Query], limit: int) -> Select[list[list[int]]]:
    """One request, in which several queries are subqueries of an arbitrary document.

    Unlike group.query, a subquery is cached and stops counting at the limit.
    """
    top = {"sort": f"{_RANK} desc", "fl": _RANK, "rows": limit, "minExactCount": limit}
    if len(queries) == 1:
        return Select(parameters_of(queries[0]) | top, lambda reply: [_ranks(reply["response"])])
    names = [f"list{number}" for number in range(len(queries))]
    # With several shards, the outer list of fields filters the inner documents too.
    fields = ",".join([_RANK, *[f"{name}:[subquery]" for name in names]])
    parameters: dict[str, object] = {"q": "*:*", "rows": 1, "fl": fields}
    for name, query in zip(names, queries, strict=True):
        parameters |= {f"{name}.{key}": value for key, value in (parameters_of(query) | top).items()}

    def read(reply: Reply) -> list[list[int]]:
        documents = reply["response"]["docs"]
        return [_ranks(documents[0][name]) if documents else [] for name in names]

    return Select(parameters, read)


def hits(query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> Select[list[Hit]]:
    names = [solr_name(key.field) for key in sort]
    order = ",".join(f"{solr_name(key.field)} {'desc' if key.descending else 'asc'}" for key in sort)
    page = {"sort": order, "fl": ",".join([_ID, *names]), "start": offset, "rows": limit, "minExactCount": limit}
    return Select(
        parameters_of(query) | page,
        lambda reply: [Hit(found[_ID], tuple(map(found.get, names))) for found in reply["response"]["docs"]],
    )


def count(query: Query) -> Select[int]:
    return Select(parameters_of(query) | {"rows": 0}, lambda reply: reply["response"]["numFound"])


def facets(query: Query, fields: Sequence[str], limit: int) -> Select[dict[str, list[tuple[str, int]]]]:
    asked = {"type": "terms", "limit": limit, "refine": True, "overrequest": FACET_OVERREQUEST}
    by_name = {name: asked | {"field": name} for name in map(solr_name, fields)}

    def buckets(reply: Reply, field: str) -> list[tuple[str, int]]:
        found = reply["facets"].get(solr_name(field), {}).get("buckets", ())
        return sorted(((bucket["val"], bucket["count"]) for bucket in found), key=lambda pair: (-pair[1], pair[0]))

    return Select(
        parameters_of(query) | {"rows": 0, "json.facet": orjson.dumps(by_name).decode()},
        lambda reply: {field: buckets(reply, field) for field in fields},
    )
