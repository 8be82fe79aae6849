"""The review queue, alignment, the exchange of decisions, and quality figures."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from app.api.auth import GUARDED, GuardedRoute, require
from app.api.context import collection_of
from app.api.curating import DECIDING, INVALID, UNKNOWN, Curator, Page, PageSize, indexed
from app.formats.sssom import MEDIA_TYPE
from app.services.curation import alignment, answering, exporting, importing, review
from app.services.curation.deciding import Author, Outcome
from app.services.indexing import try_catch_up
from app.services.quality import figures

# These read much, and show unpublished doubts, so even reading takes a token.
router = APIRouter(
    prefix="/curation",
    route_class=GuardedRoute,
    tags=["Review and quality"],
    dependencies=[Depends(require("reader"))],
    responses={**GUARDED, **INVALID},
)

ItemId = Annotated[str, Path(examples=["candidate-1-2"])]
EntityClass = Annotated[str, Query(alias="type", description="Only entities of this class.")]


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
    least_score: float = Field(alignment.LEAST_SCORE, alias="minScore", gt=0, le=1)
    threshold: float | None = Field(None, gt=0, le=1, description="Merge the unambiguous pairs with this score.")


class _Table(Response):
    media_type = MEDIA_TYPE


@router.get("/review", summary="The open items")
def queue(
    request: Request, kind: review.ItemKind | None = None, page: Page = 1, page_size: PageSize = 20
) -> review.Queue:
    return review.queue(collection_of(request), kind, page, page_size)


@router.get("/review/{item}", summary="One open item", responses=UNKNOWN)
def read_item(request: Request, item: ItemId) -> review.Item:
    return review.review_item(collection_of(request), item)


@router.post("/review/{item}", summary="Accept or reject an item", responses=DECIDING)
def answer(request: Request, author: Curator, item: ItemId, body: Answer) -> Outcome:
    collection = collection_of(request)
    return indexed(request, answering.answer(collection, item, body.accept, author, body.value, body.language))


@router.post("/align", summary="Find likely duplicates", responses=DECIDING)
def align(
    request: Request, actor: Annotated[str, Depends(require("admin"))], body: AlignmentBody
) -> alignment.AlignmentReport:
    """Answers when it is done, which takes minutes on a large collection."""
    report = alignment.align(collection_of(request), alignment.Alignment(**body.model_dump()), Author(actor))
    try_catch_up(collection_of(request))
    return report


@router.get("/decisions.sssom.tsv", summary="The merges and differences in force", response_class=_Table)
def export_decisions(request: Request) -> Response:
    return _Table(exporting.export_decisions(collection_of(request)))


@router.post(
    "/decisions",
    summary="Apply an SSSOM table",
    responses=DECIDING,
    openapi_extra={"requestBody": {"required": True, "content": {MEDIA_TYPE: {"schema": {"type": "string"}}}}},
)
async def import_decisions(request: Request, author: Curator) -> importing.DecisionsReport:
    collection = collection_of(request)
    report = await run_in_threadpool(importing.import_posted_decisions, collection, await request.body(), author)
    await run_in_threadpool(try_catch_up, collection)
    return report


@router.get("/quality", summary="Faults, labels by language, and missing properties")
def overview(request: Request, entity_class: EntityClass = "") -> figures.Overview:
    return figures.overview(collection_of(request), entity_class)


@router.get("/quality/properties/{key}", summary="The values of a property")
def property_report(
    request: Request,
    key: Annotated[str, Path(examples=["prefLabel"])],
    entity_class: EntityClass = "",
    page: Page = 1,
    page_size: PageSize = 20,
) -> figures.PropertyReport:
    return figures.property_report(collection_of(request), key, entity_class, page, page_size)


@router.get("/quality/entities", summary="The entities behind a figure")
def selected(
    request: Request, asked: Annotated[figures.Selection, Depends()], page: Page = 1, page_size: PageSize = 20
) -> figures.Selected:
    """Give a figure's `where` as the parameters."""
    return figures.selected(collection_of(request), asked, page, page_size)
