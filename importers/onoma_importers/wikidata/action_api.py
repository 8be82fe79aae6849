"""Fetch entities from Wikidata's Action API."""

from collections.abc import Sequence
from typing import Any

import httpx
from msgspec import DecodeError, Struct
from msgspec.json import Decoder

from onoma_importers.base import SourceError
from onoma_importers.http.client import WebClient
from onoma_importers.http.retries import Busy, TryAgain, retry_after
from onoma_importers.wikidata.shapes import Empty, Entity

IDS_PER_CALL = 50
MAX_LAG_SECONDS = 5
MAX_REPLY_BYTES = 256 * 2**20
# The parts of an entity to ask for.
REVISIONS, CLAIMS, WHOLE = "info", "claims", "info|labels|descriptions|aliases|claims|sitelinks"
_PASSING_ERRORS = ("maxlag", "ratelimited", "readonly", "internal_api_error")


class _Query(Struct):
    redirects: list[dict[str, str]] = []


class _Reply(Struct):
    entities: dict[str, Entity] | Empty = None
    query: _Query | None = None
    error: dict[str, Any] | None = None


class _RefusedIdError(SourceError):
    def __init__(self, item: str) -> None:
        super().__init__(f"The Wikidata API refuses the id {item}")
        self.item = item


_decode_reply = Decoder(_Reply).decode


def _parse(response: httpx.Response, lag_minutes: float) -> _Reply:
    """Errors come with HTTP 200."""
    try:
        reply = _decode_reply(response.content)
    except (DecodeError, RecursionError, UnicodeDecodeError) as error:
        raise TryAgain(f"the reply is cut short or is not the API's JSON: {error}") from None
    if reply.error is None:
        return reply
    code, info = str(reply.error.get("code")), reply.error.get("info", "")
    if code.startswith(_PASSING_ERRORS):
        after = max(retry_after(response) or 0, MAX_LAG_SECONDS)
        if code == "maxlag":
            raise Busy(
                f"Wikidata lags for longer than the option 'lag_minutes' allows: {info}", after, lag_minutes * 60
            )
        raise TryAgain(f"{code}: {info}", after)
    if code == "no-such-entity" and "id" in reply.error:
        raise _RefusedIdError(str(reply.error["id"]))
    raise SourceError(f"The Wikidata API answers with the error {code}: {info}")


class ActionApi:
    def __init__(self, web: WebClient, address: str, lag_minutes: float) -> None:
        self._web, self._address, self._lag_minutes = web, address, lag_minutes

    def entities(self, ids: Sequence[str], parts: str) -> dict[str, Entity]:
        """By the id asked for, without the missing ones."""
        found = self._existing(ids, parts)
        # wbgetentities calls a redirect to a redirect missing.
        targets = self._final_targets([item for item in ids if item not in found])
        moved = self._existing(sorted(set(targets.values())), parts)
        return found | {item: moved[target] for item, target in targets.items() if target in moved}

    def _existing(self, ids: Sequence[str], parts: str) -> dict[str, Entity]:
        """The API leaves out each entity that would take its reply over 12 MiB, so the rest is asked for again."""
        answered: dict[str, Entity] = {}
        while rest := [item for item in ids if item not in answered]:
            answered |= self._some(rest, parts)
        return {item: entity for item, entity in answered.items() if entity.missing is None}

    def _some(self, ids: Sequence[str], parts: str) -> dict[str, Entity]:
        """At least one of them. An item that is neither given nor called missing must not count as deleted."""

        def parse(response: httpx.Response) -> dict[str, Entity]:
            given = _parse(response, self._lag_minutes).entities or {}
            found = {entity.redirects.origin: entity for entity in given.values() if entity.redirects} | given
            if found.keys().isdisjoint(ids):
                raise TryAgain(f"the reply leaves out {ids[0]}")
            return {item: found[item] for item in ids if item in found}

        params = _params(action="wbgetentities", ids="|".join(ids), props=parts)
        try:
            return self._web.fetch_parsed(self._address, parse, params=params, max_bytes=MAX_REPLY_BYTES)
        except _RefusedIdError as error:
            if error.item not in ids:
                raise
            return {error.item: Entity(missing="")}

    def _final_targets(self, ids: Sequence[str]) -> dict[str, str]:
        if not ids:
            return {}

        def parse(response: httpx.Response) -> dict[str, str]:
            if (query := _parse(response, self._lag_minutes).query) is None:
                raise TryAgain("the reply holds no result")
            return {step.get("from", ""): step.get("to", "") for step in query.redirects}

        params = _params(action="query", titles="|".join(ids), redirects="1")
        steps = self._web.fetch_parsed(self._address, parse, params=params)
        targets = {item: item for item in ids if item in steps}
        for _ in steps:
            targets = {item: steps.get(target, target) for item, target in targets.items()}
        return targets


def _params(**given: str) -> dict[str, str]:
    return {**given, "format": "json", "maxlag": str(MAX_LAG_SECONDS)}
