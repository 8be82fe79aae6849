"""Suggest entities while somebody types. It is asked at every keystroke, so it takes the direct way."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import lru_cache, partial
from urllib.parse import unquote_plus

import orjson
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from onoma.api.schemas import Suggestions, described
from onoma.core.collection import Collection
from onoma.http.addresses import DirectRoute, collection_of, parameter, site_url
from onoma.http.parameters import MEDIA_TYPE, SCOPE_HELP, SUFFIXES, TYPE_HELP, JsonLdResponse, comma_list, is_in_use
from onoma.model.errors import InvalidError
from onoma.model.languages import reader_languages
from onoma.publish.jsonld import context_url, with_own_thumbnails
from onoma.runtime.schedules import repeating
from onoma.search.index import follow_log, try_catch_up
from onoma.search.settings import SearchSettings
from onoma.suggest.suggestions import MAX_ROWS, Question, suggestion_json

router = APIRouter(route_class=DirectRoute, tags=["Search"])

_ALGORITHMS = ("monolingual", "suggestbylabel")
_HEADERS = [(b"content-type", MEDIA_TYPE.encode()), (b"allow", b"GET")]
_PARAMETERS = [
    parameter("text", "query", "The start of a name in any language, an identifier or a URI.", True, examples=["rom"]),
    parameter("language", "query", "A comma list of the languages to show and to prefer, or `all`.", default="en"),
    parameter("type", "query", TYPE_HELP, examples=["place"]),
    parameter("scope", "query", SCOPE_HELP, examples=["europeana"]),
    parameter("rows", "query", f"How many, up to {MAX_ROWS}.", type="integer", default=10),
    parameter("algorithm", "query", "`monolingual` or `suggestByLabel`. Both look in every language."),
]
_EXAMPLE = {
    "@context": ["https://www.w3.org/ns/ldp.jsonld", "https://data.example.org/schemas/context/entity.jsonld"],
    "type": "ResultPage",
    "total": 1,
    "items": [
        {
            "id": "https://data.example.org/place/base/7",
            "type": "Place",
            "prefLabel": {"en": "Rome", "pl": "Rzym"},
            "label": "Rome",
            "matched": "Rzym",
            "detail": "Lazio, Italy",
        }
    ],
}


@asynccontextmanager
async def lifespan(collection: Collection) -> AsyncIterator[None]:
    await run_in_threadpool(try_catch_up, collection)
    # The first reading of a language tag loads tables, which no request should wait for.
    reader_languages(collection.settings.default_language)
    with repeating(
        "search index", collection.settings_of(SearchSettings).index_poll_seconds, partial(follow_log, collection)
    ):
        yield


@lru_cache(maxsize=64)
def _opening(site: str) -> bytes:
    return b'{"@context":%s,"type":"ResultPage"' % orjson.dumps(["https://www.w3.org/ns/ldp.jsonld", context_url(site)])


def _parameters(request: Request) -> dict[str, str]:
    """Several times as fast as request.query_params."""
    pairs = (pair.partition("=") for pair in request.scope["query_string"].decode(errors="replace").split("&"))
    return {name: unquote_plus(value) for name, _, value in pairs}


def _rows(text: str | None) -> int:
    try:
        rows = int(text or 10)
    except ValueError:
        raise InvalidError("rows: expected a whole number") from None
    return rows if rows >= 0 else 10


async def suggest(request: Request) -> Response:
    collection, given = collection_of(request), _parameters(request)
    if "text" not in given:
        raise InvalidError("text: this parameter is required")
    if (given.get("algorithm") or _ALGORITHMS[0]).lower() not in _ALGORITHMS:
        raise InvalidError("algorithm: expected monolingual or suggestByLabel")
    languages = reader_languages(given.get("language") or collection.settings.default_language)
    classes, scope = comma_list(given.get("type")), given.get("scope")
    in_use = bool(scope) and await run_in_threadpool(is_in_use, collection, scope)
    question = Question(collection, given["text"], languages, classes, in_use, _rows(given.get("rows")))
    found = await question.suggestions(on_loop=True)
    items = b",".join([suggestion_json(one, languages, collection.uris) for one in found])
    listed = b',"items":[%s]' % with_own_thumbnails(items, site_url(request)) if found else b""
    response = Response(b'%s,"total":%d%s}' % (_opening(site_url(request)), len(found), listed))
    response.raw_headers += _HEADERS
    return response


router.add_api_route(
    "/entity/suggest",
    suggest,
    summary="Suggest entities for the start of a name",
    description="Also at `/entity/suggest.json` and `.jsonld`.",
    response_class=JsonLdResponse,
    responses=described(_EXAMPLE, Suggestions),
    openapi_extra={"parameters": _PARAMETERS},
)
for _suffix in SUFFIXES:
    router.add_api_route("/entity/suggest" + _suffix, suggest, include_in_schema=False)
