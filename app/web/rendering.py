"""Turn a template into a response, and an error into a page."""

import gzip
from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote

from fastapi import Request, Response
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined

from app.api.errors import status_and_message
from app.model.edm import PROPERTIES
from app.model.languages import best_text
from app.web import wording
from app.web.assets import takes_gzip
from app.web.visit import Visit

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

_templates = Environment(
    loader=PackageLoader("app.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters |= {
    "property_name": wording.property_name,
    "date_text": wording.date_text,
    "year_text": wording.year_text,
    "language_name": wording.language_name,
    "authority_name": wording.authority_name,
    "counted": wording.counted,
    "number": "{:,}".format,
    "moment": "{:%d %b %Y, %H:%M} UTC".format,
    "unquote": unquote,
    "best_text": best_text,
}
_templates.tests["web_address"] = wording.is_web_address
_templates.globals |= {"CLASS_NAMES": wording.CLASS_NAMES, "PROPERTIES": PROPERTIES}


def _origin(address: str) -> str:
    return "/".join(address.split("/")[:3])


def _policy(visit: Visit) -> str:
    settings = visit.settings
    # `public_url` may name another origin than the one that the reader came by.
    own = f"'self' {_origin(settings.public_url)}" if settings.public_url else "'self'"
    images = " ".join(filter(None, (own, "https:" * settings.remote_images, _origin(settings.map_tiles))))
    return (
        f"default-src 'none'; script-src {own}; style-src {own}; connect-src {own}; img-src {images}; "
        f"form-action {own}; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    )


def render(visit: Visit, template: str, status: int = 200, /, **values: Any) -> Response:
    session = getattr(visit.request.state, "session", None)
    content = _templates.get_template(template).render(visit=visit, session=session, **values).encode()
    headers = {
        "Content-Security-Policy": _policy(visit),
        "Referrer-Policy": "strict-origin-when-cross-origin",
        "Vary": "Accept, Accept-Encoding, Accept-Language, Cookie",
        "Cache-Control": "no-store" if session else "no-cache",
    }
    # The size of a compressed page would tell of the form key in it.
    if takes_gzip(visit.request) and not session:
        content, headers["Content-Encoding"] = gzip.compress(content, 4), "gzip"
    return Response(content, status, headers, "text/html")


def redirect(location: str) -> Response:
    return Response(status_code=303, headers={"Location": location})


class PageRoute(APIRoute):
    """Its errors are pages too."""

    async def handle_page(self, request: Request, handler: Handler) -> Response:
        return await handler(request)

    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()

        async def page(request: Request) -> Response:
            try:
                return await self.handle_page(request, handler)
            except Exception as error:
                status, message = status_and_message(request, error)
                return render(Visit(request), "error.html", status, phrase=HTTPStatus(status).phrase, message=message)

        return page
