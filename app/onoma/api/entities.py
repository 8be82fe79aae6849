"""Retrieve entities, by our URIs or anybody's, with their provenance, context and shapes."""

import json
import re
from html import escape
from typing import Annotated, Any
from urllib.parse import quote

import msgspec
import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from onoma.api.schemas import Entity, EntityList, SchemaOrgThing
from onoma.core.transaction import rules_in_force
from onoma.http.addresses import (
    DirectRoute,
    collection_of,
    entity_path,
    entity_route,
    moved,
    permanent_redirect,
    site_url,
    with_query,
)
from onoma.http.error_body import ErrorBody, error_body
from onoma.http.parameters import HTML, NOT_LIVE, VIEW_PARAMETERS, JsonLdResponse, format_by_suffix, negotiate, view_of
from onoma.model.context import CONTEXT_PATH, jsonld_context
from onoma.model.document import COMMONS_FILE
from onoma.model.errors import GoneError, InvalidError
from onoma.publish import retrieval
from onoma.publish.jsonld import THUMBNAILS, with_own_thumbnails
from onoma.publish.representations import BY_MEDIA_TYPE, FORMATS, JSON_LD, TURTLE, data_path, etag, is_fresh, page_path
from onoma.publish.sources_view import provenance

direct_router = APIRouter(route_class=DirectRoute, tags=["Entities"])

# A browser prefers XML to */*, but only JSON is shown rather than saved.
_BY_ACCEPT = BY_MEDIA_TYPE | {HTML: JSON_LD}
_OFFERED = tuple(_BY_ACCEPT)
_CONTENT_TYPES = {one.suffix: f"{one.media_type};charset=utf-8".encode() for one in FORMATS.values()}
_HEADERS = [(b"link", b'<http://www.w3.org/ns/ldp#Resource>; rel="type"'), (b"allow", b"GET, HEAD, POST, PUT, DELETE")]
_NEGOTIATED = [*_HEADERS, (b"vary", b"Accept")]

# Last, so that */* gets the data.
_OFFERED_AT_URI = (*BY_MEDIA_TYPE, HTML)
_VARY = {"Vary": "Accept"}
router = APIRouter(tags=["Entities"])

MAX_CHOICES = 10
_JSON = "application/json"
_ROME = "http://www.wikidata.org/entity/Q220"


@entity_route(
    direct_router,
    "GET",
    suffixed=True,
    summary="Retrieve an entity",
    description="The suffix chooses the format. Without one, `Accept` does, and JSON-LD is the default.",
    response_class=JsonLdResponse,
    responses={
        200: {
            "model": Entity | SchemaOrgThing,
            "content": {one.media_type: {} for one in FORMATS.values()},
        },
        304: {"description": "It still has the ETag in `If-None-Match`."},
        400: error_body("An unknown profile."),
        406: error_body("No format suits `Accept`."),
        **NOT_LIVE,
    },
    openapi_extra={"parameters": VIEW_PARAMETERS},
)
async def retrieve(request: Request) -> Response:
    collection, path, named = collection_of(request), entity_path(request), format_by_suffix(request)
    # Asking request.headers for one that is absent costs an exception.
    given = dict(request.scope["headers"])
    view = view_of(request, named or _BY_ACCEPT[negotiate(given.get(b"accept", b"").decode("latin-1"), _OFFERED)])
    found = await collection.part(retrieval.reader).read(path)
    if found and view.needs_only_the_body:
        content = retrieval.render(collection, found[1], site_url(request), view)
        tag = etag(found[0], content)
    elif not found and (redirect := moved(request, await run_in_threadpool(retrieval.locate_live, collection, path))):
        return redirect
    else:
        content, tag = await run_in_threadpool(retrieval.represent, collection, path, site_url(request), view)
    if b"if-none-match" in given and is_fresh(given[b"if-none-match"].decode("latin-1"), tag):
        response = Response(status_code=304)
    else:
        # As the portal asks. The other formats stay one graph, in which a picture has one thumbnail.
        is_plain_json = view.format is JSON_LD and request.scope["path"].endswith(".json")
        response = Response(with_own_thumbnails(content, site_url(request)) if is_plain_json else content)
        response.raw_headers.append((b"content-type", _CONTENT_TYPES[view.format.suffix]))
    response.raw_headers += [(b"etag", tag.encode()), *(_HEADERS if named else _NEGOTIATED)]
    return response


def _gone_page(message: str, page: str) -> Response:
    """Crawlers need the 410 from the URI itself, and people the page that says what happened."""
    body = f'<!doctype html><html lang="en"><title>Gone</title><p><a href="{escape(page)}">{escape(message)}</a></p>'
    return Response(body, 410, {"Refresh": f"0; url={page}", **_VARY}, HTML)


@entity_route(
    direct_router,
    "GET",
    start="",
    suffixed=True,
    summary="Follow an entity's URI",
    status_code=303,
    response_class=Response,
    responses={
        303: {"description": "To the page for HTML, and otherwise to the data."},
        406: error_body("No format suits `Accept`."),
        **NOT_LIVE,
    },
)
async def dereference(request: Request) -> Response:
    collection, path, site = collection_of(request), entity_path(request), site_url(request)
    named = format_by_suffix(request)
    chosen = named or BY_MEDIA_TYPE.get(negotiate(request.headers.get("accept", ""), _OFFERED_AT_URI))
    found = await collection.part(retrieval.reader).read(path)
    if not found:
        try:
            entry = await run_in_threadpool(retrieval.locate_live, collection, path)
        except GoneError as error:
            if chosen:
                raise
            return _gone_page(str(error), site + page_path(path))
        if entry.path != path:
            uri = collection.uris.uri(entry.path) + (named.suffix if named else "")
            return permanent_redirect(with_query(request, uri))
    target = data_path(path, chosen.suffix) if chosen else page_path(path, orjson.loads(found[1]) if found else None)
    return Response(status_code=303, headers={"Location": with_query(request, site + target), **_VARY})


