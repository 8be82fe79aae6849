"""One set of fields from either version of ROR's records."""

from collections.abc import Iterator
from typing import Any

from importers.base import PLAIN, Fields

_Statement = tuple[str, object, str | None]


def _external_ids(kind: str, ids: dict[str, Any]) -> Iterator[_Statement]:
    every = ids["all"] if isinstance(ids["all"], list) else [ids["all"]]
    preferred = ids.get("preferred") or (every[0] if len(every) == 1 else None)
    for one in every:
        yield kind.lower() + ("" if one == preferred else ".other"), one, PLAIN


def _version_2(record: dict[str, Any]) -> Iterator[_Statement]:
    for name in record["names"]:
        for kind in name["types"]:
            yield kind, name["value"], name.get("lang")
    for link in record.get("links") or ():
        yield link["type"], link["value"], PLAIN
    for ids in record.get("external_ids") or ():
        yield from _external_ids(ids["type"], ids)
    for location in (record.get("locations") or ())[:1]:
        details = location["geonames_details"]
        yield "geonames_id", location.get("geonames_id"), PLAIN
        yield "city", details.get("name"), PLAIN
        yield from ((key, details.get(key), PLAIN) for key in ("lat", "lng", "country_code", "country_name"))


def _version_1(record: dict[str, Any]) -> Iterator[_Statement]:
    yield "ror_display", record["name"], PLAIN
    for label in record.get("labels") or ():
        yield "label", label["label"], label.get("iso639")
    for key, field in (("aliases", "alias"), ("acronyms", "acronym"), ("links", "website")):
        yield from ((field, value, PLAIN) for value in record.get(key) or ())
    yield "wikipedia", record.get("wikipedia_url"), PLAIN
    for kind, ids in (record.get("external_ids") or {}).items():
        yield from _external_ids(kind, ids)
    for address in (record.get("addresses") or ())[:1]:
        yield "geonames_id", (address.get("geonames_city") or {}).get("id"), PLAIN
        yield from ((key, address.get(key), PLAIN) for key in ("city", "lat", "lng"))
    yield from ((key, (record.get("country") or {}).get(key), PLAIN) for key in ("country_code", "country_name"))


def _either_version(record: dict[str, Any]) -> Iterator[_Statement]:
    yield "status", record.get("status"), PLAIN
    yield "established", record.get("established"), PLAIN
    yield from (("type", kind.lower(), PLAIN) for kind in record.get("types") or ())
    yield from ((link["type"].lower(), link["id"], PLAIN) for link in record.get("relationships") or ())
    yield from _version_2(record) if "names" in record else _version_1(record)


def fields_of(record: dict[str, Any]) -> Fields:
    """Raises LookupError, TypeError or AttributeError for a record that follows neither schema."""
    fields: Fields = {}
    for key, value, language in _either_version(record):
        if value not in (None, ""):
            fields.setdefault(str(key), []).append((str(value), str(language or PLAIN)))
    return fields


def last_modified(record: dict[str, Any]) -> str:
    """Empty for version 1, which therefore counts as older than version 2."""
    return str(record["admin"]["last_modified"]["date"]) if "admin" in record else ""
