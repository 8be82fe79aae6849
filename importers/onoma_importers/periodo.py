"""PeriodO, the gazetteer of periods: its dataset, one authority or one period, as JSON."""

import re
from collections.abc import Iterator
from typing import Any

import langcodes

from onoma.model.dates.iso import format_date
from onoma.model.document import as_list
from onoma.model.edm import PLAIN, URI
from onoma_importers.base import Fields, FieldSelector, ImportRun, SourceError, SourceRecord
from onoma_importers.http.client import json_items_at

BASE = "http://n2t.net/ark:/99152/"

# The first release spelled its ids as URIs of perio.do.
_ID = re.compile(
    r"(?:https?://(?:n2t\.net/ark:/?99152|(?:data\.)?perio\.do(?:/\.well-known/genid/assigned)?)/)?(p0\w+)"
)
_SELECTABLE = {"authority": "authority.id", "place": "spatialCoverage.label"}
_Statement = tuple[str, object, str]


def _uri(identifier: str) -> str:
    found = _ID.fullmatch(identifier)
    return BASE + found[1] if found else identifier


def _language(code: str) -> str:
    """From PeriodO's "eng-latn", or the Lexvo URI of a language."""
    try:
        return langcodes.standardize_tag(code.rpartition("/")[2], macro=True)
    except ValueError:
        return PLAIN


def _bound(bound: dict[str, Any]) -> str | None:
    years = bound.get("in") or {}
    given = [str(years[key]) for key in ("year", "earliestYear", "latestYear") if years.get(key) is not None]
    return "/".join(format_date(int(year)) if year.lstrip("-").isdecimal() else year for year in given[:2]) or None


def _statements(period: dict[str, Any], authority: dict[str, Any]) -> Iterator[_Statement]:
    yield "label", period["label"], _language(period.get("languageTag") or period.get("language") or "")
    for code, labels in sorted((period.get("localizedLabels") or {}).items()):
        yield from (("localizedLabels", label, _language(code)) for label in as_list(labels))
    for key in ("start", "stop"):
        yield key, _bound(period.get(key) or {}), PLAIN
        yield f"{key}.label", (period.get(key) or {}).get("label"), PLAIN
    for key in ("note", "editorialNote", "spatialCoverageDescription"):
        yield key, period.get(key), PLAIN
    for key in ("broader", "narrower", "derivedFrom", "sameAs", "url"):
        yield from ((key, _uri(target), URI) for target in as_list(period.get(key)))
    for place in period.get("spatialCoverage") or ():
        yield "spatialCoverage", place.get("id"), URI
        yield "spatialCoverage.label", place.get("label"), PLAIN
    if "genid" in period["id"]:
        yield "redirect", period["id"], URI
    if authority.get("id"):
        yield "authority", _uri(authority["id"]), URI
        yield "authority.id", _uri(authority["id"]).removeprefix(BASE), PLAIN


def _record(period: dict[str, Any], authority: dict[str, Any]) -> SourceRecord:
    fields: Fields = {}
    for key, value, tag in _statements(period, authority):
        if value not in (None, ""):
            fields.setdefault(key, []).append((str(value), tag))
    return SourceRecord(_uri(period["id"]), fields)


def _members(item: Any, *keys: str) -> list[Any] | None:
    """PeriodO has renamed both its levels, so each has two keys."""
    members = next((item[key] for key in keys if key in item), None) if isinstance(item, dict) else None
    return list(members.values()) if isinstance(members, dict) else members if isinstance(members, list) else None


def _periods(name: str, item: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    if item.get("type") in ("Period", "PeriodDefinition"):
        authority = item.get("authority") or item.get("collection")
        yield item, authority if isinstance(authority, dict) else {"id": authority}
        return
    authorities = _members(item, "authorities", "periodCollections")
    for authority in [item] if authorities is None else authorities:
        periods = _members(authority, "periods", "definitions")
        if periods is None and authorities is None:
            raise SourceError(f"{name}: not PeriodO's data, which has 'authorities' with 'periods' in them")
        yield from ((period, authority) for period in periods or ())


def read(run: ImportRun) -> Iterator[SourceRecord]:
    selector = FieldSelector("periodo", run, _SELECTABLE)
    for name, item in json_items_at(run):
        for number, (period, authority) in enumerate(_periods(name, item), 1):
            try:
                record = _record(period, authority)
            except (LookupError, TypeError, AttributeError, ValueError) as error:
                run.tally.skip(f"{name}, period {number}", "not in PeriodO's form", repr(error))
                continue
            if selector.takes(record):
                yield record
