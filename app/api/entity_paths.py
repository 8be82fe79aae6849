"""Routes under an entity's address, with or without its scheme."""

from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from starlette.convertors import StringConvertor, register_url_convertor

from app.api.context import site_url
from app.api.direct import parameter
from app.formats.addresses import data_path
from app.formats.representations import BY_SUFFIX
from app.model.edm import CLASSES
from app.model.identity import BASE_SCHEME, LOCAL_ID_PATTERN, SCHEME_PATTERN, Entry

_Endpoint = TypeVar("_Endpoint", bound=Callable[..., Any])
_SUFFIX_PATTERN = "|".join(suffix.replace(".", r"\.") for suffix in BY_SUFFIX)


class _Matching(StringConvertor):
    def __init__(self, regex: str) -> None:
        self.regex = regex  # type: ignore[misc]


register_url_convertor("entity_class", _Matching(f"(?ai:{'|'.join(CLASSES)})"))
register_url_convertor("scheme", _Matching(SCHEME_PATTERN))
register_url_convertor("local_id", _Matching(LOCAL_ID_PATTERN))
register_url_convertor("suffixed_id", _Matching(rf"{LOCAL_ID_PATTERN}(?:\.[a-z.]{{1,20}})?"))

_CLASS = parameter("type", "path", "The class, in any case.", enum=list(CLASSES), examples=["place"])
_SCHEME = parameter(
    "scheme", "path", "`base`, unless a source keeps its own ids.", pattern=f"^{SCHEME_PATTERN}$", examples=["base"]
)
_ID = parameter("id", "path", "The id within the scheme.", pattern=f"^{LOCAL_ID_PATTERN}$", examples=["1"])
_SUFFIXED_ID = parameter(
    "id",
    "path",
    f"The id, with an optional suffix: {', '.join(f'`{suffix}`' for suffix in BY_SUFFIX)}.",
    pattern=f"^{LOCAL_ID_PATTERN}({_SUFFIX_PATTERN})?$",
    examples=["1", "1.ttl"],
)


def entity_route(
    router: APIRouter, method: str, tail: str = "", *, start: str = "/entity", suffixed: bool = False, **options: Any
) -> Callable[[_Endpoint], _Endpoint]:
    """Register both forms of a route. The endpoint reads the address with `entity_path`."""
    extra = options.pop("openapi_extra", {})
    last, described = ("{id:suffixed_id}", _SUFFIXED_ID) if suffixed else ("{id:local_id}", _ID)

    def register(endpoint: _Endpoint) -> _Endpoint:
        for scheme, parameters in (("{scheme:scheme}/", [_CLASS, _SCHEME, described]), ("", [_CLASS, described])):
            router.add_api_route(
                f"{start}/{{type:entity_class}}/{scheme}{last}{tail}",
                endpoint,
                methods=[method],
                openapi_extra=extra | {"parameters": parameters + extra.get("parameters", [])},
                **options,
            )
        return endpoint

    return register


def entity_path(request: Request) -> str:
    given = request.scope["path_params"]
    return f"{given['type'].lower()}/{given.get('scheme', BASE_SCHEME)}/{given['id'].partition('.')[0]}"


def with_query(request: Request, address: str) -> str:
    query: bytes = request.scope["query_string"]
    return f"{address}?{query.decode('latin-1')}" if query else address


def moved(request: Request, entry: Entry) -> Response | None:
    """The redirect to the same route under `entry`, unless that is the entity that was asked for."""
    if entry.path == entity_path(request):
        return None
    tail = request.scope["route"].path.rpartition("}")[2]
    _, dot, suffix = request.path_params["id"].partition(".")
    return permanent_redirect(with_query(request, site_url(request) + data_path(entry.path, dot + suffix) + tail))


def permanent_redirect(location: str) -> Response:
    # A browser would keep a 301 for ever, but a merge can be undone.
    return Response(status_code=301, headers={"Location": location, "Cache-Control": "no-cache"})
