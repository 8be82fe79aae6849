"""The OpenAPI description, and a page to explore it that loads nothing from elsewhere."""

from html import escape
from importlib.resources import files
from typing import Any

import orjson
from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from app.api.context import site_url
from app.api.errors import ErrorBody
from app.model.errors import NotFoundError

router = APIRouter(include_in_schema=False)

_FILES = ("swagger-ui-bundle.js", "swagger-ui.css")
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "main", validatorUrl: null, deepLinking: true});'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
_ERROR = {
    "description": "A failure, with its cause.",
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/ErrorBody"}}},
}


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


@router.get("/openapi.json")
def openapi(request: Request) -> Response:
    description = _with_our_errors(request.app.openapi()) | {"servers": [{"url": site_url(request)}]}
    return Response(orjson.dumps(description), media_type="application/json")


@router.get("/docs")
def explorer(request: Request) -> Response:
    site = escape(site_url(request))
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Onoma API</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f'<link rel="stylesheet" href="{site}/docs/swagger-ui.css"><main></main>'
        f'<script src="{site}/docs/swagger-ui-bundle.js"></script><script src="{site}/docs/start.js"></script></html>'
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": _POLICY})


@router.get("/docs/{name}")
def explorer_file(name: str) -> Response:
    if name == "start.js":
        return Response(_START, media_type="text/javascript")
    if name not in _FILES:
        raise NotFoundError(f"There is no file {name}.")
    return FileResponse(str(files("fastapi_offline") / "static" / name))
