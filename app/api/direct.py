"""Routes that skip FastAPI's solving of parameters, which costs more than a lookup."""

from collections.abc import Callable, Coroutine, Iterable
from itertools import takewhile
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from app.model.errors import OnomaError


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
