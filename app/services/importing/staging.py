"""Read a source to its end, into a temporary file. Nothing in the collection changes."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import msgspec

from app.mapping.mapper import Mapper
from app.mapping.schema import parse_mapping
from app.model.errors import ConflictError, InvalidError, UnavailableError
from app.model.uris import canonical_uri, uri_key
from app.services.collection import Collection
from app.services.importing.held import HeldRecords
from app.services.importing.own_uris import USERS_OWN_KINDS, with_source_uris
from app.services.importing.request import ImportRequest
from app.services.importing.selection import selection_for
from app.services.mappings import load_mapping, locate_mapping
from app.services.pipeline.work import Progress, no_progress
from app.services.scratch import scratch_folder
from app.store.bulk import BATCH
from app.store.packing import encode, pack, unpack
from app.store.sources import Source, read_sources
from importers.base import Importer, Reading, SourceError, SourceRecord, Tally
from importers.registry import importer_for

CHUNK_BYTES = 8 * 2**20
MAX_RECORD_BYTES = 16 * 2**20

_decode_chunk = msgspec.msgpack.Decoder(list[tuple[str, bytes | None]]).decode


@dataclass(slots=True)
class Manifest:
    """All about a staged input but its records. msgspec can store it as MessagePack or JSON."""

    request: ImportRequest
    source: Source
    tally: Tally
    records: int = 0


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
        mapping_file=locate_mapping(request.mapping) if request.mapping else earlier.mapping_file,
        overlay=earlier.overlay if request.overlay is None else request.overlay,
    )
    return with_current_mapping(source)


def with_current_mapping(source: Source) -> Source:
    """With its mapping file read again. Where that file is no longer there, the stored copy serves."""
    path = Path(source.mapping_file)
    if not source.mapping_file or (source.mapping and path.is_absolute() and not path.exists()):
        return source
    return msgspec.structs.replace(source, mapping=load_mapping(source.mapping_file, source.overlay))


def _accepted(records: Iterable[SourceRecord], reading: Reading, mapper: Mapper) -> Iterator[tuple[str, bytes | None]]:
    selection, tally = reading.selection, reading.tally
    include, exclude = ({uri_key(uri) for uri in uris} for uris in (selection.include, selection.exclude))
    only_included = bool(include) and not selection.terms
    for record in records:
        needs_listing = only_included and record.uri not in reading.followed
        try:
            record.uri = canonical_uri(record.uri)
            key = uri_key(record.uri)
            encoded = None if record.fields is None else encode(record)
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
        elif mapper.fits(record.fields):
            yield key, encoded
        else:
            tally.skip(record.uri, "fits no class")
            # It may have fitted one when it was last imported.
            yield key, b""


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
    mapper = Mapper(parse_mapping(source.mapping, source.name), source.name, request.as_class)
    selection, held, home = (
        selection_for(collection, request, source),
        HeldRecords(collection, source.name),
        collection.settings.home,
    )
    source.memory = deepcopy(source.memory)
    with tempfile.TemporaryFile(dir=home) as file:
        try:
            with scratch_folder(home) as scratch:
                reading = Reading(
                    request.locations, scratch, source.name, selection, request.options, manifest.tally, progress,
                    held.some, held.every, source.memory, home / "downloads", request.replace,
                )  # fmt: skip
                records = (importer or importer_for(request.kind))(reading)
                if request.kind in USERS_OWN_KINDS:
                    records = with_source_uris(collection, records)
                places, manifest.records = _spool(_accepted(records, reading, mapper), file)
        except SourceError as error:
            raise InvalidError(str(error)) from error
        except OSError as error:
            raise UnavailableError(f"Cannot read the source into {home}: {error}") from error

        def chunks() -> Iterator[bytes]:
            for start, size in places:
                file.seek(start)
                yield file.read(size)

        yield Staged(manifest, chunks)
