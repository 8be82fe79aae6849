"""The change feed and OAI-PMH."""

from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from onoma.http.addresses import collection_of, parameter, site_url
from onoma.http.error_body import error_body
from onoma.http.parameters import JsonLdResponse
from onoma.model.errors import InvalidError, TooLargeError
from onoma.publish.feed import DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE, Feed
from onoma.publish.oai import answer

router = APIRouter(tags=["Publishing"])

MAX_OAI_BODY_BYTES = 32 * 1024
_XML = "text/xml"
_OAI_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"description": "Also for the protocol's own errors.", "content": {_XML: {}}}
}
_OAI_PARAMETERS = [
    parameter("verb", "query", "One of the six verbs.", examples=["Identify"]),
    parameter("metadataPrefix", "query", "`edm` or `oai_dc`."),
    parameter("identifier", "query", "An entity's URI."),
    parameter("set", "query", "A class, such as `place`."),
    parameter("from", "query", "A day or a time, in UTC."),
    parameter("until", "query", "A day or a time, in UTC."),
    parameter("resumptionToken", "query", "From the page before."),
]


class Link(BaseModel):
    id: str
    type: str


class Activity(BaseModel):
    type: Literal["Create", "Update", "Move", "Delete"]
    change: Literal["created", "updated", "merged", "withdrawn", "deprecated"]
    object: Link
    target: Link | None = Field(None, description="The entity that it was merged into, or its successor.")
    endTime: str
    position: int


class ChangePage(Link):
    partOf: Link
    prev: Link | None = None
    next: Link | None = None
    position: int = Field(description="How far this page reaches.")
    resume: str = Field(description="Where later changes will be.")
    orderedItems: list[Activity]


class ChangeFeed(Link):
    epoch: str
    position: int
    first: Link
    last: Link


@router.get(
    "/changes",
    summary="Follow the changes",
    description="With `after` or `since`, a page of changes, the oldest first. Otherwise links to the first and last.",
    response_class=JsonLdResponse,
    responses={
        200: {"model": ChangePage | ChangeFeed},
        400: error_body("A faulty position or time."),
        409: error_body("The position is not in this log."),
    },
)
def changes(
    request: Request,
    after: Annotated[int | None, Query(ge=0, description="A position, as a dump or a page gives it.")] = None,
    since: Annotated[str | None, Query(description="A day or a time.", examples=["2026-01-31"])] = None,
    until: Annotated[int | None, Query(ge=0, description="The last position to give.")] = None,
    epoch: Annotated[str | None, Query(description="Makes a restore of the collection a 409.")] = None,
    page_size: Annotated[int, Query(alias="pageSize", ge=1, le=MAX_PAGE_SIZE)] = DEFAULT_PAGE_SIZE,
) -> Response:
    feed = Feed(collection_of(request), site_url(request), page_size)
    if since is not None:
        if after is not None:
            raise InvalidError("Give either after or since.")
        after = feed.position_at(since)
    return JsonLdResponse(orjson.dumps(feed.overview() if after is None else feed.page(after, until, epoch)))


def _oai_reply(request: Request, pairs: list[tuple[str, str]]) -> Response:
    return Response(answer(collection_of(request), f"{site_url(request)}/oai", pairs), media_type=_XML)


@router.get(
    "/oai",
    summary="Harvest with OAI-PMH 2.0",
    response_class=Response,
    responses=_OAI_RESPONSES,
    openapi_extra={"parameters": _OAI_PARAMETERS},
)
def oai(request: Request) -> Response:
    return _oai_reply(request, request.query_params.multi_items())


@router.post(
    "/oai",
    summary="Harvest with OAI-PMH 2.0, by form",
    response_class=Response,
    responses=_OAI_RESPONSES | {413: error_body("The form is too long.")},
    openapi_extra={"requestBody": {"content": {"application/x-www-form-urlencoded": {"schema": {"type": "object"}}}}},
)
async def oai_by_post(request: Request) -> Response:
    if len(body := await request.body()) > MAX_OAI_BODY_BYTES:
        raise TooLargeError(f"The form is longer than {MAX_OAI_BODY_BYTES} bytes.")
    pairs = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
    return await run_in_threadpool(_oai_reply, request, request.query_params.multi_items() + pairs)
