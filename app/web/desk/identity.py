"""Merge, split and deprecate an entity; its history, and undo."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from app.api.curating import Page, indexed
from app.api.entity_paths import entity_path, entity_route
from app.model.errors import InvalidError
from app.services.curation import identity, lifecycle
from app.services.curation.history import PAGE_SIZE, history
from app.services.curation.undoing import undo_decision
from app.services.pages.cards import cards_by_uri
from app.services.pages.entity import entry_of, portrait_of
from app.web.desk.comparing import comparison_of
from app.web.desk.editing import START, Revision, after
from app.web.desk.session import Curator, DeskRoute, Flag, Text, desk_address
from app.web.rendering import redirect, render
from app.web.visit import Visit

router = APIRouter(route_class=DeskRoute)


@entity_route(router, "GET", "/identity", start=START)
def identity_page(request: Request, other: str = "") -> Response:
    visit, path = Visit(request), entity_path(request)
    portrait = portrait_of(visit.collection, path, visit.languages)
    comparison = comparison_of(visit, [path, other]) if other else None
    if comparison and comparison.portraits[1].id == portrait.id:
        raise InvalidError("That is this entity itself. Pick another one.")
    return render(visit, "desk/identity.html", portrait=portrait, comparison=comparison)


@entity_route(router, "POST", "/compare", start=START)
def judge(
    request: Request,
    author: Curator,
    revision: Revision,
    other: Text,
    verdict: Annotated[Literal["accept", "reject"], Form()],
    force: Flag = False,
) -> Response:
    visit, path = Visit(request), entity_path(request)
    if verdict == "accept":
        return after(visit, identity.merge(visit.collection, path, other, author, force, revision))
    return after(visit, identity.differ(visit.collection, path, other, author, revision))


@entity_route(router, "POST", "/split", start=START)
def split(
    request: Request, author: Curator, revision: Revision, record: Annotated[list[str], Form(default_factory=list)]
) -> Response:
    visit = Visit(request)
    return after(visit, identity.split(visit.collection, entity_path(request), record, author, revision))


@entity_route(router, "POST", "/deprecate", start=START)
def deprecate(request: Request, author: Curator, revision: Revision, successor: Text = "") -> Response:
    visit = Visit(request)
    return after(visit, lifecycle.deprecate(visit.collection, entity_path(request), author, successor, revision))


@entity_route(router, "POST", "/reinstate", start=START)
def reinstate(request: Request, author: Curator) -> Response:
    visit = Visit(request)
    return after(visit, lifecycle.reinstate(visit.collection, entity_path(request), author))


@entity_route(router, "GET", "/history", start=START)
def history_page(request: Request, page: Page = 1) -> Response:
    visit = Visit(request)
    entry = entry_of(visit.collection, entity_path(request))
    found = history(visit.collection, entry.path, page)
    values = {statement.value for event in found.items for statement in (*event.added, *event.removed)}
    referred = cards_by_uri(visit.collection, {found.id, *values}, visit.languages)
    return render(visit, "desk/history.html", entry=entry, history=found, referred=referred, page=page, size=PAGE_SIZE)


@router.post("/desk/decisions/{decision_id}/undo")
def undo(request: Request, decision_id: int, author: Curator, onward: Text = "") -> Response:
    visit = Visit(request)
    indexed(request, undo_decision(visit.collection, decision_id, author))
    address = desk_address(onward)
    return redirect(f"{visit.site}{address}{'&' if '?' in address else '?'}undone={decision_id}")
