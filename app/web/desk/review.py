"""The desk's first page, and the review queue, one item at a time."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from app.api.curating import Page, indexed
from app.services.curation.answering import answer
from app.services.curation.review import Item, ItemKind, queue
from app.services.jobs.watching import list_jobs
from app.services.pages.entity import portrait_of
from app.web.desk.comparing import comparison_of
from app.web.desk.session import Curator, DeskRoute, Text
from app.web.rendering import redirect, render
from app.web.visit import Visit

router = APIRouter(route_class=DeskRoute)

_RECENT_JOBS = 6
_KINDS = {
    ItemKind.CANDIDATE: "Likely duplicates",
    ItemKind.LINK: "Refused links",
    ItemKind.CONFLICT: "Sources that disagree",
    ItemKind.OVERRIDE: "News under an edit",
}


@router.get("/desk")
def desk_page(request: Request) -> Response:
    visit = Visit(request)
    counts, jobs = queue(visit.collection, page_size=0).counts, list_jobs(visit.collection, limit=_RECENT_JOBS)
    return render(visit, "desk/front.html", counts=counts, kinds=_KINDS, jobs=jobs)


def _subject(visit: Visit, item: Item) -> dict[str, object]:
    paths = [mention.path for mention in item.entities]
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
