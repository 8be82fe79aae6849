"""Resolve, retrieve-many, provenance and stats."""

import json
from typing import Annotated, Any

import msgspec
import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from app.api.context import collection_of, site_url
from app.api.entity_paths import entity_path, entity_route, moved, permanent_redirect
from app.api.entity_views import NOT_LIVE, VIEW_PARAMETERS, JsonLdResponse, error_body, view_of
from app.api.errors import ErrorBody
from app.formats.representations import JSON_LD
from app.formats.schemas import EntityList
from app.model.errors import InvalidError
from app.services import retrieval
from app.services.provenance import provenance
from app.services.statistics import statistics

ORDER = 30
router = APIRouter(tags=["Entities"])

MAX_CHOICES = 10
_JSON = "application/json"
_ROME = "http://www.wikidata.org/entity/Q220"


class Counts(BaseModel):
    agent: int
    place: int
    concept: int
    timespan: int
    organization: int
    all: int


class LanguageCounts(Counts):
    language: str


class Statistics(BaseModel):
    type: str
    created: str
    position: int = Field(description="The position in `/changes` that the figures are for.")
    perType: Counts
    perLanguage: list[LanguageCounts] = Field(description="Entities with a prefLabel in each language.")
    inEuropeanaPerType: Counts = Field(description="Entities that a catalogue record mentions.")
    inEuropeanaPerLanguage: list[LanguageCounts]


class Statement(BaseModel):
    property: str
    value: str
    language: str = ""
    sources: list[str]
    records: list[str]
    reason: str = Field("", description="Why it lost.")


class Provenance(BaseModel):
    id: str
    strategy: str
    sources: list[dict[str, Any]] = Field(description="Each record, with its source's licence and credit.")
    statements: list[Statement]
    lost: list[Statement]
    refused: list[dict[str, Any]] = Field(description="Links that were not followed, with the reason.")


@router.get("/entity/resolve/", include_in_schema=False)
@router.get(
    "/entity/resolve",
    summary="Find the entity for a source's URI",
    status_code=301,
    response_class=Response,
    responses={
        301: {"description": "`Location` is the entity's URI."},
        300: {"model": list[str], "description": "Several entities cite it. `Location` is the oldest."},
        400: {"model": ErrorBody, "description": "It is not a URI."},
        404: {"model": ErrorBody, "description": "No entity has it."},
        410: NOT_LIVE[410],
    },
)
def resolve(request: Request, uri: Annotated[str, Query(examples=[_ROME])]) -> Response:
    uris = retrieval.resolve(collection_of(request), uri)
    if len(uris) > 1:
        return Response(orjson.dumps(uris[:MAX_CHOICES]), 300, {"Location": uris[0], "Allow": "GET"}, _JSON)
    response = permanent_redirect(uris[0])
    response.headers["Allow"] = "GET"
    return response


def _uris_in(body: bytes) -> list[str]:
    """Whatever the content type says, since `curl -d` calls everything a form."""
    try:
        return msgspec.json.decode(body.decode(json.detect_encoding(body)), type=list[str])
    except (UnicodeDecodeError, msgspec.DecodeError) as error:
        raise InvalidError(f"The body must be a JSON array of URIs, in UTF-8: {error}") from None


@router.post(
    "/entity/retrieve",
    summary="Retrieve several entities",
    description="By our URIs or a source's, in the order asked, each once. Unknown and gone ones are left out.",
    response_class=JsonLdResponse,
    responses={
        200: {"model": EntityList},
        400: error_body("The body is not an array of strings."),
        413: error_body(f"More than {retrieval.MAX_RETRIEVED} URIs."),
    },
    openapi_extra={
        "parameters": VIEW_PARAMETERS,
        "requestBody": {
            "required": True,
            "content": {_JSON: {"schema": {"type": "array", "items": {"type": "string"}}, "example": [_ROME]}},
        },
    },
)
async def retrieve_many(request: Request) -> Response:
    uris, view = _uris_in(await request.body()), view_of(request, JSON_LD)
    page = await run_in_threadpool(retrieval.retrieve_many, collection_of(request), uris, site_url(request), view)
    return Response(page, media_type=f"{JSON_LD.media_type};charset=utf-8")


@router.get("/entity/stats", summary="Count the entities", response_model=Statistics)
def stats(request: Request) -> Response:
    return Response(orjson.dumps(statistics(collection_of(request))), media_type=_JSON)


@entity_route(
    router, "GET", "/provenance", summary="Why each statement is there", response_model=Provenance, responses=NOT_LIVE
)
def entity_provenance(request: Request) -> Response:
    collection = collection_of(request)
    with collection.database.read() as connection:
        entry = retrieval.locate(collection, connection, entity_path(request))
        return moved(request, entry) or Response(
            orjson.dumps(provenance(collection, connection, entry)), media_type=_JSON
        )
