"""Read a selection of a source to its end, into a temporary file. Nothing in the collection changes."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from math import inf
from pathlib import Path
from typing import IO, Any

import msgspec
from sqlalchemy import exists, select

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.core.mapping.mapper import EDITION, Mapper, decode_record
from onoma.core.mapping.mapping_file import MAPPINGS, MappingFile, load_mapping
from onoma.core.screen import ERASED, Screen, screen_of
from onoma.imports.request import EXCLUDE, INCLUDE, ImportRequest, folder_of
from onoma.model.document import as_list
from onoma.model.edm import PLAIN, REFERENCE_KEYS, URI, Value
from onoma.model.errors import ConflictError, InvalidError, UnavailableError, UsageError, did_you_mean
from onoma.model.languages import DEFAULT_NAME, best_language
from onoma.model.own_uris import State, class_of
from onoma.model.reports import Progress, Tally, no_progress
from onoma.model.uris import canonical_uri, uri_key
from onoma.runtime.folders import scratch_folder
from onoma.runtime.parallel import in_parallel
from onoma.store.blobs import encode, pack, unpack, unpack_description
from onoma.store.bulk import BATCH, pages, rows_among
from onoma.store.entities import entries_by_path, member_descriptions, stored_by_id, survivors
from onoma.store.metadata import Source, read_sources
from onoma.store.tables import descriptions, replacements
from onoma_importers.base import (
    OWN_URIS,
    REPLACED_BY,
    TYPE_AS_WRITTEN,
    Importer,
    ImportRun,
    Selection,
    SourceError,
    SourceRecord,
    hiding_credentials,
)
from onoma_importers.kinds import KINDS

CITED_BY = "cited_by"
DOWNLOADS = "downloads"


CHUNK_BYTES = 8 * 2**20
MAX_RECORD_BYTES = 16 * 2**20

_decode_chunk = msgspec.msgpack.Decoder(list[tuple[str, bytes | None]]).decode


_NOT_GIVEN_UP = ~exists().where(replacements.c.description_id == descriptions.c.id)


class HeldRecords:
    """The records that a source has already, for importers that fetch only what changed."""

    def __init__(self, collection: Collection, source: str) -> None:
        self._collection, self._database, self._source = collection, collection.database, source

    def some(self, uris: Iterable[str]) -> dict[str, SourceRecord]:
        asked = {uri_key(canonical_uri(uri)): uri for uri in uris}
        query = select(descriptions.c.key, descriptions.c.source, descriptions.c.record).where(_NOT_GIVEN_UP)
        with self._database.read() as connection:
            rows = rows_among(connection, query, descriptions.c.key, asked)
        return {
            asked[key]: decode_record(unpack(record))
            for key, source, record in rows
            if record and source == self._source
        }

    def entities(self, uris: Iterable[str]) -> dict[str, tuple[str, Value]]:
        """Of any source: the class and the usual name of each."""
        with self._database.read() as connection:
            meant = resolve_many(self._collection, connection, set(uris))
            ids = {uri: some[0].id for uri, some in meant.items() if len(some) == 1 and some[0].state is State.LIVE}
            stored = stored_by_id(connection, set(ids.values()))
        found = {}
        for uri, number in ids.items():
            labels = stored[number].document()["prefLabel"]
            tag = DEFAULT_NAME if DEFAULT_NAME in labels else best_language(labels) or ""
            found[uri] = class_of(stored[number].path), (as_list(labels[tag])[0], tag)
        return found

    def every(self) -> Iterator[SourceRecord]:
        query = select(descriptions.c.id, descriptions.c.record).where(
            descriptions.c.source == self._source, _NOT_GIVEN_UP
        )
        with self._database.read() as connection:
            for page in pages(connection, query, descriptions.c.id, 500):
                yield from (decode_record(unpack(record)) for _, record in page if record)


def _uri(text: str, mapping: MappingFile) -> str:
    prefix, colon, local = text.partition(":")
    if prefix in mapping.prefixes:
        text = mapping.prefixes[prefix] + local
    try:
        return canonical_uri(text if colon else mapping.source.base + text)
    except ValueError as error:
        raise UsageError(f"--select: {error}") from None


def _cited(collection: Collection, names: Sequence[str]) -> Iterator[str]:
    """Every URI that the records of these sources give as a co-reference or refer to."""
    query = select(descriptions.c.id, descriptions.c.body).where(
        descriptions.c.source.in_(names), descriptions.c.body.is_not(None)
    )
    with collection.database.read() as connection:
        known = read_sources(connection)
        for name in set(names) - known.keys():
            raise InvalidError(f"{CITED_BY}: the source '{name}' has not been imported. {did_you_mean(name, known)}")
        for page in pages(connection, query, descriptions.c.id):
            for _, body in page:
                for key, values in unpack_description(body).statements.items():
                    if key == "sameAs" or key in REFERENCE_KEYS:
                        yield from (text for text, tag in values if tag == URI)


def selection_for(collection: Collection, request: ImportRequest, source: Source) -> Selection:
    mapping, terms = MAPPINGS.parse(source.mapping, source.name), dict(request.select)
    include, exclude = ({_uri(text, mapping) for text in terms.pop(key, ())} for key in (INCLUDE, EXCLUDE))
    if names := terms.pop(CITED_BY, None):
        include.update(uri for uri in _cited(collection, names) if uri.startswith(mapping.source.base))
    # Or an empty list would select everything.
    if not include and (INCLUDE in request.select or names):
        raise InvalidError(
            f"Nothing is selected: {', '.join(names)} cites nothing here." if names else "The list to include is empty."
        )
    return Selection(terms, frozenset(include), frozenset(exclude))


class _OwnUris:
    """Notes in a record what our URIs in it mean, so that nothing that is stored depends on the base URI."""

    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        start = f"://{collection.uris.base.partition('://')[2]}/"
        self._starts, self.sign = ("http" + start, "https" + start), start.encode()
        self._meaning = lru_cache(maxsize=10_000)(self._look_up)

    def _look_up(self, uri: str) -> list[Value]:
        """With the record that founded the entity, or else another of its records."""
        path = self._collection.uris.path(uri.strip()) or ""
        with self._collection.database.read() as connection:
            if (entry := entries_by_path(connection, [path]).get(path)) is None:
                return []
            survivor = survivors(connection, [path])[path].id
            held = [one.uri for _, one in member_descriptions(connection, [survivor]).get(survivor, ())]
        record = min(held, key=lambda one: uri_key(one) != entry.founder, default=uri)
        return [(uri_key(uri.strip()), PLAIN), (path, PLAIN), (record, URI)]

    def note(self, record: SourceRecord) -> None:
        # In an export, perhaps of another collection at this address, the URIs mean the other rows.
        if record.fields and not record.uri.startswith(self._starts):
            ours = {text for values in record.fields.values() for text, _ in values if text.startswith(self._starts)}
            if meanings := [value for text in sorted(ours) for value in self._meaning(text)]:
                record.fields[OWN_URIS] = meanings


@dataclass(slots=True)
class Manifest:
    """All about a staged input but its records. msgspec can store it as MessagePack or JSON."""

    request: ImportRequest
    source: Source
    tally: Tally
    records: int = 0
    erasures: int = 0  # how many there had been when it was read
    holds_erased: bool = False  # as its source gave it


@dataclass(slots=True)
class Staged:
    manifest: Manifest
    chunks: Callable[[], Iterable[bytes]]


def records_in(chunk: bytes) -> list[tuple[str, bytes | None]]:
    """The key of each record, and the encoded record or None for one that no longer exists."""
    return _decode_chunk(unpack(chunk))


def source_for(collection: Collection, request: ImportRequest) -> Source:
    with collection.database.read() as connection:
        known = read_sources(connection).get(request.source_name)
    if known and known.kind != request.kind:
        raise ConflictError(f"The source '{known.name}' is of the kind {known.kind}. Name another with --source.")
    earlier = known or Source(request.source_name, request.kind, {}, request.kind)
    source = msgspec.structs.replace(
        earlier,
        mapping_file=MAPPINGS.locate(request.mapping) if request.mapping else earlier.mapping_file,
        overlay=earlier.overlay if request.overlay is None else request.overlay,
        folder=folder_of(request.locations[0]) if request.locations else earlier.folder,
    )
    return with_current_mapping(source)


def with_current_mapping(source: Source) -> Source:
    """With its mapping file read again. Where that file is no longer there, the stored copy serves."""
    path = Path(source.mapping_file)
    if not source.mapping_file:
        return source
    source = msgspec.structs.replace(source, edition=EDITION)
    if source.mapping and path.is_absolute() and not path.exists():
        return source
    return msgspec.structs.replace(source, mapping=load_mapping(source.mapping_file, source.overlay))


def _accepted(
    records: Iterable[SourceRecord], run: ImportRun, mapper: Mapper, own: _OwnUris
) -> Iterator[tuple[str, bytes | None]]:
    selection, tally = run.selection, run.tally
    include, exclude = ({uri_key(uri) for uri in uris} for uris in (selection.include, selection.exclude))
    only_included = bool(include) and not selection.terms
    for record in records:
        needs_listing = only_included and record.uri not in run.followed
        try:
            record.uri = canonical_uri(record.uri)
            key = uri_key(record.uri)
            if record.fields and REPLACED_BY in record.fields:
                record = SourceRecord.given_up(record.uri, _valid_uris(record, tally))
            encoded = None if record.fields is None else encode(record)
            if encoded and own.sign in encoded:
                own.note(record)
                encoded = encode(record)
        except ValueError as error:
            tally.skip(
                ascii(record.uri[:200]),
                "invalid text" if isinstance(error, UnicodeError) else "invalid URI",
                str(error),
            )
            continue
        if record.fields is None or encoded is None:
            yield key, None
        elif key in exclude or (needs_listing and key not in include and not _redirects_from(record, include)):
            tally.unselected += 1
        elif len(encoded) > MAX_RECORD_BYTES:
            tally.skip(record.uri, "too large", f"over {MAX_RECORD_BYTES >> 20} MiB")
        elif REPLACED_BY in record.fields or mapper.fits(record.fields):
            yield key, encoded
        else:
            types = ", ".join(f"'{text}'" for text, _ in record.fields.get(TYPE_AS_WRITTEN, ()))
            tally.skip(record.uri, "fits no class", types and f"no class has the type {types}")
            # It may have fitted one when it was last imported.
            yield key, b""


def _valid_uris(record: SourceRecord, tally: Tally) -> Iterator[str]:
    for text, _ in (record.fields or {})[REPLACED_BY]:
        try:
            yield canonical_uri(text)
        except ValueError as error:
            tally.drop_value(record.uri, "invalid successor", str(error))


def _screened(
    screen: Screen, records: Iterable[SourceRecord], run: ImportRun, mapper: Mapper, manifest: Manifest
) -> Iterator[SourceRecord]:
    """Here, and not when they are applied, since a preview keeps its input."""
    from onoma_importers.http.download import forget_download

    manifest.erasures = screen.ledger.count
    for record in records:
        kept = screen.record(record, mapper)
        manifest.holds_erased |= kept is not record
        if kept:
            yield kept
        else:
            run.tally.skip(run.source, ERASED)
    run.tally.reword(screen.redacted)
    for location in run.locations if manifest.holds_erased else ():
        forget_download(location, run.cache or run.scratch)


def _map_in_parallel(function: Callable[[Any], Any], arguments: Iterable[Any]) -> Iterator[Any]:
    # A pool starts its processes with its first task, so none costs nothing.
    return (result for _, result in in_parallel(function, ((None, one) for one in arguments), inf))


def _redirects_from(record: SourceRecord, keys: set[str]) -> bool:
    return any(uri_key(uri) in keys for uri, _ in (record.fields or {}).get("redirect", ()))


def _spool(accepted: Iterable[tuple[str, bytes | None]], file: IO[bytes]) -> tuple[list[tuple[int, int]], int]:
    """The place and size of each chunk, and the number of records.

    Withdrawals are listed last, so that they lose to a usable record of the same URI.
    """
    places: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
    chunks: dict[bool, list[tuple[str, bytes | None]]] = {True: [], False: []}

    def flush(usable: bool) -> None:
        if chunks[usable]:
            places[usable].append((file.tell(), file.write(pack(encode(chunks[usable])))))
            chunks[usable].clear()

    size = records = 0
    for key, encoded in accepted:
        usable = bool(encoded)
        chunks[usable].append((key, encoded or None))
        size += len(encoded or b"")
        records += encoded != b""
        if len(chunks[usable]) >= BATCH or size >= CHUNK_BYTES:
            flush(usable)
            size = 0 if usable else size
    flush(True)
    flush(False)
    file.flush()
    return places[True] + places[False], records


@contextmanager
def stage(
    collection: Collection, request: ImportRequest, progress: Progress = no_progress, importer: Importer | None = None
) -> Iterator[Staged]:
    """`importer` stands in for the kind's own, for records that do not come from a location."""
    source = source_for(collection, request)
    manifest = Manifest(request, source, Tally())
    mapping = MAPPINGS.parse(source.mapping, source.name)
    mapper, options = Mapper(mapping, source.name, request.as_class), collection.settings.with_contact(request.options)
    selection, held, home = (
        selection_for(collection, request, source),
        HeldRecords(collection, source.name),
        collection.settings.home,
    )
    source.memory = deepcopy(source.memory)
    with collection.database.read() as connection:
        screen = screen_of(connection, collection.uris)
    with tempfile.TemporaryFile(dir=home) as file:
        try:
            addresses = (*request.locations, *request.options.values())
            with scratch_folder(home) as scratch, hiding_credentials(addresses, manifest.tally):
                run = ImportRun(
                    request.locations, scratch, source.name, selection, options, manifest.tally, progress,
                    held.some, held.every, source.memory, home / DOWNLOADS, request.replace,
                    class_values=mapping.class_values(), records=mapping.records, fields=mapping.fields,
                    has_own_mapping=Path(source.mapping_file).is_absolute(), entities=held.entities,
                    parallel=_map_in_parallel,
                )  # fmt: skip
                records = (importer or KINDS[request.kind].importer())(run)
                if screen:
                    records = _screened(screen, records, run, mapper, manifest)
                places, manifest.records = _spool(_accepted(records, run, mapper, _OwnUris(collection)), file)
                manifest.tally.unread = mapper.unread(KINDS[request.kind].derived, {*run.copied, OWN_URIS})
        except SourceError as error:
            raise InvalidError(str(error)) from error
        except OSError as error:
            raise UnavailableError(f"Cannot read the source into {home}: {error}") from error
        manifest.tally.check_pages(request.replace)

        def chunks() -> Iterator[bytes]:
            for start, size in places:
                file.seek(start)
                yield file.read(size)

        yield Staged(manifest, chunks)
