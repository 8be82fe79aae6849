"""Our JSON-LD context and SHACL shapes."""

import orjson
from fastapi import APIRouter, Request, Response

from app.api.context import collection_of
from app.api.entity_views import JsonLdResponse
from app.formats.context import CONTEXT_PATH, jsonld_context
from app.formats.representations import JSON_LD, TURTLE
from app.formats.shapes import shacl_shapes
from app.services.pipeline.revision import rules_in_force

router = APIRouter(tags=["Entities"])


@router.get(
    CONTEXT_PATH,
    summary="The JSON-LD context",
    response_class=Response,
    responses={200: {"content": {JSON_LD.media_type: {"schema": {"type": "object"}}}}},
)
async def context() -> Response:
    content = orjson.dumps(jsonld_context(), option=orjson.OPT_INDENT_2)
    return JsonLdResponse(content, headers={"Cache-Control": "max-age=3600"})


@router.get(
    "/schemas/shapes.ttl",
    summary="SHACL shapes for entities",
    response_class=Response,
    responses={200: {"content": {TURTLE.media_type: {}}}},
)
def shapes(request: Request) -> Response:
    collection = collection_of(request)
    with collection.database.read() as connection:
        return Response(shacl_shapes(rules_in_force(collection, connection)), media_type=TURTLE.media_type)
