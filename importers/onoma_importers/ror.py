"""The Research Organization Registry: its dumps, single records and API replies, in schema 1 or 2."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import msgspec

from onoma.model.edm import PLAIN
from onoma_importers.base import Fields, FieldSelector, ImportRun, SourceError, SourceRecord
from onoma_importers.http.client import json_items_at

_Statement = tuple[str, object, str | None]

_SELECTABLE = {"type": "type", "country": "country_code", "status": "status"}
_KEEP_LATEST = """INSERT INTO records VALUES (?, ?, ?) ON CONFLICT (uri) DO UPDATE
    SET modified = excluded.modified, record = excluded.record WHERE excluded.modified >= modified"""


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


def _given(run: ImportRun) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, item in json_items_at(run):
        run.tally.note_page(name, item.get("items"), item.get("number_of_results"))
        for record in item["items"] if isinstance(item.get("items"), list) else [item]:
            if not isinstance(record, dict) or "ror.org/" not in str(record.get("id")):
                raise SourceError(f"{name}: not ROR's data, where every record has an id like https://ror.org/…")
            yield name, record


def _rows(run: ImportRun) -> Iterator[tuple[str, str, bytes]]:
    for name, record in _given(run):
        try:
            uri = str(record["id"])
            yield uri, last_modified(record), msgspec.msgpack.encode(SourceRecord(uri, fields_of(record)))
        except (LookupError, TypeError, AttributeError, UnicodeError) as error:
            run.tally.skip(f"{name}: {record['id']!a}", "not in ROR's schema", repr(error))


def read(run: ImportRun) -> Iterator[SourceRecord]:
    selector = FieldSelector("ror", run, _SELECTABLE)
    # A dump holds each record in both schemas, and a series of releases holds it once for each change.
    with closing(sqlite3.connect(run.scratch / "ror.sqlite")) as latest:
        latest.execute("CREATE TABLE records (uri TEXT PRIMARY KEY, modified TEXT, record BLOB)")
        latest.executemany(_KEEP_LATEST, _rows(run))
        for (packed,) in latest.execute("SELECT record FROM records ORDER BY uri"):
            record = msgspec.msgpack.decode(packed, type=SourceRecord)
            fields = record.fields or {}
            if ("withdrawn", "") in fields.get("status", ()):
                yield SourceRecord.given_up(record.uri, (uri for uri, _ in fields.get("successor", ())))
            elif selector.takes(record):
                yield record
