"""The catalogue records of an entity, enrichment as Europeana offers it, unlinked values and corrections."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

import orjson
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic import Field as Key

from onoma.api.schemas import ResultPage, described
from onoma.catalogue import links
from onoma.catalogue.datasets import MAX_PAGE_SIZE, RecordQuery, label_of, records_of, related_entities
from onoma.catalogue.linker import MAX_ROWS, MAX_TEXTS, enrich_texts
from onoma.catalogue.links import list_corrections, most_unlinked
from onoma.http.addresses import collection_of, entity_path, entity_route, moved, site_url
from onoma.http.auth import GUARDED, GuardedRoute, require
from onoma.http.error_body import ErrorBody
from onoma.http.parameters import MEDIA_TYPE, SUFFIXES, TYPE_HELP, JsonLdResponse, comma_list, entity_classes
from onoma.matching.queries import MentionField
from onoma.model.edm import CLASSES
from onoma.model.languages import reader_languages
from onoma.model.own_uris import class_of
from onoma.publish.jsonld import context_url, published
from onoma.publish.representations import data_path
from onoma.publish.retrieval import locate_live
from onoma.search.index import try_catch_up

router = APIRouter(tags=["Records"])

_OTHER_ANSWERS: dict[int | str, dict[str, Any]] = {
    301: {"description": "The entity was merged into another."},
    **{status: {"model": ErrorBody} for status in (400, 404, 410)},
}
enrichment_router = APIRouter(route_class=GuardedRoute, tags=["Enrichment"], responses={400: {"model": ErrorBody}})

_MAX_UNLINKED = 1000
_ROWS = f"How many, up to {MAX_ROWS}."
_LANG = "The text's language: one code, or `all`."
_PAGE = described(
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
    ResultPage,
)
_REFUSALS = GUARDED | {404: {"model": ErrorBody}, 409: {"model": ErrorBody}, 410: {"model": ErrorBody}}
Curator = Annotated[str, Depends(require("curator"))]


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
    query = RecordQuery(comma_list(role.lower()), narrower, fold, page, size)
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
    only: Annotated[str, Query(description=TYPE_HELP, examples=["place"])] = "",
    lang: Annotated[str, Query(description="A comma list of languages for the labels.")] = "",
    rows: Annotated[int, Query(ge=0, description=f"Up to {MAX_PAGE_SIZE}.")] = 10,
) -> Response:
    collection = collection_of(request)
    entry = locate_live(collection, entity_path(request))
    if redirect := moved(request, entry):
        return redirect
    with collection.database.read() as connection:
        found = related_entities(connection, entry.id, entity_classes(only), min(rows, MAX_PAGE_SIZE))
    languages = reader_languages(lang or collection.settings.default_language)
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


class EnrichText(BaseModel):
    text: str = Key(examples=["Manet, Édouard, 1832-1883"])
    lang: str | None = Key(None, description=_LANG)


class EnrichRequest(BaseModel):
    query: list[EnrichText] = Key(min_length=1, max_length=MAX_TEXTS)
    type: str | None = Key(None, description=TYPE_HELP, examples=["agent"])
    rows: int = Key(10, description=_ROWS)


class UnlinkedValue(BaseModel):
    field: MentionField
    text: str
    records: int
    reason: str


class NewCorrection(BaseModel):
    text: str = Key(examples=["Wm. Blake"])
    entity: str | None = Key(description="Our URI or a source's; null to never link the value.")
    field: MentionField | None = Key(
        None, description="By default the entity's, and those in which records have the value."
    )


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
    return Response(orjson.dumps(page | ({"items": items} if items else {})), media_type=MEDIA_TYPE)


@enrichment_router.get(
    "/entity/enrich", summary="The entity that a text means", response_class=JsonLdResponse, responses=_PAGE
)
def enrich(
    request: Request,
    text: Annotated[str, Query(description="A value as a cataloguer wrote it.", examples=["Rome, Italy"])],
    lang: Annotated[str, Query(description=_LANG)] = "",
    type: Annotated[str, Query(description=TYPE_HELP, examples=["place"])] = "",
    rows: Annotated[int, Query(description=_ROWS)] = 10,
) -> Response:
    """One item when it is sure, the namesakes when it cannot choose, and none when nothing fits well."""
    return _page(request, [(text, lang)], type, rows)


@enrichment_router.post(
    "/entity/enrich", summary="The entities that texts mean", response_class=JsonLdResponse, responses=_PAGE
)
def enrich_many(request: Request, body: EnrichRequest) -> Response:
    """Changes nothing, and needs no token."""
    return _page(request, [(one.text, one.lang) for one in body.query], body.type, body.rows)


for _suffix in SUFFIXES:
    enrichment_router.add_api_route("/entity/enrich" + _suffix, enrich, include_in_schema=False)


@enrichment_router.get(
    "/records/unlinked", summary="The most frequent values without a link", responses={404: {"model": ErrorBody}}
)
def unlinked(
    request: Request,
    field: MentionField | None = None,
    dataset: str | None = None,
    rows: Annotated[int, Query(ge=0, le=_MAX_UNLINKED)] = 20,
) -> list[UnlinkedValue]:
    return [UnlinkedValue(**one._asdict()) for one in most_unlinked(collection_of(request), field, dataset, rows)]


@enrichment_router.get("/records/corrections", summary="The corrections in force", responses=GUARDED)
def corrections(request: Request, actor: Curator) -> list[StoredCorrection]:
    return [StoredCorrection(**one._asdict()) for one in list_corrections(collection_of(request))]


@enrichment_router.put("/records/corrections", summary="Say what a value means", responses=_REFUSALS)
def correct(request: Request, body: NewCorrection, actor: Curator) -> Relinked:
    count = links.correct(collection_of(request), body.text, body.entity, body.field, actor)
    try_catch_up(collection_of(request))
    return Relinked(records=count)


@enrichment_router.delete("/records/corrections", summary="Take a correction back", responses=_REFUSALS)
def forget(request: Request, text: str, actor: Curator, field: MentionField | None = None) -> Relinked:
    count = links.forget(collection_of(request), text, field, actor)
    try_catch_up(collection_of(request))
    return Relinked(records=count)
