"""Statistics and quality figures."""

from typing import TYPE_CHECKING, Annotated

import orjson
from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, Field, create_model

from onoma.http.addresses import collection_of
from onoma.http.auth import GUARDED, INVALID, require
from onoma.http.parameters import Page, PageSize
from onoma.model.edm import CLASSES
from onoma.quality import figures
from onoma.quality.statistics import statistics

statistics_router = APIRouter(tags=["Entities"])
# The figures read much, and show unpublished doubts, so even reading takes a token.
router = APIRouter(
    prefix="/curation",
    tags=["Review and quality"],
    dependencies=[Depends(require("reader"))],
    responses={**GUARDED, **INVALID},
)
EntityClass = Annotated[str, Query(alias="type", description="Only entities of this class.")]


if TYPE_CHECKING:
    Counts = BaseModel
else:
    Counts = create_model("Counts", **dict.fromkeys((*CLASSES, "all"), int))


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


@statistics_router.get("/entity/stats", summary="Count the entities", response_model=Statistics)
def stats(request: Request) -> Response:
    return Response(orjson.dumps(statistics(collection_of(request))), media_type="application/json")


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
