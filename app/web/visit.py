"""What every page knows of its request: the reader's languages, and how to write a link."""

from collections.abc import Iterable
from functools import cached_property
from urllib.parse import urlencode

from fastapi import Request

from app.api.context import collection_of, site_url
from app.api.keys import TOKEN_COOKIE
from app.formats.addresses import page_path
from app.services.pages.cards import Card
from app.services.suggest import reading_languages
from app.web.assets import fingerprint

Parameter = str | int | list[str] | None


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
        self.settings = self.collection.settings
        self.chosen_language = next(iter(reading_languages(request.query_params.get("lang", "")[:40])), "")
        # Only offers the way to the desk, which checks the token.
        self.has_cookie = TOKEN_COOKIE in request.cookies

    @cached_property
    def languages(self) -> tuple[str, ...]:
        accepted = _accepted(self.request.headers.get("accept-language", ""))[:3]
        return reading_languages(",".join([self.chosen_language, *accepted, self.settings.default_language]))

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

    def page(self, card: Card) -> str:
        return self.url(page_path(card.path, {"prefLabel": {"en": card.label}}))

    def static(self, name: str) -> str:
        return f"{self.site}/static/{name}?v={fingerprint(name)}"
