"""Routes for load balancers and monitoring."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import PlainTextResponse

from app.api.context import collection_of
from app.api.metrics import request_metrics
from app.services.monitoring import Readiness, collection_metrics, readiness

router = APIRouter(tags=["Operations"])


@router.get("/health", summary="The process is alive")
async def health() -> dict[str, str]:
    return {"status": "ok"}


@router.get(
    "/ready",
    summary="The database and the search index answer",
    responses={503: {"model": Readiness, "description": "One of them does not."}},
)
def ready(
    request: Request,
    response: Response,
    search: Annotated[bool, Query(description="`false` asks only for what lookups need.")] = True,
) -> Readiness:
    state = readiness(collection_of(request))
    if not (state.ready if search else state.database == "ok"):
        response.status_code = 503
    return state


@router.get("/metrics", summary="Figures for Prometheus", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    return PlainTextResponse(
        request_metrics() + collection_metrics(collection_of(request)), media_type="text/plain; version=0.0.4"
    )
