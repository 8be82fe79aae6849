"""The review queue; merge, split and deprecate an entity; its history, and undo."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Form, Request, Response

from onoma.browse.portraits import Fact, Portrait, entry_of, portrait_of
from onoma.browse.teasers import teasers_by_uri
from onoma.curation import lifecycle, merge_split
from onoma.curation.history import PAGE_SIZE, history_of, undo_decision
from onoma.curation.merge_split import differ, merge
from onoma.curation.review import Item, ItemKind, answer, queue
from onoma.http.addresses import entity_path, entity_route
from onoma.http.auth import indexed
from onoma.http.parameters import Page
from onoma.jobs.outcomes import list_jobs
from onoma.model.edm import PROPERTIES
from onoma.model.errors import InvalidError
from onoma.web.desk.editor import START, Revision, after
from onoma.web.desk.session import Curator, DeskRoute, Flag, Text, desk_address
from onoma.web.entity import shown_facts
from onoma.web.pages import Visit, redirect, render

router = APIRouter(route_class=DeskRoute)

_RECENT_JOBS = 6
_KINDS = {
    ItemKind.CANDIDATE: "Likely duplicates",
    ItemKind.LINK: "Refused links",
    ItemKind.CONFLICT: "Sources that disagree",
    ItemKind.OVERRIDE: "News under an edit",
    ItemKind.LAPSED: "Lapsed decisions",
}


class Row(NamedTuple):
    key: str
    sides: list[Fact]
    shared: set[str]  # the values that both have, which come first


class Comparison(NamedTuple):
    portraits: list[Portrait]
    rows: list[Row]


def comparison_of(visit: Visit, references: Sequence[str]) -> Comparison:
    portraits = [portrait_of(visit.collection, reference, visit.languages) for reference in references]
    facts, rows = [shown_facts(portrait, visit.languages) for portrait in portraits], []
    for key in PROPERTIES:
        sides = [side.get(key, Fact(key)) for side in facts]
        if any(side.values for side in sides):
            first, second = ({claim.value for claim in side.values} for side in sides)
            shared = first & second
            ordered = [Fact(key, sorted(side.values, key=lambda one: one.value not in shared)) for side in sides]
            rows.append(Row(key, ordered, shared))
    return Comparison(portraits, sorted(rows, key=lambda row: row.key != "prefLabel"))


@router.get("/desk")
def desk_page(request: Request) -> Response:
    visit = Visit(request)
    counts, jobs = queue(visit.collection, page_size=0).counts, list_jobs(visit.collection, limit=_RECENT_JOBS)
    return render(visit, "desk/front.html", counts=counts, kinds=_KINDS, jobs=jobs)


def _subject(visit: Visit, item: Item) -> dict[str, object]:
    paths = [summary.path for summary in item.entities]
    if item.kind is ItemKind.LAPSED:
        return {}
    if item.property:
        return {"portrait": portrait_of(visit.collection, paths[0], visit.languages)}
    return {"comparison": comparison_of(visit, paths)}


@router.get("/desk/review")
def review_page(request: Request, kind: ItemKind | None = None, page: Page = 1) -> Response:
    """A decided item leaves the queue, so `page` counts those that were skipped."""
    visit = Visit(request)
    found = queue(visit.collection, kind, page, 1)
    item = found.items[0] if found.items else None
    subject = _subject(visit, item) if item else {}
    return render(visit, "desk/review.html", queue=found, item=item, kind=kind, kinds=_KINDS, page=page, **subject)


@router.post("/desk/review")
def decide(
    request: Request,
    author: Curator,
    item: Text,
    verdict: Annotated[Literal["accept", "reject"], Form()],
    value: Text = "",
    kind: ItemKind | None = None,
    page: Page = 1,
) -> Response:
    visit, accept = Visit(request), verdict == "accept"
    outcome = indexed(request, answer(visit.collection, item, accept, author, value if accept else ""))
    return redirect(visit.url("/desk/review", kind=kind, page=page, decided=outcome.decision))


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
        return after(visit, merge(visit.collection, path, other, author, force, revision))
    return after(visit, differ(visit.collection, path, other, author, revision))


@entity_route(router, "POST", "/split", start=START)
def split(
    request: Request, author: Curator, revision: Revision, record: Annotated[list[str], Form(default_factory=list)]
) -> Response:
    visit = Visit(request)
    return after(visit, merge_split.split(visit.collection, entity_path(request), record, author, revision))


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
    found = history_of(visit.collection, entry.path, page)
    values = {statement.value for event in found.items for statement in (*event.added, *event.removed)}
    referred = teasers_by_uri(visit.collection, {found.id, *values}, visit.languages)
    return render(visit, "desk/history.html", entry=entry, history=found, referred=referred, page=page, size=PAGE_SIZE)


@router.post("/desk/decisions/{decision_id}/undo")
def undo(request: Request, decision_id: int, author: Curator, onward: Text = "") -> Response:
    visit = Visit(request)
    indexed(request, undo_decision(visit.collection, decision_id, author))
    address = desk_address(onward)
    return redirect(f"{visit.site}{address}{'&' if '?' in address else '?'}undone={decision_id}")
