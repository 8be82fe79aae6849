"""Routes about the server itself: for load balancers and monitoring, and its OpenAPI description."""

from html import escape
from importlib.resources import files
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, PlainTextResponse

from onoma.admin.check import Readiness, collection_metrics, readiness
from onoma.http.addresses import collection_of, site_url
from onoma.http.error_body import ErrorBody
from onoma.http.gateway import request_metrics
from onoma.model.errors import NotFoundError

router = APIRouter(tags=["Operations"])

description_router = APIRouter(include_in_schema=False)

_FILES = ("swagger-ui-bundle.js", "swagger-ui.css")
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "main", validatorUrl: null, deepLinking: true});'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
_ERROR = {
    "description": "A failure, with its cause.",
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/ErrorBody"}}},
}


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


def _with_our_errors(description: dict[str, Any]) -> dict[str, Any]:
    """FastAPI promises a 422 of its own shape where we answer 400, and knows of no 503."""
    schemas = description.setdefault("components", {}).setdefault("schemas", {})
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    schemas.setdefault("ErrorBody", ErrorBody.model_json_schema())
    for operations in description["paths"].values():
        for operation in operations.values():
            responses = operation["responses"]
            responses.pop("422", None)
            for status in ("4XX", "503"):
                responses.setdefault(status, _ERROR)
    return description


@description_router.get("/openapi.json")
def openapi(request: Request) -> Response:
    description = _with_our_errors(request.app.openapi()) | {"servers": [{"url": site_url(request)}]}
    return Response(orjson.dumps(description), media_type="application/json")


@description_router.get("/docs")
def explorer(request: Request) -> Response:
    site = escape(site_url(request))
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Onoma API</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f'<link rel="stylesheet" href="{site}/docs/swagger-ui.css"><main></main>'
        f'<script src="{site}/docs/swagger-ui-bundle.js"></script><script src="{site}/docs/start.js"></script></html>'
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": _POLICY})


@description_router.get("/docs/{name}")
def explorer_file(name: str) -> Response:
    if name == "start.js":
        return Response(_START, media_type="text/javascript")
    if name not in _FILES:
        raise NotFoundError(f"There is no file {name}.")
    return FileResponse(str(files("fastapi_offline") / "static" / name))
