"""Walk the pages of a search in an Entity API."""

import re
from collections.abc import Iterator
from typing import Any

import httpx
import orjson

from importers.base import Reading, SourceError
from importers.files import InputFile
from importers.rdf.linked import file_of, is_resource
from importers.web import TryAgain, WebClient
from importers.web.client import shown

_KEY = "wskey"


def is_api_call(location: str) -> bool:
    return is_resource(re.sub(r"/search\.json(ld)?\b", "/search", location))


def _page(reply: httpx.Response) -> tuple[httpx.Response, dict[str, Any]]:
    if not reply.content.lstrip().startswith(b"{"):
        return reply, {}
    try:
        return reply, orjson.loads(reply.content)
    except orjson.JSONDecodeError:
        raise TryAgain("the reply is cut short or is not JSON") from None


def _next_address(first: str, link: str) -> str:
    """Only the link's parameters are used, so that it cannot lead to another host or take the key there."""
    try:
        parameters = httpx.URL(link).params.remove(_KEY)
    except httpx.InvalidURL:
        raise SourceError(f"{shown(first)}: its link to the next page is not an address") from None
    address = httpx.URL(first)
    if _KEY in address.params:
        parameters = parameters.set(_KEY, address.params[_KEY])
    return str(address.copy_with(params=parameters))


def pages_from(url: str, web: WebClient, reading: Reading) -> Iterator[InputFile]:
    address, seen, count = url, set(), 0
    while True:
        reply, page = web.fetch_parsed(address, _page, headers={"Accept": "application/ld+json, application/json"})
        yield file_of(reply)
        items, whole = page.get("items"), page.get("partOf")
        total = whole.get("total") if isinstance(whole, dict) else None
        total = total if isinstance(total, int) else None
        count += len(items) if isinstance(items, list) else 0
        reading.progress("fetching", count, total)
        seen.add(address)
        if not items or not isinstance(page.get("next"), str):
            break
        if (address := _next_address(url, page["next"])) in seen:
            raise SourceError(f"{shown(url)}: its pages link to each other in a circle")
    if total and count < total:
        raise SourceError(
            f"{shown(url)}: the pages end after {count:,} of {total:,} entities. "
            "Start at the first page, or narrow the search."
        )
