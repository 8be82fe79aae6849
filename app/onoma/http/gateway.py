"""What every request passes: CORS, HEAD, limits, the path prefix, metrics and the access log.

It is a single plain ASGI layer, because each layer costs a noticeable share of a lookup.
"""

import logging
import os
from functools import cache
from time import perf_counter
from typing import Any
from urllib.parse import urlsplit

from prometheus_client import CollectorRegistry, Histogram, generate_latest, multiprocess
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from onoma.core.collection import Collection
from onoma.http.error_body import error_response
from onoma.http.settings import ServerSettings

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))

_registry = CollectorRegistry()
_durations = Histogram(
    "onoma_request_duration_seconds",
    "Time to answer a request.",
    ("method", "route", "status"),
    buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10),
    registry=_registry,
)

MAX_QUERY_BYTES = 32 * 1024
# A route that takes files sets this key of the scope to its own limit, before it reads the body.
BODY_LIMIT = "onoma.body_limit"

_access_log = logging.getLogger("onoma.access")
# No credentials are allowed, so another origin sees no more than any client without a cookie does.
_COMMON_HEADERS = [
    (b"access-control-allow-origin", b"*"),
    (b"access-control-expose-headers", b"Allow, ETag, Link, Location, Vary"),
    (b"x-content-type-options", b"nosniff"),
]


@cache
def _series(method: str, route: str, status: int) -> Any:
    return _durations.labels(method, route, status).observe


def observe(method: str, route: str, status: int, seconds: float) -> None:
    _series(method if method in _METHODS else "other", route, status)(seconds)


def request_metrics() -> bytes:
    if SHARED_FOLDER not in os.environ:
        return generate_latest(_registry)
    combined = CollectorRegistry()
    multiprocess.MultiProcessCollector(combined)  # type: ignore[no-untyped-call]
    return generate_latest(combined)


class _HeadersSent(Exception):
    """Stops a long body from being produced for a HEAD request."""


def _preflight(headers: Headers) -> Response:
    allowed = {
        "Access-Control-Allow-Methods": "GET, HEAD, POST, PUT, DELETE",
        "Access-Control-Allow-Headers": headers.get("access-control-request-headers", "*"),
        "Access-Control-Max-Age": "600",
    }
    return Response(status_code=204, headers=allowed)


def _limited(scope: Scope, receive: Receive) -> Receive:
    declared, received = Headers(scope=scope).get("content-length", ""), 0

    async def receive_within_limit() -> Message:
        nonlocal received
        limit = scope[BODY_LIMIT]
        if not declared.isdecimal() or int(declared) <= limit:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
        raise HTTPException(413, f"The request body is larger than {limit >> 20} MiB.")

    return receive_within_limit


class Gateway:
    def __init__(self, app: ASGIApp, collection: Collection) -> None:
        settings = collection.settings_of(ServerSettings)
        self._app = app
        self._prefix = urlsplit(settings.public_url or collection.uris.base).path
        self._body_limit = settings.max_request_mib << 20
        self._logs_access = settings.access_log

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, method, status = perf_counter(), scope["method"], 500

        async def respond(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), *_COMMON_HEADERS]
            elif method == "HEAD":
                await send({"type": "http.response.body"})
                if message.get("more_body"):
                    raise _HeadersSent
                return
            await send(message)

        # A proxy may or may not have cut the prefix off.
        if self._prefix and (scope["path"] + "/").startswith(self._prefix + "/"):
            scope["path"] = scope["path"][len(self._prefix) :] or "/"
        if method == "HEAD":
            scope = {**scope, "method": "GET"}
        elif method != "GET":
            scope[BODY_LIMIT] = self._body_limit
            receive = _limited(scope, receive)
        try:
            await self._target(scope)(scope, receive, respond)
        except* _HeadersSent:
            pass
        finally:
            seconds = perf_counter() - started
            observe(method, getattr(scope.get("route"), "path", "none"), status, seconds)
            if self._logs_access:
                facts = {"status": status, "ms": round(seconds * 1000, 2), "client": (scope.get("client") or [""])[0]}
                _access_log.info("%s %r", method, scope["path"], extra={"facts": facts})

    def _target(self, scope: Scope) -> ASGIApp:
        query = scope["query_string"]
        if len(query) > MAX_QUERY_BYTES:
            return error_response(414, f"The query string is longer than {MAX_QUERY_BYTES} bytes.")
        # PostgreSQL cannot even compare text that holds one.
        if b"%00" in query or "\0" in scope["path"]:
            return error_response(400, "The address holds a NUL character.")
        if scope["method"] == "OPTIONS" and "access-control-request-method" in (headers := Headers(scope=scope)):
            return _preflight(headers)
        return self._app
