"""SRU, by which library systems search the entities."""

from typing import Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from onoma.http.addresses import collection_of, parameter, site_url
from onoma.http.error_body import error_body
from onoma.model.errors import TooLargeError
from onoma.publish.sru import DEFAULT_RECORDS, MAX_RECORDS, answer

router = APIRouter(tags=["Publishing"])

MAX_FORM_BYTES = 128 * 1024
_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"description": "Also for diagnostics.", "content": {"text/xml": {}, "application/sru+xml": {}}}
}
_PARAMETERS = [
    parameter("query", "query", "In CQL. Without it, the answer explains the indexes.", examples=["dc.title=rome"]),
    parameter("version", "query", "`1.1`, `1.2` or `2.0`."),
    parameter("operation", "query", "`explain` or `searchRetrieve`."),
    parameter("startRecord", "query", "From 1."),
    parameter("maximumRecords", "query", f"{DEFAULT_RECORDS} by default, at most {MAX_RECORDS}."),
    parameter("recordSchema", "query", "`marcxml`."),
    parameter("recordPacking", "query", "`xml` or `string`. In version 2.0 it is `recordXMLEscaping`."),
]


def _reply(request: Request, pairs: list[tuple[str, str]]) -> Response:
    body, media_type = answer(collection_of(request), f"{site_url(request)}/sru/entities", pairs)
    return Response(body, media_type=media_type)


@router.get(
    "/sru/entities",
    summary="Search by SRU, for MARC 21 authority records",
    response_class=Response,
    responses=_RESPONSES,
    openapi_extra={"parameters": _PARAMETERS},
)
def sru_entities(request: Request) -> Response:
    return _reply(request, request.query_params.multi_items())


@router.post(
    "/sru/entities",
    summary="Search by SRU, by form",
    response_class=Response,
    responses=_RESPONSES | {413: error_body("The form is too long.")},
    openapi_extra={"requestBody": {"content": {"application/x-www-form-urlencoded": {"schema": {"type": "object"}}}}},
)
async def sru_entities_by_post(request: Request) -> Response:
    if len(body := await request.body()) > MAX_FORM_BYTES:
        raise TooLargeError(f"The form is longer than {MAX_FORM_BYTES} bytes.")
    pairs = parse_qsl(body.decode(errors="replace"))
    return await run_in_threadpool(_reply, request, request.query_params.multi_items() + pairs)
