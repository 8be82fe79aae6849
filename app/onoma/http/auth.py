"""Guard routes with tokens: every write, and with `require_key` every read.

router = APIRouter(route_class=GuardedRoute)

@router.post("/things", responses=GUARDED)
def add(actor: Annotated[str, Depends(require("curator"))]) -> ...
"""

from collections.abc import Callable, Coroutine, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from onoma.admin.tokens import Role, authorize
from onoma.core.collection import Collection
from onoma.curation.acts import MAX_NOTE_LENGTH, Author, Outcome
from onoma.http.addresses import collection_of
from onoma.http.error_body import ErrorBody, error_body, response_for
from onoma.model.errors import OnomaError, UnauthorizedError
from onoma.search.index import try_catch_up

GUARDED: dict[int | str, dict[str, Any]] = {
    401: {"model": ErrorBody, "description": "The token is missing, unknown or revoked."},
    403: {"model": ErrorBody, "description": "The token's role does not allow this."},
}

_bearer = HTTPBearer(scheme_name="token", description="Made with `onoma token create`.", auto_error=False)

# Set by the desk when a curator signs in.
TOKEN_COOKIE = "onoma_token"
# These tell nothing about the entities, or have a sign-in of their own.
_OPEN = frozenset(("health", "ready", "docs", "openapi.json", "schemas", "static", "widget.js", "desk", "thumbnail"))

Responses = dict[int | str, dict[str, Any]]

INVALID: Responses = {400: error_body("The request breaks a rule, which the message names.")}
UNKNOWN: Responses = {404: error_body("There is no such entity, decision or item.")}
DECIDING: Responses = {
    **GUARDED,
    **INVALID,
    **UNKNOWN,
    409: error_body("It contradicts the collection or an earlier decision."),
    410: error_body("The entity is withdrawn or deprecated."),
    412: error_body("The entity has changed since the ETag in `If-Match`."),
    413: error_body("The request is too large."),
    503: error_body("An import is writing to the collection."),
}


@dataclass(frozen=True)
class _Guard:
    role: Role

    def __call__(
        self, request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
    ) -> str:
        return authorize(collection_of(request), given.credentials if given else None, self.role).name


def require(role: Role | str) -> Callable[..., str]:
    """A dependency that gives the name of the request's token, or answers 401 or 403."""
    return _Guard(Role(role))


def _guards(dependant: Dependant) -> Iterator[_Guard]:
    for dependency in dependant.dependencies:
        if isinstance(dependency.call, _Guard):
            yield dependency.call
        yield from _guards(dependency)


class GuardedRoute(APIRoute):
    """Checks the token first. FastAPI alone reads and parses a body before any dependency."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, guards = super().get_route_handler(), set(_guards(self.dependant))
        if not guards or self.body_field is None:
            return handle

        async def guarded(request: Request) -> Response:
            for guard in guards:
                await run_in_threadpool(guard, request, await _bearer(request))
            return await handle(request)

        return guarded


def _key(request: HTTPConnection) -> str | None:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return (
        # A proxy in front may have a Basic sign-in of its own.
        (secret if scheme.lower() != "basic" else "")
        or request.query_params.get("wskey")
        or request.headers.get("x-api-key")
        or request.cookies.get(TOKEN_COOKIE)
    )


def has_token(request: Request) -> bool:
    """Europeana's clients send a key of their own to every server, so an unknown one is no error."""
    try:
        authorize(collection_of(request), _key(request), Role.READER)
    except UnauthorizedError:
        return False
    return True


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


def _author(
    actor: Annotated[str, Depends(require("curator"))],
    note: Annotated[str, Query(max_length=MAX_NOTE_LENGTH, description="Why, for the history.")] = "",
) -> Author:
    return Author(actor, note)


Curator = Annotated[Author, Depends(_author)]


def indexed(request: Request, outcome: Outcome) -> Outcome:
    try_catch_up(collection_of(request))
    return outcome
