"""What every page shares: the reader's visit, the templates, and the page for an error."""

import gzip
from collections.abc import Callable, Coroutine, Iterable
from functools import cached_property
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote, urlencode

from fastapi import Request, Response
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined

from onoma.browse.teasers import Teaser
from onoma.http.addresses import collection_of, site_url
from onoma.http.auth import TOKEN_COOKIE
from onoma.http.error_body import status_and_message
from onoma.model.dates.iso import year_text
from onoma.model.edm import PROPERTIES
from onoma.model.languages import best_text, reader_languages
from onoma.publish.representations import page_path
from onoma.web.assets import fingerprint, takes_gzip
from onoma.web.phrases import (
    CLASS_NAMES,
    authority_name,
    counted,
    date_text,
    doubted_text,
    is_web_address,
    language_name,
    property_name,
)
from onoma.web.settings import WebSettings

Parameter = str | int | list[str] | None

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

_templates = Environment(
    loader=PackageLoader("onoma.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def _accepted(header: str) -> list[str]:
    def quality(part: str) -> float:
        try:
            return float(part.partition("q=")[2] or 1)
        except ValueError:
            return 0

    parts = sorted(filter(quality, header.split(",")[:20]), key=quality, reverse=True)
    return [part.partition(";")[0] for part in parts]


def _pairs(parameters: dict[str, Parameter]) -> Iterable[tuple[str, str]]:
    for name, given in parameters.items():
        yield from ((name, str(value)) for value in (given if isinstance(given, list) else [given]) if value)


class Visit:
    def __init__(self, request: Request) -> None:
        self.request, self.collection, self.site = request, collection_of(request), site_url(request)
        self.settings = self.collection.settings_of(WebSettings)
        self.chosen_language = next(iter(reader_languages(request.query_params.get("lang", "")[:40])), "")
        # Only offers the way to the desk, which checks the token.
        self.has_cookie = TOKEN_COOKIE in request.cookies

    @cached_property
    def languages(self) -> tuple[str, ...]:
        accepted = _accepted(self.request.headers.get("accept-language", ""))[:3]
        return reader_languages(",".join([self.chosen_language, *accepted, self.settings.default_language]))

    def url(self, path: str, **parameters: Parameter) -> str:
        """Of a page. It carries the chosen language along."""
        query = urlencode(list(_pairs({"lang": self.chosen_language, **parameters})), safe="/,:")
        return f"{self.site}{path}?{query}" if query else self.site + path

    def parameters(self, **changed: Parameter) -> list[tuple[str, str]]:
        given = self.request.query_params
        return list(_pairs({**{name: given.getlist(name) for name in given}, **changed}))

    def here(self, **changed: Parameter) -> str:
        """This page with other parameters. None takes one away."""
        query = urlencode(self.parameters(**changed), safe="/,:")
        return self.site + self.request.url.path + (f"?{query}" if query else "")

    def page(self, teaser: Teaser) -> str:
        return self.url(page_path(teaser.path, {"prefLabel": {"en": teaser.label}}))

    def static(self, name: str) -> str:
        return f"{self.site}/static/{name}?v={fingerprint(name)}"


_templates.filters |= {
    "property_name": property_name,
    "date_text": date_text,
    "doubted_text": doubted_text,
    "year_text": year_text,
    "language_name": language_name,
    "authority_name": authority_name,
    "counted": counted,
    "number": "{:,}".format,
    "moment": "{:%d %b %Y, %H:%M} UTC".format,
    "unquote": unquote,
    "best_text": best_text,
}
_templates.tests["web_address"] = is_web_address
_templates.globals |= {"CLASS_NAMES": CLASS_NAMES, "PROPERTIES": PROPERTIES}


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
