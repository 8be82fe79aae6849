"""The Reconciliation Service API 0.2, which OpenRefine speaks."""

from collections.abc import Mapping
from typing import Annotated, Any
from urllib.parse import parse_qsl, quote

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from starlette.concurrency import run_in_threadpool

from app.api.context import collection_of, site_url
from app.api.direct import DirectRoute, parameter
from app.api.errors import ErrorBody
from app.formats import reconciliation as shapes
from app.model.errors import InvalidError
from app.services.reconciliation import presenting, vocabulary
from app.services.reconciliation.answering import reconcile
from app.services.reconciliation.extension import extend
from app.services.suggest import reading_languages

ORDER = 10
router = APIRouter(tags=["Reconciliation"], responses={400: {"model": ErrorBody}})

# OpenRefine shows the preview in a frame of its own origin.
_PREVIEW_POLICY = "default-src 'none'; img-src http: https:; style-src 'unsafe-inline'; frame-ancestors *"
_LANGUAGE = "A comma list of the languages of the names sent and shown."
_FIELDS = {
    "queries": ("A batch of queries, as JSON.", '{"q0": {"query": "Rome, Italy", "type": "Place"}}'),
    "extend": ("A data extension query, as JSON.", '{"ids": ["place/base/1"], "properties": [{"id": "sameAs"}]}'),
}
_FORM = {
    "type": "object",
    "properties": {
        name: {"type": "string", "description": text, "examples": [example]}
        for name, (text, example) in _FIELDS.items()
    },
}
_ERROR = {"model": ErrorBody}
_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"model": shapes.Manifest | shapes.ResultBatch | shapes.Extension},
    413: _ERROR,
}
Language = Annotated[str, Query(description=_LANGUAGE)]
Prefix = Annotated[str, Query(description="What has been typed.", max_length=2000)]
Cursor = Annotated[int, Query(description="How many to skip.", ge=0, le=10_000)]


def _json(content: object) -> Response:
    return Response(orjson.dumps(content), media_type="application/json")


def _shown_in(request: Request, lang: str) -> tuple[str, ...]:
    return reading_languages(lang or collection_of(request).settings.default_language)


async def _form(request: Request) -> Mapping[str, str]:
    if request.method != "POST":
        return {}
    if request.headers.get("content-type", "").startswith("multipart/"):
        return {name: value for name, value in (await request.form()).items() if isinstance(value, str)}
    body = (await request.body()).decode(errors="replace")
    if body.lstrip().startswith("{"):
        raise InvalidError("Send the JSON in the form field `queries` or `extend`, not as the body.")
    return dict(parse_qsl(body))


async def service(request: Request) -> Response:
    collection, given = collection_of(request), {**request.query_params, **await _form(request)}
    languages = reading_languages(given.get("lang", ""))
    if "queries" in given:
        return _json(await run_in_threadpool(reconcile, collection, given["queries"], languages))
    if "extend" in given:
        return _json(await run_in_threadpool(extend, collection, given["extend"], languages))
    kept = f"&lang={quote(','.join(languages))}" if languages else ""
    return _json(presenting.manifest(collection, site_url(request), kept))


_IN_QUERY = [parameter(name, "query", text, examples=[example]) for name, (text, example) in _FIELDS.items()]
for _method, _extra in (
    ("GET", {"parameters": [parameter("lang", "query", _LANGUAGE), *_IN_QUERY]}),
    (
        "POST",
        {
            "parameters": [parameter("lang", "query", _LANGUAGE)],
            "requestBody": {"content": {"application/x-www-form-urlencoded": {"schema": _FORM}}},
        },
    ),
):
    router.add_api_route(
        "/reconcile",
        service,
        methods=[_method],
        summary="Reconcile names, extend data, or with neither, describe the service",
        responses=_ANSWERS,
        openapi_extra=_extra,
        route_class_override=DirectRoute,
    )
    router.add_api_route("/reconcile/", service, methods=[_method], include_in_schema=False)


@router.get("/reconcile/suggest/entity", summary="Suggest entities", response_model=shapes.Suggested)
def suggest_entity(
    request: Request,
    prefix: Prefix = "",
    cursor: Cursor = 0,
    type: Annotated[list[str] | None, Query(description="Only of these types.")] = None,
    lang: Language = "",
) -> Response:
    found = presenting.suggest_entities(collection_of(request), prefix, type or (), cursor, _shown_in(request, lang))
    return _json({"result": found})


@router.get("/reconcile/suggest/type", summary="Suggest types", response_model=shapes.Suggested)
async def suggest_type(prefix: Prefix = "", cursor: Cursor = 0) -> Response:
    return _json({"result": vocabulary.starting_with(vocabulary.TYPES.values(), prefix)[cursor:]})


@router.get("/reconcile/suggest/property", summary="Suggest properties", response_model=shapes.Suggested)
async def suggest_property(prefix: Prefix = "", cursor: Cursor = 0) -> Response:
    found = vocabulary.starting_with(vocabulary.properties_for(), prefix)
    return _json({"result": found[cursor : cursor + presenting.PAGE_SIZE]})


@router.get("/reconcile/properties", summary="Propose properties to add", response_model=shapes.ProposedProperties)
async def propose_properties(
    type: Annotated[str, Query(examples=["Agent"])] = "", limit: Annotated[int, Query(ge=0, le=10_000)] = 0
) -> Response:
    properties = vocabulary.properties_for(vocabulary.class_of_type(type) if type else None)[: limit or None]
    return _json(({"type": type} if type else {}) | ({"limit": limit} if limit else {}) | {"properties": properties})


@router.get(
    "/reconcile/preview",
    summary="A small page about an entity, for a frame",
    response_class=Response,
    responses={200: {"content": {"text/html": {}}}, 404: _ERROR, 409: _ERROR, 410: _ERROR},
)
def preview(request: Request, id: Annotated[str, Query(examples=["place/base/1"])], lang: Language = "") -> Response:
    page = presenting.preview_html(collection_of(request), id, _shown_in(request, lang))
    return HTMLResponse(page, headers={"Content-Security-Policy": _PREVIEW_POLICY})
