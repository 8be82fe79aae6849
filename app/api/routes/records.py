"""The catalogue records that mention an entity, and the entities that share them."""

from typing import Annotated, Any, Literal
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api import discovery
from app.api.context import collection_of, site_url
from app.api.entity_paths import entity_path, entity_route, moved
from app.api.entity_types import entity_classes
from app.api.errors import ErrorBody
from app.formats.addresses import data_path
from app.model.edm import CLASSES
from app.model.identity import class_of
from app.services.records.browsing import MAX_PAGE_SIZE, RecordQuery, label_of, records_of, related_entities
from app.services.retrieval import locate_live
from app.services.suggest import reading_languages

router = APIRouter(tags=["Records"])

_OTHER_ANSWERS: dict[int | str, dict[str, Any]] = {
    301: {"description": "The entity was merged into another."},
    **{status: {"model": ErrorBody} for status in (400, 404, 410)},
}


class CatalogueRecord(BaseModel):
    """The record model. A value that is linked has `entities`."""

    model_config = ConfigDict(extra="allow")

    dataset: str
    identifier: str
    titles: dict[str, list[str]] = {}
    parts: dict[str, Any] = Field({}, description="The matching parts folded under it: `total`, and the first `items`.")


class RecordList(BaseModel):
    type: Literal["ResultList"]
    total: int = Field(description="On all pages.")
    matching: int = Field(description="Before parts are folded.")


class RecordPage(BaseModel):
    id: str
    type: Literal["ResultPage"]
    total: int = Field(description="On this page.")
    partOf: RecordList
    roles: dict[str, int] = Field(description="How many records mention the entity in each role.")
    prev: str = ""
    next: str = ""
    items: list[CatalogueRecord]


class RelatedEntity(BaseModel):
    id: str
    type: str
    label: str
    sharedRecords: int


class RelatedEntities(BaseModel):
    total: int
    items: list[RelatedEntity]


def _page_address(request: Request, page: int) -> str:
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in ("page", "wskey")]
    return f"{site_url(request)}{data_path(entity_path(request))}/records?{urlencode([*kept, ('page', page)])}"


@entity_route(
    router,
    "GET",
    "/records",
    summary="The records that mention it",
    response_model=RecordPage,
    responses=_OTHER_ANSWERS,
)
def records(
    request: Request,
    role: Annotated[str, Query(description="A comma list of roles.", examples=["creator"])] = "",
    narrower: Annotated[bool, Query(description="Also the records of the entities below it.")] = False,
    fold: Annotated[bool, Query(description="List parts under their topmost matching record.")] = True,
    page: Annotated[int, Query(ge=1, le=10**9)] = 1,
    pageSize: Annotated[int, Query(ge=0, description=f"Up to {MAX_PAGE_SIZE}.")] = 10,
) -> Response:
    collection, size = collection_of(request), min(pageSize, MAX_PAGE_SIZE)
    entry = locate_live(collection, entity_path(request))
    if redirect := moved(request, entry):
        return redirect
    query = RecordQuery(discovery.comma_list(role.lower()), narrower, fold, page, size)
    with collection.database.read() as connection:
        found = records_of(collection, connection, entry.id, query)
    content: dict[str, Any] = {"id": _page_address(request, page), "type": "ResultPage", "total": len(found.items)}
    content["partOf"] = {"type": "ResultList", "total": found.total, "matching": found.matching}
    if page > 1:
        content["prev"] = _page_address(request, page - 1)
    if 0 < page * size < found.total:
        content["next"] = _page_address(request, page + 1)
    return Response(orjson.dumps(content | {"roles": found.roles, "items": found.items}), media_type="application/json")


@entity_route(
    router,
    "GET",
    "/related",
    summary="The entities that share the most records with it",
    response_model=RelatedEntities,
    responses=_OTHER_ANSWERS,
)
def related(
    request: Request,
    only: Annotated[str, Query(description=discovery.TYPE_HELP, examples=["place"])] = "",
    lang: Annotated[str, Query(description="A comma list of languages for the labels.")] = "",
    rows: Annotated[int, Query(ge=0, description=f"Up to {MAX_PAGE_SIZE}.")] = 10,
) -> Response:
    collection = collection_of(request)
    entry = locate_live(collection, entity_path(request))
    if redirect := moved(request, entry):
        return redirect
    with collection.database.read() as connection:
        found = related_entities(connection, entry.id, entity_classes(only), min(rows, MAX_PAGE_SIZE))
    languages = reading_languages(lang or collection.settings.default_language)
    items = [
        {
            "id": collection.uris.uri(entity.path),
            "type": CLASSES[class_of(entity.path)].type,
            "label": label_of(entity, languages),
            "sharedRecords": shared,
        }
        for entity, shared in found
    ]
    return Response(orjson.dumps({"total": len(items), "items": items}), media_type="application/json")
