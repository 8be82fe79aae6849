"""Enrichment as Europeana offers it, the values left unlinked, and corrections."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel
from pydantic import Field as Key

from app.api import discovery
from app.api.auth import GUARDED, GuardedRoute, require
from app.api.context import collection_of, site_url
from app.api.entity_types import entity_classes
from app.api.entity_views import JsonLdResponse
from app.api.errors import ErrorBody
from app.formats.context import context_url
from app.formats.shaping import published
from app.model.record import Field
from app.services import indexing
from app.services.enrichment import correcting
from app.services.enrichment.loaded import most_unlinked
from app.services.enrichment.texts import MAX_ROWS, MAX_TEXTS, enrich_texts

ORDER = 20
router = APIRouter(route_class=GuardedRoute, tags=["Enrichment"], responses={400: {"model": ErrorBody}})

_MAX_UNLINKED = 1000
_ROWS = f"How many, up to {MAX_ROWS}."
_LANG = "The text's language: one code, or `all`."
_PAGE = discovery.described(
    {
        "@context": "https://data.example.org/schemas/context/entity.jsonld",
        "id": "https://data.example.org/entity/enrich?text=Rome%2C+Italy",
        "type": "ResultPage",
        "total": 1,
        "partOf": {"id": "https://data.example.org/entity/enrich?text=Rome%2C+Italy", "type": "ResultList", "total": 1},
        "items": [
            {
                "id": "https://data.example.org/place/base/7",
                "type": "Place",
                "prefLabel": {"en": "Rome"},
                "enrichment": {"text": "Rome, Italy", "score": 0.98, "sure": True},
            }
        ],
    },
    discovery.ResultPage,
)
_REFUSALS = GUARDED | {404: {"model": ErrorBody}, 409: {"model": ErrorBody}, 410: {"model": ErrorBody}}
Curator = Annotated[str, Depends(require("curator"))]


class EnrichText(BaseModel):
    text: str = Key(examples=["Manet, Édouard, 1832-1883"])
    lang: str | None = Key(None, description=_LANG)


class EnrichRequest(BaseModel):
    query: list[EnrichText] = Key(min_length=1, max_length=MAX_TEXTS)
    type: str | None = Key(None, description=discovery.TYPE_HELP, examples=["agent"])
    rows: int = Key(10, description=_ROWS)


class UnlinkedValue(BaseModel):
    field: Field
    text: str
    records: int
    reason: str


class NewCorrection(BaseModel):
    text: str = Key(examples=["Wm. Blake"])
    entity: str | None = Key(description="Our URI or a source's; null to never link the value.")
    field: Field | None = Key(None, description="By default the entity's, and those in which records have the value.")


class StoredCorrection(NewCorrection):
    actor: str
    time: datetime


class Relinked(BaseModel):
    records: int = Key(description="How many loaded records have the value.")


def _page(request: Request, texts: Sequence[tuple[str, str | None]], types: str | None, rows: int) -> Response:
    collection, site = collection_of(request), site_url(request)
    found = enrich_texts(collection, texts, entity_classes(types))
    items = [
        published(one.entity.body, collection.uris)
        | {
            "enrichment": {"text": one.text, "score": one.score, "sure": one.sure}
            | ({"note": one.note} if one.note else {})
        }
        for one in found[: min(rows if rows >= 0 else 10, MAX_ROWS)]
    ]
    query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "wskey"])
    address = f"{site}/entity/enrich{'?' * bool(query)}{query}"
    page = {"@context": context_url(site), "id": address, "type": "ResultPage", "total": len(items)}
    page["partOf"] = {"id": address, "type": "ResultList", "total": len(found)}
    return Response(orjson.dumps(page | ({"items": items} if items else {})), media_type=discovery.MEDIA_TYPE)


@router.get("/entity/enrich", summary="The entity that a text means", response_class=JsonLdResponse, responses=_PAGE)
def enrich(
    request: Request,
    text: Annotated[str, Query(description="A value as a cataloguer wrote it.", examples=["Rome, Italy"])],
    lang: Annotated[str, Query(description=_LANG)] = "",
    type: Annotated[str, Query(description=discovery.TYPE_HELP, examples=["place"])] = "",
    rows: Annotated[int, Query(description=_ROWS)] = 10,
) -> Response:
    """One item when it is sure, the namesakes when it cannot choose, and none when nothing fits well."""
    return _page(request, [(text, lang)], type, rows)


@router.post("/entity/enrich", summary="The entities that texts mean", response_class=JsonLdResponse, responses=_PAGE)
def enrich_many(request: Request, body: EnrichRequest) -> Response:
    """Changes nothing, and needs no token."""
    return _page(request, [(one.text, one.lang) for one in body.query], body.type, body.rows)


for _suffix in discovery.SUFFIXES:
    router.add_api_route("/entity/enrich" + _suffix, enrich, include_in_schema=False)


@router.get(
    "/records/unlinked", summary="The most frequent values without a link", responses={404: {"model": ErrorBody}}
)
def unlinked(
    request: Request,
    field: Field | None = None,
    dataset: str | None = None,
    rows: Annotated[int, Query(ge=0, le=_MAX_UNLINKED)] = 20,
) -> list[UnlinkedValue]:
    return [UnlinkedValue(**one._asdict()) for one in most_unlinked(collection_of(request), field, dataset, rows)]


@router.get("/records/corrections", summary="The corrections in force", responses=GUARDED)
def corrections(request: Request, actor: Curator) -> list[StoredCorrection]:
    return [StoredCorrection(**one._asdict()) for one in correcting.list_corrections(collection_of(request))]


@router.put("/records/corrections", summary="Say what a value means", responses=_REFUSALS)
def correct(request: Request, body: NewCorrection, actor: Curator) -> Relinked:
    count = correcting.correct(collection_of(request), body.text, body.entity, body.field, actor)
    indexing.try_catch_up(collection_of(request))
    return Relinked(records=count)


@router.delete("/records/corrections", summary="Take a correction back", responses=_REFUSALS)
def forget(request: Request, text: str, actor: Curator, field: Field | None = None) -> Relinked:
    count = correcting.forget(collection_of(request), text, field, actor)
    indexing.try_catch_up(collection_of(request))
    return Relinked(records=count)
