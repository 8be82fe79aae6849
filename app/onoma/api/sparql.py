"""The SPARQL 1.1 protocol, for queries only."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext, suppress
from functools import partial
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException

from onoma.core.collection import Collection
from onoma.http.addresses import collection_of, parameter, site_url
from onoma.http.error_body import error_body
from onoma.http.parameters import negotiate
from onoma.model.errors import ForbiddenError, InvalidError, UnavailableError
from onoma.publish.settings import PublishingSettings
from onoma.publish.sparql.endpoint import (
    GRAPH_FORMATS,
    SOLUTION_FORMATS,
    Query,
    require_enabled,
    run_query,
    service_description,
)
from onoma.publish.sparql.triple_store import follow
from onoma.runtime.schedules import repeating

router = APIRouter(tags=["Publishing"])

_FOLLOW_SECONDS = 2
_FORM, _QUERY, _UPDATE = "application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"
_EXAMPLE = "SELECT ?class (COUNT(*) AS ?count) { ?entity a ?class } GROUP BY ?class"
_RESPONSES: dict[int | str, dict[str, object]] = {
    200: {"content": {media_type: {} for media_type in SOLUTION_FORMATS | GRAPH_FORMATS}},
    400: error_body("A faulty query, or one that passed a limit."),
    403: error_body("An update."),
    404: error_body("SPARQL is turned off."),
    503: error_body("The store is being built, or too many queries are waiting."),
}
_FORM_SCHEMA = {"type": "object", "required": ["query"], "properties": {"query": {"type": "string"}}}


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    task = partial(follow, collection)
    with (
        repeating("sparql", _FOLLOW_SECONDS, task)
        if collection.settings_of(PublishingSettings).sparql
        else nullcontext()
    ):
        yield


def _turns(collection: Collection) -> asyncio.Semaphore:
    """Queries wait on the event loop, where they hold none of the threads that other routes need."""
    return asyncio.Semaphore(collection.settings_of(PublishingSettings).sparql_queries)


def _media_type(request: Request, formats: dict[str, str]) -> str:
    """Only the query says which kind of result there will be, so the default stands in for a 406."""
    with suppress(HTTPException):
        return negotiate(request.headers.get("accept", ""), tuple(formats))
    return next(iter(formats))


async def _answer(request: Request, arguments: QueryParams) -> Response:
    collection = collection_of(request)
    if "update" in arguments:
        raise ForbiddenError("This endpoint is read-only.")
    if len(arguments.getlist("query")) != 1:
        raise InvalidError("Give exactly one query.")
    query = Query(
        arguments["query"].removeprefix("\ufeff"),
        _media_type(request, SOLUTION_FORMATS),
        _media_type(request, GRAPH_FORMATS),
        arguments.getlist("default-graph-uri"),
        arguments.getlist("named-graph-uri"),
    )
    turns = collection.part(_turns)
    try:
        async with asyncio.timeout(collection.settings_of(PublishingSettings).sparql_seconds):
            await turns.acquire()
    except TimeoutError:
        raise UnavailableError("Too many SPARQL queries are running. Try again soon.") from None
    try:
        result = await run_in_threadpool(run_query, collection, query)
    finally:
        turns.release()
    return Response(result.content, 200, {"Onoma-Position": str(result.position), "Vary": "Accept"}, result.media_type)


@router.get(
    "/sparql",
    summary="Query with SPARQL",
    description="Without a query, the service description.",
    response_class=Response,
    responses=_RESPONSES,
    openapi_extra={"parameters": [parameter("query", "query", "A SPARQL 1.1 query.", examples=[_EXAMPLE])]},
)
async def sparql(request: Request) -> Response:
    collection = collection_of(request)
    require_enabled(collection)
    if "query" in request.query_params or "update" in request.query_params:
        return await _answer(request, request.query_params)
    media_type = _media_type(request, GRAPH_FORMATS)
    description = service_description(site_url(request), f"{collection.uris.base}/dumps#dataset", media_type)
    return Response(description, 200, {"Vary": "Accept"}, media_type)


@router.post(
    "/sparql",
    summary="Query with SPARQL, in the body",
    description=f"As a form, or as the whole body with the type `{_QUERY}`.",
    response_class=Response,
    responses=_RESPONSES | {415: error_body("Neither a form nor a query.")},
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {_FORM: {"schema": _FORM_SCHEMA, "example": {"query": _EXAMPLE}}},
        }
    },
)
async def sparql_by_post(request: Request) -> Response:
    require_enabled(collection_of(request))
    content_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if content_type not in (_FORM, _QUERY, _UPDATE):
        raise HTTPException(415, f"Send the query as {_QUERY} or as {_FORM}.")
    try:
        body = (await request.body()).decode()
        given = (
            parse_qsl(body, errors="strict", max_num_fields=100)
            if content_type == _FORM
            else [("query" if content_type == _QUERY else "update", body)]
        )
    except ValueError:
        raise InvalidError("The body is not UTF-8, or has more than 100 fields.") from None
    return await _answer(request, QueryParams([*request.query_params.multi_items(), *given]))
