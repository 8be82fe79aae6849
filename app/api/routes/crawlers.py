"""What search engines ask for."""

from typing import Annotated

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import PlainTextResponse

from app.api.context import collection_of, site_url
from app.api.entity_views import error_body
from app.services import sitemaps

router = APIRouter(tags=["Publishing"])

_XML = "application/xml"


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
