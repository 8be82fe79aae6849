"""A curator's decisions, an entity's history, the review queue, alignment and the exchange of decisions."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Depends, Path, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from onoma.admin.erasure import Erasure, erase_entity
from onoma.api.schemas import Entity
from onoma.curation import duplicates, edits, history, merge_split, review, sssom
from onoma.curation.acts import Author, Outcome
from onoma.curation.duplicates import LEAST_SCORE, Alignment, AlignmentReport
from onoma.curation.edits import Change
from onoma.curation.history import undo_on_entity
from onoma.curation.merge_split import differ
from onoma.curation.sssom import MEDIA_TYPE, DecisionsReport, import_posted_decisions
from onoma.http.addresses import collection_of, entity_path, entity_route, moved, site_url
from onoma.http.auth import DECIDING, GUARDED, INVALID, UNKNOWN, Curator, GuardedRoute, has_token, indexed, require
from onoma.http.error_body import error_body
from onoma.http.parameters import IfMatch, JsonLdResponse, Page, PageSize
from onoma.model.description import Action
from onoma.model.errors import InvalidError
from onoma.publish.jsonld import with_context
from onoma.publish.retrieval import locate
from onoma.search.index import try_catch_up

router = APIRouter(route_class=GuardedRoute, tags=["Curation"])

# These read much, and show unpublished doubts, so even reading takes a token.
review_router = APIRouter(
    prefix="/curation",
    route_class=GuardedRoute,
    tags=["Review and quality"],
    dependencies=[Depends(require("reader"))],
    responses={**GUARDED, **INVALID},
)

_ERASED = error_body("It is erased.")
ItemId = Annotated[str, Path(examples=["candidate-1-2"])]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class ChangeBody(_Strict):
    action: Action
    property: str = Field(max_length=100, examples=["altLabel"])
    value: str = Field("", description="Without one, `remove` and `reset` are about all values.", examples=["Urbs"])
    language: str = Field("", examples=["la"])


class OtherEntity(_Strict):
    other: str = Field(max_length=2000, description="Our URI, a path or a source URI.", examples=["place/base/2"])


class MergeBody(OtherEntity):
    force: bool = Field(False, description="Overrule an earlier split or difference.")


class EraseBody(_Strict):
    confirm: bool = Field(description="It cannot be undone.", examples=[False])


class SplitBody(_Strict):
    records: list[str] = Field(min_length=1, max_length=500, examples=[["https://sws.geonames.org/3169070/"]])


@entity_route(router, "POST", "/edits", summary="Add, set and remove statements", responses=DECIDING)
def edit(request: Request, author: Curator, changes: list[ChangeBody], if_match: IfMatch = None) -> Outcome:
    """All of them as one decision, or none."""
    given = [Change(**change.model_dump()) for change in changes]
    return indexed(request, edits.edit(collection_of(request), entity_path(request), given, author, if_match))


@entity_route(router, "POST", "/merge", summary="Merge with another entity", responses=DECIDING)
def merge(request: Request, author: Curator, body: MergeBody, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, merge_split.merge(collection, path, body.other, author, body.force, if_match))


@entity_route(router, "POST", "/split", summary="Move records to an entity of their own", responses=DECIDING)
def split(request: Request, author: Curator, body: SplitBody, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, merge_split.split(collection, path, body.records, author, if_match))


@entity_route(router, "POST", "/different", summary="Say that another entity differs", responses=DECIDING)
def different(request: Request, author: Curator, body: OtherEntity, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, differ(collection, path, body.other, author, if_match))


@entity_route(router, "POST", "/undo", summary="Undo the latest decision about an entity", responses=DECIDING)
def undo(request: Request, author: Curator) -> Outcome:
    return indexed(request, undo_on_entity(collection_of(request), entity_path(request), author))


@entity_route(router, "POST", "/erase", summary="Remove a person's data everywhere, for good", responses=DECIDING)
def erase(request: Request, actor: Annotated[str, Depends(require("admin"))], body: EraseBody) -> Erasure:
    """Answers when it is done, which takes minutes on a large collection. Asking again finishes one that broke off."""
    if not body.confirm:
        raise InvalidError('An erasure cannot be undone. To go ahead, send {"confirm": true}.')
    return erase_entity(collection_of(request), entity_path(request), actor)


@router.post("/curation/decisions/{decision}/undo", summary="Undo any decision", responses=DECIDING)
def undo_decision(request: Request, author: Curator, decision: Annotated[int, Path(examples=[1])]) -> Outcome:
    return indexed(request, history.undo_decision(collection_of(request), decision, author))


@entity_route(
    router,
    "GET",
    "/history",
    summary="What changed in an entity, and by whom",
    response_model=history.History,
    responses={301: {"description": "It is merged into another entity."}, 410: _ERASED, **INVALID, **UNKNOWN},
)
def read_history(
    request: Request, response: Response, page: Page = 1, page_size: PageSize = history.PAGE_SIZE
) -> Response | history.History:
    """The newest first. A withdrawn or deprecated entity keeps its history.

    With `private_history`, `actor` and `note` are empty unless the request has a token.
    """
    collection = collection_of(request)
    with collection.database.read() as connection:
        entry = locate(collection, connection, entity_path(request))
    if known := has_token(request):
        response.headers["Cache-Control"] = "private"
    return moved(request, entry) or history.history_of(collection, entry.path, page, page_size, for_anyone=not known)


@entity_route(
    router,
    "GET",
    "/history/{revision}",
    summary="An entity as it was at a revision",
    response_class=JsonLdResponse,
    responses={200: {"model": Entity}, **INVALID, **UNKNOWN, 410: error_body("It was not live at that revision.")},
)
def read_revision(request: Request, revision: Annotated[int, Path(ge=0, examples=[1])]) -> Response:
    document = history.entity_at(collection_of(request), entity_path(request), revision)
    return JsonLdResponse(with_context(orjson.dumps(document), site_url(request)))


class Answer(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    accept: bool
    value: str = Field("", description="When accepting a conflict or an override: the value to set.")
    language: str = ""


class AlignmentBody(BaseModel):
    model_config = ConfigDict(extra="forbid")

    source: str = Field("", description="Compare only this source's entities with the others.")
    target: str = Field("", description="And only with this source's.")
    entity_class: str = Field("", alias="type")
    least_score: float = Field(LEAST_SCORE, alias="minScore", gt=0, le=1)
    threshold: float | None = Field(None, gt=0, le=1, description="Merge the unambiguous pairs with this score.")


class _Table(Response):
    media_type = MEDIA_TYPE


@review_router.get("/review", summary="The open items")
def queue(
    request: Request, kind: review.ItemKind | None = None, page: Page = 1, page_size: PageSize = 20
) -> review.Queue:
    return review.queue(collection_of(request), kind, page, page_size)


@review_router.get("/review/{item}", summary="One open item", responses=UNKNOWN)
def read_item(request: Request, item: ItemId) -> review.Item:
    return review.review_item(collection_of(request), item)


@review_router.post("/review/{item}", summary="Accept or reject an item", responses=DECIDING)
def answer(request: Request, author: Curator, item: ItemId, body: Answer) -> Outcome:
    collection = collection_of(request)
    return indexed(request, review.answer(collection, item, body.accept, author, body.value, body.language))


@review_router.post("/align", summary="Find likely duplicates", responses=DECIDING)
def align(request: Request, actor: Annotated[str, Depends(require("admin"))], body: AlignmentBody) -> AlignmentReport:
    """Answers when it is done, which takes minutes on a large collection."""
    report = duplicates.align(collection_of(request), Alignment(**body.model_dump()), Author(actor))
    try_catch_up(collection_of(request))
    return report


@review_router.get("/decisions.sssom.tsv", summary="The merges and differences in force", response_class=_Table)
def export_decisions(request: Request) -> Response:
    return _Table(sssom.export_decisions(collection_of(request)))


@review_router.post(
    "/decisions",
    summary="Apply an SSSOM table",
    responses=DECIDING,
    openapi_extra={"requestBody": {"required": True, "content": {MEDIA_TYPE: {"schema": {"type": "string"}}}}},
)
async def import_decisions(request: Request, author: Curator) -> DecisionsReport:
    collection = collection_of(request)
    report = await run_in_threadpool(import_posted_decisions, collection, await request.body(), author)
    await run_in_threadpool(try_catch_up, collection)
    return report
