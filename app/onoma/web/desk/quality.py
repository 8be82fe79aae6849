"""The quality figures, each leading to the entities behind it."""

from dataclasses import fields
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from onoma.browse.teasers import teasers_by_uri
from onoma.http.parameters import Page
from onoma.quality import figures
from onoma.quality.faults import FAULTS
from onoma.web.desk.session import DeskRoute
from onoma.web.pages import Visit, render

router = APIRouter(route_class=DeskRoute)

_PAGE_SIZE = 50

ClassName = Annotated[str, Query(alias="type")]


@router.get("/desk/quality")
def overview_page(request: Request, entity_class: ClassName = "") -> Response:
    visit = Visit(request)
    overview = figures.overview(visit.collection, entity_class)
    return render(visit, "desk/quality.html", overview=overview, entity_class=entity_class)


@router.get("/desk/quality/properties/{key}")
def property_page(request: Request, key: str, entity_class: ClassName = "", page: Page = 1) -> Response:
    visit = Visit(request)
    report = figures.property_report(visit.collection, key, entity_class, page, _PAGE_SIZE)
    return render(visit, "desk/property.html", report=report, entity_class=entity_class, page=page, size=_PAGE_SIZE)


@router.get("/desk/quality/entities")
def selected_page(request: Request, page: Page = 1) -> Response:
    visit, given = Visit(request), request.query_params
    asked = figures.Selection(**{one.name: given[one.name] for one in fields(figures.Selection) if one.name in given})
    found = figures.selected(visit.collection, asked, page, _PAGE_SIZE)
    teasers = teasers_by_uri(visit.collection, [summary.id for summary in found.items], visit.languages).values()
    values = {"asked": asked, "fault": FAULTS.get(asked.fault), "total": found.total, "teasers": teasers}
    return render(visit, "desk/selected.html", page=page, size=_PAGE_SIZE, **values)
