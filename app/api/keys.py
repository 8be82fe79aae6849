"""With `require_key`, every read needs a token, sent in any of the ways that Europeana takes a key."""

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.errors import response_for
from app.model.errors import OnomaError
from app.services.collection import Collection
from app.services.tokens import Role, authorize

# Set by the desk when a curator signs in.
TOKEN_COOKIE = "onoma_token"
# These tell nothing about the entities, or have a sign-in of their own.
_OPEN = frozenset(("health", "ready", "docs", "openapi.json", "schemas", "static", "widget.js", "desk"))


def _key(request: HTTPConnection) -> str | None:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return (
        # A proxy in front may have a Basic sign-in of its own.
        (secret if scheme.lower() != "basic" else "")
        or request.query_params.get("wskey")
        or request.headers.get("x-api-key")
        or request.cookies.get(TOKEN_COOKIE)
    )


class KeyCheck:
    def __init__(self, app: ASGIApp, collection: Collection) -> None:
        self._app, self._collection = app, collection

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        target = self._app
        if scope["type"] == "http" and scope["path"].lstrip("/").partition("/")[0] not in _OPEN:
            try:
                await run_in_threadpool(authorize, self._collection, _key(HTTPConnection(scope)), Role.READER)
            except OnomaError as error:
                target = response_for(error)
        await target(scope, receive, send)
