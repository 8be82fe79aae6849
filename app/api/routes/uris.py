"""What an entity's own URI answers."""

from html import escape

import orjson
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api.context import collection_of, site_url
from app.api.direct import DirectRoute
from app.api.entity_paths import entity_path, entity_route, permanent_redirect, with_query
from app.api.entity_views import NOT_LIVE, error_body, format_by_suffix
from app.api.negotiation import HTML, negotiate
from app.formats.addresses import data_path, page_path
from app.formats.representations import BY_MEDIA_TYPE
from app.model.errors import GoneError
from app.services import retrieval

ORDER = 20
router = APIRouter(route_class=DirectRoute, tags=["Entities"])

# Last, so that */* gets the data.
_OFFERED = (*BY_MEDIA_TYPE, HTML)
_VARY = {"Vary": "Accept"}


def _gone_page(message: str, page: str) -> Response:
    """Crawlers need the 410 from the URI itself, and people the page that says what happened."""
    body = f'<!doctype html><html lang="en"><title>Gone</title><p><a href="{escape(page)}">{escape(message)}</a></p>'
    return Response(body, 410, {"Refresh": f"0; url={page}", **_VARY}, HTML)


@entity_route(
    router,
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
    chosen = named or BY_MEDIA_TYPE.get(negotiate(request.headers.get("accept", ""), _OFFERED))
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
