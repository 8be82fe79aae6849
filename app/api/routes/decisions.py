"""A curator's decisions about one entity, and its history."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.auth import GuardedRoute
from app.api.context import collection_of, site_url
from app.api.curating import DECIDING, INVALID, UNKNOWN, Curator, IfMatch, Page, PageSize, indexed
from app.api.entity_paths import entity_path, entity_route, moved
from app.api.entity_views import JsonLdResponse, error_body
from app.formats.schemas import Entity
from app.formats.shaping import with_context
from app.model.description import Action
from app.services.curation import editing, history, identity, undoing
from app.services.curation.changes import Change
from app.services.curation.deciding import Outcome
from app.services.retrieval import locate

ORDER = 60
router = APIRouter(route_class=GuardedRoute, tags=["Curation"])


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


class SplitBody(_Strict):
    records: list[str] = Field(min_length=1, max_length=500, examples=[["https://sws.geonames.org/3169070/"]])


@entity_route(router, "POST", "/edits", summary="Add, set and remove statements", responses=DECIDING)
def edit(request: Request, author: Curator, changes: list[ChangeBody], if_match: IfMatch = None) -> Outcome:
    """All of them as one decision, or none."""
    given = [Change(**change.model_dump()) for change in changes]
    return indexed(request, editing.edit(collection_of(request), entity_path(request), given, author, if_match))


@entity_route(router, "POST", "/merge", summary="Merge with another entity", responses=DECIDING)
def merge(request: Request, author: Curator, body: MergeBody, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, identity.merge(collection, path, body.other, author, body.force, if_match))


@entity_route(router, "POST", "/split", summary="Move records to an entity of their own", responses=DECIDING)
def split(request: Request, author: Curator, body: SplitBody, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, identity.split(collection, path, body.records, author, if_match))


@entity_route(router, "POST", "/different", summary="Say that another entity differs", responses=DECIDING)
def different(request: Request, author: Curator, body: OtherEntity, if_match: IfMatch = None) -> Outcome:
    collection, path = collection_of(request), entity_path(request)
    return indexed(request, identity.differ(collection, path, body.other, author, if_match))


@entity_route(router, "POST", "/undo", summary="Undo the latest decision about an entity", responses=DECIDING)
def undo(request: Request, author: Curator) -> Outcome:
    return indexed(request, undoing.undo(collection_of(request), entity_path(request), author))


@router.post("/curation/decisions/{decision}/undo", summary="Undo any decision", responses=DECIDING)
def undo_decision(request: Request, author: Curator, decision: Annotated[int, Path(examples=[1])]) -> Outcome:
    return indexed(request, undoing.undo_decision(collection_of(request), decision, author))


@entity_route(
    router,
    "GET",
    "/history",
    summary="What changed in an entity, and by whom",
    response_model=history.History,
    responses={301: {"description": "It is merged into another entity."}, **INVALID, **UNKNOWN},
)
def read_history(
    request: Request, page: Page = 1, page_size: PageSize = history.PAGE_SIZE
) -> Response | history.History:
    """The newest first. A withdrawn or deprecated entity keeps its history."""
    collection = collection_of(request)
    with collection.database.read() as connection:
        entry = locate(collection, connection, entity_path(request))
    return moved(request, entry) or history.history(collection, entry.path, page, page_size)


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