class Statement(BaseModel):
    property: str
    value: str
    language: str = ""
    asWritten: str = Field("", description="A date's words. It and the next three are as in `writtenDates`.")
    doubt: list[str] = []
    earliestDate: str = ""
    latestDate: str = ""
    sources: list[str]
    records: list[str]
    reason: str = Field("", description="Why it lost.")


class Provenance(BaseModel):
    id: str
    strategy: str
    sources: list[dict[str, Any]] = Field(description="Each record, with its source's licence and credit.")
    statements: list[Statement]
    lost: list[Statement]
    refused: list[dict[str, Any]] = Field(description="Links that were not followed, with the reason.")


@router.get("/entity/resolve/", include_in_schema=False)
@router.get(
    "/entity/resolve",
    summary="Find the entity for a source's URI",
    status_code=301,
    response_class=Response,
    responses={
        301: {"description": "`Location` is the entity's URI."},
        300: {"model": list[str], "description": "Several entities cite it. `Location` is the oldest."},
        400: {"model": ErrorBody, "description": "It is not a URI."},
        404: {"model": ErrorBody, "description": "No entity has it."},
        410: NOT_LIVE[410],
    },
)
def resolve(request: Request, uri: Annotated[str, Query(examples=[_ROME])]) -> Response:
    uris = retrieval.resolve(collection_of(request), uri)
    if len(uris) > 1:
        return Response(orjson.dumps(uris[:MAX_CHOICES]), 300, {"Location": uris[0], "Allow": "GET"}, _JSON)
    response = permanent_redirect(uris[0])
    response.headers["Allow"] = "GET"
    return response


def _uris_in(body: bytes) -> list[str]:
    """Whatever the content type says, since `curl -d` calls everything a form."""
    try:
        return msgspec.json.decode(body.decode(json.detect_encoding(body)), type=list[str])
    except (UnicodeDecodeError, msgspec.DecodeError) as error:
        raise InvalidError(f"The body must be a JSON array of URIs, in UTF-8: {error}") from None


@router.post(
    "/entity/retrieve",
    summary="Retrieve several entities",
    description="By our URIs or a source's, in the order asked, each once. Unknown and gone ones are left out.",
    response_class=JsonLdResponse,
    responses={
        200: {"model": EntityList},
        400: error_body("The body is not an array of strings."),
        413: error_body(f"More than {retrieval.MAX_RETRIEVED} URIs."),
    },
    openapi_extra={
        "parameters": VIEW_PARAMETERS,
        "requestBody": {
            "required": True,
            "content": {_JSON: {"schema": {"type": "array", "items": {"type": "string"}}, "example": [_ROME]}},
        },
    },
)
async def retrieve_many(request: Request) -> Response:
    uris, view = _uris_in(await request.body()), view_of(request, JSON_LD)
    page = await run_in_threadpool(retrieval.retrieve_many, collection_of(request), uris, site_url(request), view)
    return Response(page, media_type=f"{JSON_LD.media_type};charset=utf-8")


@entity_route(
    router, "GET", "/provenance", summary="Why each statement is there", response_model=Provenance, responses=NOT_LIVE
)
def entity_provenance(request: Request) -> Response:
    collection = collection_of(request)
    with collection.database.read() as connection:
        entry = retrieval.locate(collection, connection, entity_path(request))
        return moved(request, entry) or Response(
            orjson.dumps(provenance(collection, connection, entry)), media_type=_JSON
        )


@router.get(
    CONTEXT_PATH,
    summary="The JSON-LD context",
    response_class=Response,
    responses={200: {"content": {JSON_LD.media_type: {"schema": {"type": "object"}}}}},
)
async def context() -> Response:
    content = orjson.dumps(jsonld_context(), option=orjson.OPT_INDENT_2)
    return JsonLdResponse(content, headers={"Cache-Control": "max-age=3600"})


@router.get(
    "/schemas/shapes.ttl",
    summary="SHACL shapes for entities",
    response_class=Response,
    responses={200: {"content": {TURTLE.media_type: {}}}},
)
def shapes(request: Request) -> Response:
    from onoma.publish.shacl import shacl_shapes

    collection = collection_of(request)
    with collection.database.read() as connection:
        return Response(shacl_shapes(rules_in_force(collection, connection)), media_type=TURTLE.media_type)


@router.get(
    f"/{THUMBNAILS}/{{width}}/{{name}}",
    summary="Redirect to a small copy of a picture",
    description="In the form of Europeana's Thumbnail API. `name` is a file of Wikimedia Commons, or Europeana's hash.",
    status_code=302,
    response_class=Response,
)
async def thumbnail(width: Annotated[int, Path(ge=1, le=4000)], name: str) -> Response:
    # The portal has one thumbnail service, which it also asks for the pictures of Europeana's records.
    if re.fullmatch("[0-9a-f]{32}", name):
        address = f"https://api.europeana.eu/{THUMBNAILS}/{width}/{name}"
    else:
        address = f"{COMMONS_FILE}{quote(name)}?width={width}"
    return Response(status_code=302, headers={"Location": address, "Cache-Control": "max-age=86400"})
