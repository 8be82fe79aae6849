"""The parameters and headers that several routes take, and how OpenAPI describes them."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Annotated, Any

from fastapi import Header, Query, Request
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from onoma.core.collection import Collection
from onoma.http.addresses import parameter
from onoma.http.error_body import error_body
from onoma.model.edm import CLASSES
from onoma.model.errors import InvalidError, NotFoundError, did_you_mean
from onoma.publish.jsonld import PROFILES, parse_languages, parse_profiles
from onoma.publish.representations import BY_SUFFIX, JSON_LD, Format
from onoma.publish.retrieval import View
from onoma.search.filters import HAS_RECORDS
from onoma.search.index import engine_of

IfMatch = Annotated[str | None, Header(description="The ETag of the entity as you read it, in any format.")]
Page = Annotated[int, Query(ge=1, le=10**6)]
PageSize = Annotated[int, Query(ge=1, le=200, alias="pageSize")]

MEDIA_TYPE = "application/ld+json;charset=utf-8"
SUFFIXES = (".json", ".jsonld", "/")
TYPE_HELP = f"A comma list of `{'`, `'.join(CLASSES)}`, `aggregator` or `all`."
SCOPE_HELP = "`europeana` keeps the entities that catalogue records mention, or all while none is mentioned."

HTML = "text/html"

VIEW_PARAMETERS = [
    parameter(
        "lang",
        "query",
        "Keep only these languages, or the default name for a missing label: a comma list, or `all`.",
        examples=["en,it"],
    ),
    parameter("profile", "query", f"A comma list of {', '.join(PROFILES)}.", examples=["external"]),
]


def comma_list(text: str | None) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(",")))) if text else ()


def is_in_use(collection: Collection, scope: str | None) -> bool:
    """Europeana's portal always sends the scope, so it narrows only once some entity has records. It may block."""
    if scope and scope.lower() != "europeana":
        raise InvalidError(f"scope: expected europeana, not '{scope[:50]}'")
    return bool(scope) and engine_of(collection).count(HAS_RECORDS) > 0


def _ranges(accept: str) -> Iterator[tuple[str, float]]:
    for part in accept.lower().split(","):
        media_range, *parameters = map(str.strip, part.split(";"))
        try:
            yield media_range, next((float(one[2:]) for one in parameters if one.startswith("q=")), 1.0)
        except ValueError:
            yield media_range, 1.0


@lru_cache(maxsize=256)
def negotiate(accept: str, offered: tuple[str, ...]) -> str:
    """By quality, then a type that is named over a wildcard, then the order of `offered`."""
    qualities = dict(_ranges(accept.strip() or "*/*"))

    def standing(media_type: str) -> tuple[float, int]:
        for vagueness, media_range in enumerate((media_type, media_type.partition("/")[0] + "/*", "*/*")):
            if media_range in qualities:
                return qualities[media_range], -vagueness
        return 0, 0

    best = max(offered, key=standing)
    if not standing(best)[0] > 0:
        raise HTTPException(406, f"Accept: this address offers {', '.join(offered)}", {"Vary": "Accept"})
    return best


class JsonLdResponse(JSONResponse):
    """Takes ready bytes. FastAPI would describe any other kind of response as a string."""

    media_type = JSON_LD.media_type

    def render(self, content: bytes) -> bytes:
        return content


NOT_LIVE: dict[int | str, dict[str, Any]] = {
    301: {"description": "It was merged into the entity in `Location`."},
    404: error_body("No entity ever had this id."),
    410: error_body("It is withdrawn or deprecated, perhaps with a `successor`."),
}


def format_by_suffix(request: Request) -> Format | None:
    _, dot, suffix = request.scope["path_params"]["id"].partition(".")
    if not dot:
        return None
    if dot + suffix not in BY_SUFFIX:
        raise NotFoundError(f"There is no format .{suffix}. Known: {', '.join(BY_SUFFIX)}")
    return BY_SUFFIX[dot + suffix]


def view_of(request: Request, chosen: Format) -> View:
    if not request.scope["query_string"]:
        return View(chosen)
    query = request.query_params
    return View(chosen, parse_languages(query.get("lang")), parse_profiles(query.get("profile")))


def entity_classes(given: str | None) -> list[str]:
    """Empty for every class."""
    names = [{"aggregator": "organization"}.get(name, name) for name in comma_list((given or "").lower())]
    for name in set(names) - {*CLASSES, "all"}:
        raise InvalidError(f"type: unknown type '{name[:50]}'. {did_you_mean(name, CLASSES)}")
    return [] if "all" in names else list(dict.fromkeys(names))
