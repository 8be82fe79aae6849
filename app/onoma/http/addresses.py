"""The addresses of the site and of an entity, and routes that skip FastAPI's solving of parameters."""

import re
from collections.abc import Callable, Coroutine, Iterable
from functools import lru_cache
from itertools import takewhile
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.convertors import StringConvertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from onoma.core.collection import Collection
from onoma.model.edm import CLASSES
from onoma.model.errors import OnomaError
from onoma.model.own_uris import BASE_SCHEME, LOCAL_ID_PATTERN, SCHEME_PATTERN, Entry
from onoma.publish.representations import BY_SUFFIX, data_path

_HOST = re.compile(r"[A-Za-z0-9._:\[\]-]{1,255}")

_Endpoint = TypeVar("_Endpoint", bound=Callable[..., Any])
_SUFFIX_PATTERN = "|".join(suffix.replace(".", r"\.") for suffix in BY_SUFFIX)


def collection_of(request: HTTPConnection) -> Collection:
    """A plain call, since a FastAPI dependency costs as much as a whole lookup."""
    collection: Collection = request.app.state.collection
    return collection


def site_url(request: HTTPConnection) -> str:
    """Where the client reaches this server, with any path prefix and no final slash.

    Use it for links to routes. Entity URIs come from `collection.uris`.
    """
    collection = collection_of(request)
    if public_url := collection.settings.public_url:
        return public_url
    scope, host = request.scope, b""
    for name, value in scope["headers"]:
        if name == b"host":
            host = value
            break
    return _site(collection.uris.base, scope["scheme"], host, scope.get("root_path", ""))


@lru_cache(maxsize=64)
def _site(base: str, scheme: str, sent_host: bytes, prefix: str) -> str:
    host = sent_host.decode("latin-1")
    # Behind a proxy only the base URI knows the scheme and the prefix.
    return base if not _HOST.fullmatch(host) or host == base.split("/")[2] else f"{scheme}://{host}{prefix}"


class DirectRoute(APIRoute):
    """For `async def endpoint(request) -> Response`. Describe its parameters in `openapi_extra`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


class Shortcut:
    """The innermost middleware. It answers the direct routes that come first, and so spares them the router."""

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        leading = takewhile(lambda route: isinstance(route, DirectRoute), routes)
        self._routes = [route for route in leading if isinstance(route, DirectRoute) and route.methods == {"GET"}]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        for route in self._routes if scope.get("method") == "GET" else ():
            if found := route.path_regex.match(scope["path"]):
                scope["route"], scope["path_params"] = route, found.groupdict()
                request = Request(scope, receive)
                try:
                    response = await route.endpoint(request)
                except (OnomaError, HTTPException) as error:
                    response = await request.app.exception_handlers[OnomaError](request, error)
                await response(scope, receive, send)
                return
        await self._app(scope, receive, send)


def parameter(name: str, place: str, description: str, required: bool = False, **schema: Any) -> dict[str, Any]:
    """The OpenAPI description of a parameter, which is a string unless `schema` says otherwise."""
    return {
        "name": name,
        "in": place,
        "required": required or place == "path",
        "description": description,
        "schema": {"type": "string"} | schema,
    }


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
