"""The parameters that choose a view of an entity, and their description."""

from typing import Any

from fastapi import Request
from fastapi.responses import JSONResponse

from app.api.direct import parameter
from app.api.errors import ErrorBody
from app.formats.representations import BY_SUFFIX, JSON_LD, Format
from app.formats.shaping import PROFILES, parse_languages, parse_profiles
from app.model.errors import NotFoundError
from app.services.retrieval import View

VIEW_PARAMETERS = [
    parameter("lang", "query", "Keep only these languages: a comma list, or `all`.", examples=["en,it"]),
    parameter("profile", "query", f"A comma list of {', '.join(PROFILES)}.", examples=["external"]),
]


class JsonLdResponse(JSONResponse):
    """Takes ready bytes. FastAPI would describe any other kind of response as a string."""

    media_type = JSON_LD.media_type

    def render(self, content: bytes) -> bytes:
        return content


def error_body(description: str) -> dict[str, Any]:
    # With `model`, FastAPI would describe it under the media type of the route's good answer.
    schema = {"$ref": f"#/components/schemas/{ErrorBody.__name__}"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}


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
