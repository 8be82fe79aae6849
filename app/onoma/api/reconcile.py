"""The Reconciliation Service API 0.2, which OpenRefine speaks."""

from collections.abc import Mapping
from typing import Annotated, Any
from urllib.parse import parse_qsl

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field, RootModel
from starlette.concurrency import run_in_threadpool

from onoma.http.addresses import DirectRoute, collection_of, parameter, site_url
from onoma.http.error_body import ErrorBody
from onoma.model.errors import InvalidError
from onoma.model.languages import reader_languages
from onoma.reconcile.answers import PAGE_SIZE, card_html, extend, manifest, reconcile, suggest_entities
from onoma.reconcile.requests import TYPES, class_of_type, properties_for, starting_with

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
Language = Annotated[str, Query(description=_LANGUAGE)]
Prefix = Annotated[str, Query(description="What has been typed.", max_length=2000)]
Cursor = Annotated[int, Query(description="How many to skip.", ge=0, le=10_000)]


class Named(BaseModel):
    model_config = ConfigDict(extra="allow")

    id: str
    name: str


class Manifest(BaseModel):
    model_config = ConfigDict(extra="allow")

    versions: list[str]
    name: str
    identifierSpace: str
    schemaSpace: str


class ReconciliationCandidate(Named):
    score: float = Field(ge=0, le=100)
    match: bool
    type: list[Named]


class Candidates(BaseModel):
    result: list[ReconciliationCandidate]
    error: str = Field("", description="Why this query could not be answered.")


class ResultBatch(RootModel[dict[str, Candidates]]):
    """By the keys of the queries."""


class Extension(BaseModel):
    meta: list[Named]
    rows: dict[str, dict[str, list[dict[str, Any]]]]


class Suggested(BaseModel):
    result: list[Named]


class ProposedProperties(BaseModel):
    properties: list[Named]


_ANSWERS: dict[int | str, dict[str, Any]] = {
    200: {"model": Manifest | ResultBatch | Extension},
    413: _ERROR,
}


def _json(content: object) -> Response:
    return Response(orjson.dumps(content), media_type="application/json")


def _shown_in(request: Request, lang: str) -> tuple[str, ...]:
    return reader_languages(lang or collection_of(request).settings.default_language)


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
    languages = reader_languages(given.get("lang", ""))
    if "queries" in given:
        return _json(await run_in_threadpool(reconcile, collection, given["queries"], languages))
    if "extend" in given:
        return _json(await run_in_threadpool(extend, collection, given["extend"], languages))
    return _json(manifest(collection, site_url(request), languages))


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


@router.get("/reconcile/suggest/entity/{languages}", include_in_schema=False)
@router.get("/reconcile/suggest/entity", summary="Suggest entities", response_model=Suggested)
def suggest_entity(
    request: Request,
    prefix: Prefix = "",
    cursor: Cursor = 0,
    type: Annotated[list[str] | None, Query(description="Only of these types.")] = None,
    lang: Language = "",
) -> Response:
    lang = request.path_params.get("languages", lang)
    found = suggest_entities(collection_of(request), prefix, type or (), cursor, _shown_in(request, lang))
    return _json({"result": found})


@router.get("/reconcile/suggest/type", summary="Suggest types", response_model=Suggested)
async def suggest_type(prefix: Prefix = "", cursor: Cursor = 0) -> Response:
    return _json({"result": starting_with(TYPES.values(), prefix)[cursor:]})


@router.get("/reconcile/suggest/property", summary="Suggest properties", response_model=Suggested)
async def suggest_property(prefix: Prefix = "", cursor: Cursor = 0) -> Response:
    found = starting_with(properties_for(), prefix)
    return _json({"result": found[cursor : cursor + PAGE_SIZE]})


@router.get("/reconcile/properties", summary="Propose properties to add", response_model=ProposedProperties)
async def propose_properties(
    type: Annotated[str, Query(examples=["Agent"])] = "", limit: Annotated[int, Query(ge=0, le=10_000)] = 0
) -> Response:
    properties = properties_for(class_of_type(type) if type else None)[: limit or None]
    return _json(({"type": type} if type else {}) | ({"limit": limit} if limit else {}) | {"properties": properties})


@router.get(
    "/reconcile/preview",
    summary="A small page about an entity, for a frame",
    response_class=Response,
    responses={200: {"content": {"text/html": {}}}, 404: _ERROR, 409: _ERROR, 410: _ERROR},
)
def preview(request: Request, id: Annotated[str, Query(examples=["place/base/1"])], lang: Language = "") -> Response:
    page = card_html(collection_of(request), id, _shown_in(request, lang))
    return HTMLResponse(page, headers={"Content-Security-Policy": _PREVIEW_POLICY})
