"""Enrich a file without loading it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TextIO

from app.model.errors import InvalidError, UsageError
from app.model.record import Record
from app.services import indexing
from app.services.collection import Collection
from app.services.enrichment.edm import RecordLinks, write_edm
from app.services.enrichment.linking import Linker, values_of
from app.services.enrichment.loaded import role_of
from app.services.enrichment.tables import Summary, write_table
from app.services.pipeline.work import Progress, no_progress
from app.services.records.reading import Incoming, ReadOptions, RecordReader, dataset_name
from app.services.scratch import scratch_folder
from app.store.bulk import batched
from importers.base import Tally
from importers.records.items import Item

_BATCH = 500


@dataclass(frozen=True, slots=True)
class FileRequest:
    location: str
    format: str | None = None  # "csv" or "edm"; by default a table stays one
    languages: Sequence[str] = ()  # of the labels written
    reading: ReadOptions = field(default_factory=ReadOptions)


def _linked(
    linker: Linker, dataset: str, records: Sequence[Record], summary: Summary
) -> list[tuple[str, Record, RecordLinks]]:
    values = [values_of(record) for record in records]
    outcomes = iter(linker.link([value for some in values for value in some]))
    batch: list[tuple[str, Record, RecordLinks]] = []
    for record, some in zip(records, values, strict=True):
        links = {}
        for position, value in enumerate(some):
            summary.add(value, outcome := next(outcomes))
            links[position] = [(link.entity.id, role_of(value.mention, link)) for link in outcome.links]
        batch.append((dataset, record, links))
    summary.records += len(records)
    return batch


def _rows(incoming: Iterable[Incoming]) -> Iterator[Item]:
    headers = None
    for item, _ in incoming:
        if not item.is_plain_row():
            raise UsageError(f"{item.where}: only a CSV file or a spreadsheet can be written as csv. Use --format edm.")
        headers = headers or [header for header, _ in item.cells]
        if headers != [header for header, _ in item.cells]:
            raise InvalidError(f"{item.where}: this table has other columns than the first. Enrich one at a time.")
        yield item


def enrich_file(
    collection: Collection, request: FileRequest, output: TextIO, progress: Progress = no_progress
) -> tuple[Summary, Tally]:
    if request.format not in (None, "csv", "edm"):
        raise UsageError(f"--format {request.format}: expected csv or edm")
    indexing.catch_up(collection, progress)
    with scratch_folder(collection.settings.home) as folder, collection.database.read() as connection:
        reader, linker = RecordReader(request.reading, folder, progress), Linker(collection, connection)
        rest = (one for one in reader.read(request.location) if one.mapped)
        first = next(rest, None)
        if first is None:
            raise reader.nothing_found(request.location)
        incoming = chain([first], rest)
        if request.format == "csv" or (request.format is None and first.item.is_plain_row()):
            mapping, chosen = reader.mappers.fitting(first.item).mapping, request.reading.columns
            summary = write_table(collection, linker, _rows(incoming), mapping, chosen, request.languages, output)
        else:
            summary, dataset = Summary(), dataset_name(request.location)
            batches = batched((one.mapped.record for one in incoming if one.mapped), _BATCH)
            write_edm(collection, connection, (_linked(linker, dataset, one, summary) for one in batches), output)
    return summary, reader.tally
