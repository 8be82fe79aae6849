"""Guard routes with tokens.

router = APIRouter(route_class=GuardedRoute)

@router.post("/things", responses=GUARDED)
def add(actor: Annotated[str, Depends(require("curator"))]) -> ...
"""

from collections.abc import Callable, Coroutine, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.concurrency import run_in_threadpool

from app.api.context import collection_of
from app.api.errors import ErrorBody
from app.services.tokens import Role, authorize

GUARDED: dict[int | str, dict[str, Any]] = {
    401: {"model": ErrorBody, "description": "The token is missing, unknown or revoked."},
    403: {"model": ErrorBody, "description": "The token's role does not allow this."},
}

_bearer = HTTPBearer(scheme_name="token", description="Made with `onoma token create`.", auto_error=False)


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
