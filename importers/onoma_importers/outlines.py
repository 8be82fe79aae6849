"""From the fields that a mapping's selectors found in MARC, XML or JSON to source records that refer to each other."""

import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import msgspec
from xxhash import xxh3_64_digest

from onoma.model.dates.day_order import DAY_FIRST, with_iso_days
from onoma.model.edm import CLASSES, PLAIN, PROPERTIES, URI, Value
from onoma.model.uris import uri_of
from onoma_importers.base import TYPE_AS_WRITTEN, Fields, FieldSelector, ImportRun, RequestError, SourceRecord
from onoma_importers.lifespans import parted

# The tag of a value that names another record of the input by one of its keys. A tab and its name may follow.
LOCAL = "#"
# Of these fields only the first value counts, so that later selectors are fallbacks.
_FIRST_ONLY = ("type", "start", "finish", "coordinates", "placeOfBirth", "placeOfDeath", "gender", "depiction")
_BATCH = 5000

_Selector = TypeVar("_Selector", bound=msgspec.Struct)
_Compiled = TypeVar("_Compiled")


class Outline(NamedTuple):
    where: str
    fields: Fields


def compiled_fields(
    run: ImportRun, name: str, shape: type[_Selector], compile_one: Callable[[_Selector], _Compiled]
) -> list[tuple[str, _Compiled]]:
    """The selectors of `[fields.NAME]` in their order. `compile_one` raises ValueError for a faulty one."""
    found = []
    for field, given in run.fields.get(name, {}).items():
        for one in given if isinstance(given, list) else [given]:
            try:
                found.append((field, compile_one(msgspec.convert({"from": one} if type(one) is str else one, shape))))
            except (msgspec.ValidationError, ValueError) as error:
                raise RequestError(f"The mapping's fields.{name}.{field}: {error}") from None
    return found


def _one_name_a_language(fields: Fields) -> None:
    firsts = {tag: text for text, tag in reversed(fields["prefLabel"])}
    others = [value for value in fields["prefLabel"] if firsts[value[1]] != value[0]]
    fields["prefLabel"] = [(text, tag) for tag, text in reversed(firsts.items())]
    if others:
        fields["altLabel"] = others + fields.get("altLabel", [])


def _part_lifespan(fields: Fields) -> None:
    """A `lifespan` gives the `start` and the `finish` that no other field has, or else the `date`."""
    if not (spans := fields.pop("lifespan", None)):
        return
    start, finish, other = parted(spans[0][0])
    for key, text in (("start", start), ("finish", finish), ("date", other)):
        if text and key not in fields:
            fields[key] = [(text, PLAIN)]


class _Linker:
    """Keeps every record's keys on disk, and holds back the records that refer to others until all are read."""

    def __init__(self, run: ImportRun, database: sqlite3.Connection) -> None:
        self._run, self._database = run, database
        self._prefix = f"urn:onoma:{quote(run.source, safe='')}:"
        self._keys: list[tuple[bytes, str]] = []
        database.executescript("PRAGMA journal_mode=OFF; PRAGMA synchronous=OFF; CREATE TABLE keys (key, uri)")

    def _local_uri(self, identifier: str) -> str:
        return self._prefix + quote("".join(identifier.split()), safe="")

    def record(self, outline: Outline) -> SourceRecord | None:
        fields = outline.fields
        ids, keys = ([text for text, _ in fields.pop(name, ())] for name in ("id", "key"))
        uri = next((text for text, _ in fields.pop("uri", ()) if uri_of(text)), "")
        if not uri and not (known_by := ids or keys or [text for text, _ in fields.get("prefLabel", ())]):
            self._run.tally.skip(outline.where, "has no id")
            return None
        uri = uri or self._local_uri(known_by[0])
        if "deleted" in fields:
            return SourceRecord.given_up(uri, (text for text, tag in fields.get("replacedBy", ()) if tag == URI))
        for name in _FIRST_ONLY:
            if len(fields.get(name, ())) > 1:
                del fields[name][1:]
        if len(fields.get("prefLabel", ())) > 1:
            _one_name_a_language(fields)
        if "altLabel" in fields:
            preferred = {text for text, _ in fields.get("prefLabel", ())}
            fields["altLabel"] = [(text, tag) for text, tag in fields["altLabel"] if tag or text not in preferred]
        _part_lifespan(fields)
        for name in ("start", "finish"):
            # In these formats, unlike in a table, dots always follow the day first.
            if name in fields and "." in (text := fields[name][0][0]):
                fields[name] = [(with_iso_days(text, DAY_FIRST), PLAIN)]
        if (types := fields.get("type")) and types[0][0] not in CLASSES:
            fields[TYPE_AS_WRITTEN] = types
        self._keys += [(xxh3_64_digest(key.encode(errors="replace")), uri) for key in {*ids, *keys}]
        if len(self._keys) > _BATCH:
            self._write_keys()
        return SourceRecord(uri, fields)

    def _write_keys(self) -> None:
        self._database.executemany("INSERT INTO keys VALUES (?, ?)", self._keys)
        self._keys.clear()

    def index(self) -> None:
        self._write_keys()
        self._database.execute("CREATE INDEX by_key ON keys (key)")

    def _resolved(self, record: SourceRecord, name: str, reference: str) -> Iterator[Value]:
        key, _, text = reference.partition("\t")
        asked = (xxh3_64_digest(key.encode(errors="replace")),)
        found = self._database.execute("SELECT DISTINCT uri FROM keys WHERE key = ? LIMIT 2", asked).fetchall()
        if len(found) == 1:
            yield found[0][0], URI
        elif text and name in PROPERTIES and PROPERTIES[name].allows_text:
            yield text, PLAIN
        elif not text:  # an id, whose record may come with another file
            yield self._local_uri(key), URI
        else:
            cause = "several records have" if found else "no record of the input has"
            self._run.tally.drop_value(record.uri, "reference to no record", f"{name}: {cause} the name '{text}'")

    def linked(self, record: SourceRecord) -> SourceRecord:
        for name, values in (record.fields or {}).items():
            values[:] = [
                one
                for value in values
                for one in (self._resolved(record, name, value[0]) if value[1] == LOCAL else [value])
            ]
        return record


def _refers(fields: Mapping[str, Any]) -> bool:
    return any(tag == LOCAL for values in fields.values() for _, tag in values)


def records_of(kind: str, run: ImportRun, outlines: Iterable[Outline]) -> Iterator[SourceRecord]:
    selector, decode = FieldSelector(kind, run, {"type": "type"}), msgspec.msgpack.Decoder(SourceRecord).decode
    with (
        closing(sqlite3.connect(run.scratch / "keys.sqlite")) as database,
        tempfile.TemporaryFile(dir=run.scratch) as held,
    ):
        linker = _Linker(run, database)
        for record in filter(None, map(linker.record, outlines)):
            if record.fields and run.selection.terms and not selector.takes(record):
                continue
            if record.fields and _refers(record.fields):
                encoded = msgspec.msgpack.encode(record)
                held.write(len(encoded).to_bytes(4) + encoded)
            else:
                yield record
        if held.tell():
            linker.index()
            held.seek(0)
            while size := held.read(4):
                yield linker.linked(decode(held.read(int.from_bytes(size))))
