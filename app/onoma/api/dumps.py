"""Dump files and their description, and what search engines ask for."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from typing import Annotated, Any, Literal

import orjson
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse

from onoma.core.collection import Collection
from onoma.http.addresses import collection_of, site_url
from onoma.http.error_body import error_body
from onoma.http.parameters import HTML, comma_list, is_in_use, negotiate
from onoma.model.errors import NotFoundError
from onoma.publish import dumps, sitemaps
from onoma.publish.dcat import as_rdf
from onoma.publish.export import MAX_DOWNLOADED_HITS, download_hits
from onoma.publish.export_formats import EXPORT_FORMATS
from onoma.publish.representations import JSON_LD, is_fresh
from onoma.publish.settings import PublishingSettings
from onoma.publish.snapshot import column_languages
from onoma.runtime.schedules import repeating
from onoma.search.hits import SearchRequest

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

_XML = "application/xml"


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    schedule = dumps.Schedule(collection)
    with (
        repeating("dumps", _CHECK_SECONDS, schedule.run)
        if collection.settings_of(PublishingSettings).dump_schedule
        else nullcontext()
    ):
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
    suffix: Annotated[
        str, Path(description="jsonl, nt, nq, ttl, rdf, csv or marcxml, with or without .gz.", examples=["csv"])
    ],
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
    classes, in_use = comma_list(types), is_in_use(collection_of(request), scope)
    search = SearchRequest(query, qf, classes, in_use, under, bbox, period, languages=column_languages(lang))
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


@router.get("/robots.txt", summary="Rules for crawlers", response_class=PlainTextResponse)
async def robots(request: Request) -> str:
    return sitemaps.robots(site_url(request))


@router.get(
    "/sitemap.xml", summary="List the sitemaps", response_class=Response, responses={200: {"content": {_XML: {}}}}
)
def sitemap_index(request: Request) -> Response:
    return Response(sitemaps.sitemap_index(collection_of(request), site_url(request)), media_type=_XML)


@router.get(
    "/sitemap-{number}.xml",
    summary="List entity pages",
    response_class=Response,
    responses={200: {"content": {_XML: {}}}, 404: error_body("There is no such sitemap.")},
)
def sitemap(request: Request, number: Annotated[int, Path(ge=0, le=400_000)]) -> Response:
    return Response(sitemaps.sitemap(collection_of(request), site_url(request), number), media_type=_XML)
