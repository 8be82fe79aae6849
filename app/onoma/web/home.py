"""The home page, and the ways in for developers."""

from fastapi import APIRouter, Request, Response
from starlette.datastructures import Headers
from starlette.routing import Match
from starlette.types import Scope

from onoma.browse.teasers import holdings_of
from onoma.publish import dumps
from onoma.publish.sparql.endpoint import require_enabled
from onoma.web.pages import PageRoute, Visit, render


class BrowserRoute(PageRoute):
    """Shares its address with a route of the API, and takes only what a browser asks for without a query."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        if match is Match.NONE:
            return match, found
        names = {pair.partition(b"=")[0] for pair in scope["query_string"].split(b"&")}
        is_browser = Headers(scope=scope).get("accept", "").startswith("text/html")
        return (match, found) if is_browser and names <= {b"", b"lang"} else (Match.NONE, {})


router = APIRouter(route_class=PageRoute)
shared_addresses = APIRouter(route_class=BrowserRoute)


@router.get("/")
def home(request: Request) -> Response:
    visit = Visit(request)
    return render(visit, "home.html", holdings=holdings_of(visit.collection, visit.languages))


@router.get("/widget")
def widget_page(request: Request) -> Response:
    return render(Visit(request), "widget.html")


@shared_addresses.get("/sparql")
def sparql_form(request: Request) -> Response:
    visit = Visit(request)
    require_enabled(visit.collection)
    return render(visit, "sparql.html")


@shared_addresses.get("/dumps")
def dumps_page(request: Request) -> Response:
    visit = Visit(request)
    return render(visit, "dumps.html", dump=dumps.description(visit.collection, visit.site))
