"""Routes that skip FastAPI's solving of parameters, which costs more than a lookup."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute


class DirectRoute(APIRoute):
    """For `async def endpoint(request) -> Response`. Describe its parameters in `openapi_extra`."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return self.endpoint


def parameter(name: str, place: str, description: str, required: bool = False, **schema: Any) -> dict[str, Any]:
    """The OpenAPI description of a parameter, which is a string unless `schema` says otherwise."""
    return {
        "name": name,
        "in": place,
        "required": required or place == "path",
        "description": description,
        "schema": {"type": "string"} | schema,
    }
