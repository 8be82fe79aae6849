"""Search, in the envelope of Europeana's Entity API."""

from typing import Annotated, Any
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Query, Request, Response

from onoma.api.schemas import ResultPage, described
from onoma.http.addresses import collection_of, site_url
from onoma.http.parameters import MEDIA_TYPE, SCOPE_HELP, SUFFIXES, TYPE_HELP, JsonLdResponse, comma_list, is_in_use
from onoma.model.errors import InvalidError
from onoma.model.languages import reader_languages
from onoma.publish.jsonld import parse_languages, with_context, with_own_thumbnails
from onoma.publish.search_items import chosen_fields, facets_json, shaped
from onoma.search import hits
from onoma.search.hits import MAX_OFFSET, SearchPage, SearchRequest

router = APIRouter(tags=["Search"])

MAX_PAGE_SIZE = 100
_NOT_IN_LINKS = frozenset({"page", "pageSize", "cursor", "wskey"})
_ADDRESS = "https://data.example.org/entity/search?query=rome"
_EXAMPLE = {
    "@context": "https://data.example.org/schemas/context/entity.jsonld",
    "id": f"{_ADDRESS}&page=1&pageSize=10",
    "type": "ResultPage",
    "total": 1,
    "partOf": {"id": _ADDRESS, "type": "ResultList", "total": 1},
    "items": [{"id": "https://data.example.org/place/base/7", "type": "Place", "prefLabel": {"en": "Rome"}}],
}


def _text(description: str, *examples: str) -> Any:
    return Query(description=description, examples=list(examples) or None)


def _envelope(request: Request, asked: SearchRequest, found: SearchPage) -> dict[str, Any]:
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in _NOT_IN_LINKS]
    address, size = f"{site_url(request)}/entity/search?{urlencode(kept)}", asked.page_size

    def link(page: int, cursor: str | None = None) -> str | None:
        if page < 1 or (not cursor and (page - 1) * size > MAX_OFFSET):
            return None
        return f"{address}&page={page}&pageSize={size}" + (f"&cursor={cursor}" if cursor else "")

    ends = {"first": link(1), "last": link(-(-found.total // size))} if size and found.total else {}
    return {
        "id": link(asked.page, asked.cursor),
        "type": "ResultPage",
        "total": len(found.items),
        "partOf": _present({"id": address, "type": "ResultList", "total": found.total, **ends}),
        "prev": link(asked.page - 1) if size else None,
        "next": link(asked.page + 1, found.next_cursor) if found.next_cursor else None,
        "facets": facets_json(found),
    }


def _present(content: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in content.items() if value not in (None, [])}


def search(
    request: Request,
    query: Annotated[str, _text("Solr's syntax. Words without a field are sought in labels and notes.", "rome")],
    qf: Annotated[list[str], _text("Filters, in the same syntax.")] = [],  # noqa: B006
    type: Annotated[str, _text(TYPE_HELP, "place")] = "",
    scope: Annotated[str, _text(SCOPE_HELP)] = "",
    under: Annotated[list[str], _text("The URI of a place or concept that hits are below, at any depth.")] = [],  # noqa: B006
    bbox: Annotated[str, _text("west,south,east,north in degrees.", "6.6,35.5,18.5,47.1")] = "",
    period: Annotated[str, _text("A date or `start/end` that a hit's life or span overlaps.", "1801/1900")] = "",
    sort: Annotated[str, _text("A comma list of `field`, `field asc` or `field desc`.", "label.en")] = "",
    fl: Annotated[str, _text("A comma list of the fields to return. Globs are allowed.", "prefLabel.*")] = "",
    facet: Annotated[list[str], _text("Comma lists of the fields whose values are to be counted.")] = [],  # noqa: B006
    profile: Annotated[str, _text("`facets`, which changes nothing.")] = "",
    lang: Annotated[str, _text("A comma list of the languages to return, or `all`.")] = "",
    page: Annotated[int, Query(ge=1, le=10**12)] = 1,
    pageSize: Annotated[int, _text(f"Up to {MAX_PAGE_SIZE}. With 0, only counts.")] = 10,
    cursor: Annotated[str, _text("Part of a `next` link.")] = "",
) -> Response:
    if {name.lower() for name in comma_list(profile)} - {"facets"}:
        raise InvalidError("profile: expected facets")
    collection, fields = collection_of(request), chosen_fields(comma_list(fl))
    asked = SearchRequest(
        query=query,
        filters=qf,
        classes=comma_list(type),
        in_use=is_in_use(collection, scope),
        under=[reference for reference in under if reference],
        bbox=bbox,
        period=period,
        sort=sort,
        facets=comma_list(",".join(facet)),
        page=page,
        page_size=10 if pageSize < 0 else min(pageSize, MAX_PAGE_SIZE),
        cursor=cursor,
        languages=reader_languages(lang),
    )
    found = hits.search(collection, asked)
    body = _envelope(request, asked, found) | {"items": shaped(collection, found.items, parse_languages(lang), fields)}
    content = with_context(orjson.dumps(_present(body)), site_url(request))
    return Response(with_own_thumbnails(content, site_url(request)), headers={"Allow": "GET"}, media_type=MEDIA_TYPE)


router.add_api_route(
    "/entity/search",
    search,
    summary="Search with Solr's query syntax",
    description="Also at `/entity/search.json` and `.jsonld`.",
    response_class=JsonLdResponse,
    responses=described(_EXAMPLE, ResultPage),
)
for _suffix in SUFFIXES:
    router.add_api_route("/entity/search" + _suffix, search, include_in_schema=False)
