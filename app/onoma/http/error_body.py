"""One error body for every failure."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.routing import Match

from onoma.model.errors import OnomaError

_log = logging.getLogger("onoma")
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}


class ErrorBody(BaseModel):
    success: bool = False
    status: int
    error: str
    message: str


def error_response(status: int, message: str, headers: Mapping[str, str] | None = None, **details: object) -> Response:
    # Europeana's clients show `error` to people, so it names the cause too.
    message = message.encode(errors="replace").decode()
    body = {
        "success": False,
        "status": status,
        "error": message,
        "message": message,
        "reason": HTTPStatus(status).phrase,
    }
    return Response(
        orjson.dumps(details | body), status, {**_HEADERS.get(status, {}), **(headers or {})}, "application/json"
    )


def response_for(error: OnomaError) -> Response:
    return error_response(error.status, str(error), None, **error.details)


def _allowed_methods(request: Request) -> str:
    """Starlette names only those of the first route that has the path."""
    asked = {key: request.scope[key] for key in ("type", "path", "headers", "query_string")}
    methods = [
        method
        for method in ("GET", "POST", "PUT", "DELETE")
        if any(route.matches({**asked, "method": method})[0] is Match.FULL for route in request.app.router.routes)
    ]
    return ", ".join(methods).replace("GET", "GET, HEAD")


def status_and_message(request: Request, error: Exception) -> tuple[int, str]:
    """What a client is told of a failure. One that we did not expect goes to the log."""
    if isinstance(error, OnomaError):
        return error.status, str(error).encode(errors="replace").decode()
    if isinstance(error, HTTPException):
        return error.status_code, str(error.detail)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return 400, f"{'.'.join(map(str, first['loc'][1:])) or first['loc'][0]}: {first['msg']}"
    _log.error("%s %s failed", request.method, request.url.path, exc_info=error)
    return 500, "The server failed. Its log has the cause."


async def _translate(request: Request, error: Exception) -> Response:
    if isinstance(error, OnomaError):
        return response_for(error)
    status, message = status_and_message(request, error)
    if status == HTTPStatus.METHOD_NOT_ALLOWED:
        return error_response(status, message, {"Allow": _allowed_methods(request)})
    return error_response(status, message, error.headers if isinstance(error, HTTPException) else None)


def install_error_handlers(application: FastAPI) -> None:
    for kind in (OnomaError, HTTPException, RequestValidationError, Exception):
        application.add_exception_handler(kind, _translate)


def error_body(description: str) -> dict[str, Any]:
    # With `model`, FastAPI would describe it under the media type of the route's good answer.
    schema = {"$ref": f"#/components/schemas/{ErrorBody.__name__}"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}
