"""Retrieve one entity: the busiest route, so nothing on its usual way is parsed or validated."""

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.context import collection_of, site_url
from app.api.direct import DirectRoute
from app.api.entity_paths import entity_path, entity_route, moved
from app.api.entity_views import NOT_LIVE, VIEW_PARAMETERS, JsonLdResponse, error_body, format_by_suffix, view_of
from app.api.negotiation import HTML, negotiate
from app.formats.etags import etag, is_fresh
from app.formats.representations import BY_MEDIA_TYPE, FORMATS, JSON_LD
from app.formats.schemas import Entity, SchemaOrgThing
from app.services import retrieval

ORDER = 1
router = APIRouter(route_class=DirectRoute, tags=["Entities"])

# A browser prefers XML to */*, but only JSON is shown rather than saved.
_BY_ACCEPT = BY_MEDIA_TYPE | {HTML: JSON_LD}
_OFFERED = tuple(_BY_ACCEPT)
_CONTENT_TYPES = {one.suffix: f"{one.media_type};charset=utf-8".encode() for one in FORMATS.values()}
_HEADERS = [(b"link", b'<http://www.w3.org/ns/ldp#Resource>; rel="type"'), (b"allow", b"GET, HEAD, POST, PUT, DELETE")]
_NEGOTIATED = [*_HEADERS, (b"vary", b"Accept")]


@entity_route(
    router,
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
        response = Response(content)
        response.raw_headers.append((b"content-type", _CONTENT_TYPES[view.format.suffix]))
    response.raw_headers += [(b"etag", tag.encode()), *(_HEADERS if named else _NEGOTIATED)]
    return response
