"""Dump files and their description."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import FileResponse

from app.api.context import collection_of, site_url
from app.api.discovery import comma_list
from app.api.entity_views import error_body
from app.api.negotiation import HTML, negotiate
from app.formats.dcat import as_rdf
from app.formats.etags import is_fresh
from app.formats.representations import JSON_LD
from app.model.errors import NotFoundError
from app.services.background import repeating
from app.services.collection import Collection
from app.services.exporting import dumps
from app.services.exporting.formats import EXPORT_FORMATS
from app.services.exporting.hits import MAX_DOWNLOADED_HITS, download_hits
from app.services.exporting.snapshot import column_languages
from app.services.search import SearchRequest

router = APIRouter(tags=["Publishing"])

_CHECK_SECONDS = 20
_RDF = ("text/turtle", "application/n-triples", "application/rdf+xml")
_GZIP = "application/gzip"
_FILE: dict[int | str, dict[str, Any]] = {
    200: {"content": {_GZIP: {}}},
    206: {"description": "The part that `Range` asked for."},
    304: {"description": "It still has the ETag in `If-None-Match`."},
    404: error_body("There is no such file."),
    416: {"description": "`Range` lies outside the file."},
}


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    schedule = dumps.Schedule(collection)
    with repeating("dumps", _CHECK_SECONDS, schedule.run) if collection.settings.dump_schedule else nullcontext():
        yield


@router.get("/dumps/", include_in_schema=False)
@router.get(
    "/dumps",
    summary="Describe the latest dump",
    description="DCAT and VoID: files, checksums, counts, licences, and where to go on in `/changes`.",
    response_class=Response,
    responses={
        200: {
            "content": {JSON_LD.media_type: {"schema": {"type": "object"}}} | {media_type: {} for media_type in _RDF}
        },
        406: error_body("No format suits `Accept`."),
    },
)
def describe_dump(request: Request) -> Response:
    chosen = negotiate(request.headers.get("accept", ""), (JSON_LD.media_type, "application/json", *_RDF, HTML))
    description = dumps.description(collection_of(request), site_url(request))
    if chosen in _RDF:
        return Response(as_rdf(description, chosen), 200, {"Vary": "Accept"}, chosen)
    return Response(orjson.dumps(description), 200, {"Vary": "Accept"}, JSON_LD.media_type)


@router.get(
    "/dumps/search.{suffix}",
    summary="Download the hits of a search",
    description=f"At most {MAX_DOWNLOADED_HITS:,}. The parameters are those of `/entity/search`.",
    response_class=Response,
    responses={
        200: {"content": {_GZIP: {}} | {one.media_type: {} for one in EXPORT_FORMATS.values()}},
        400: error_body("A faulty search, or too many hits."),
        404: error_body("There is no such format."),
    },
)
def download_search(
    request: Request,
    suffix: Annotated[str, Path(description="jsonl, nt, nq, ttl, rdf or csv, with or without .gz.", examples=["csv"])],
    query: Annotated[str, Query(examples=["type:place"])],
    qf: Annotated[list[str], Query(default_factory=list)],
    under: Annotated[list[str], Query(default_factory=list)],
    types: Annotated[str, Query(alias="type")] = "",
    scope: Literal["europeana"] | None = None,
    bbox: str | None = None,
    period: str | None = None,
    lang: Annotated[str, Query(description="The languages that get columns in CSV.")] = "",
) -> Response:
    name, compress = f"search.{suffix}", suffix.endswith(".gz")
    chosen = next((one for one in EXPORT_FORMATS.values() if one.suffix[1:] == suffix.removesuffix(".gz")), None)
    if chosen is None:
        raise NotFoundError(f"The formats are {', '.join(one.suffix for one in EXPORT_FORMATS.values())}.")
    classes = comma_list(types)
    search = SearchRequest(query, qf, classes, bool(scope), under, bbox, period, languages=column_languages(lang))
    content = download_hits(collection_of(request), search, chosen, compress)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, 200, headers, _GZIP if compress else chosen.media_type)


def _download(request: Request, edition: str | None, name: str) -> Response:
    path, file = dumps.find_file(collection_of(request), edition, name)
    headers = {"ETag": f'"{file.sha256}"', "Cache-Control": "max-age=31536000, immutable" if edition else "no-cache"}
    if is_fresh(request.headers.get("if-none-match", ""), headers["ETag"]):
        return Response(status_code=304, headers=headers)
    return FileResponse(path, headers=headers, media_type=_GZIP, filename=name)


@router.get("/dumps/{name}", summary="Download a file of the latest dump", response_class=Response, responses=_FILE)
def latest_file(request: Request, name: str) -> Response:
    return _download(request, None, name)


@router.get("/dumps/{edition}/{name}", summary="Download a file of one dump", response_class=Response, responses=_FILE)
def edition_file(request: Request, edition: str, name: str) -> Response:
    return _download(request, edition, name)
