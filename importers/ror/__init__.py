"""The Research Organization Registry: its dumps, single records and API replies, in schema 1 or 2."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import msgspec

from importers.base import Reading, SourceError, SourceRecord
from importers.json_items import json_items_at
from importers.ror.schemas import fields_of, last_modified
from importers.selecting import FieldSelector

_SELECTABLE = {"type": "type", "country": "country_code", "status": "status"}
_KEEP_LATEST = """INSERT INTO records VALUES (?, ?, ?) ON CONFLICT (uri) DO UPDATE
    SET modified = excluded.modified, record = excluded.record WHERE excluded.modified >= modified"""


def _given(reading: Reading) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, item in json_items_at(reading):
        for record in item["items"] if isinstance(item.get("items"), list) else [item]:
            if not isinstance(record, dict) or "ror.org/" not in str(record.get("id")):
                raise SourceError(f"{name}: not ROR's data, where every record has an id like https://ror.org/…")
            yield name, record


def _rows(reading: Reading) -> Iterator[tuple[str, str, bytes]]:
    for name, record in _given(reading):
        try:
            uri = str(record["id"])
            yield uri, last_modified(record), msgspec.msgpack.encode(SourceRecord(uri, fields_of(record)))
        except (LookupError, TypeError, AttributeError, UnicodeError) as error:
            reading.tally.skip(f"{name}: {record['id']!a}", "not in ROR's schema", repr(error))


def read(reading: Reading) -> Iterator[SourceRecord]:
    selector = FieldSelector("ror", reading, _SELECTABLE)
    # A dump holds each record in both schemas, and a series of releases holds it once for each change.
    with closing(sqlite3.connect(reading.scratch / "ror.sqlite")) as latest:
        latest.execute("CREATE TABLE records (uri TEXT PRIMARY KEY, modified TEXT, record BLOB)")
        latest.executemany(_KEEP_LATEST, _rows(reading))
        for (packed,) in latest.execute("SELECT record FROM records ORDER BY uri"):
            record = msgspec.msgpack.decode(packed, type=SourceRecord)
            if ("withdrawn", "") in (record.fields or {}).get("status", ()):
                yield SourceRecord(record.uri, None)
            elif selector.takes(record):
                yield record
