"""Enrich a file without loading it. A table comes back with the entities that its cells name beside them."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TextIO

from onoma.catalogue.datasets import label_of
from onoma.catalogue.edm_export import RecordLinks, write_edm
from onoma.catalogue.fields import FieldReader
from onoma.catalogue.linker import CORRECTED, NOBODY, Linker, Outcome, date_of_work, value_key, value_of, values_of
from onoma.catalogue.links import Unlinked, role_of
from onoma.catalogue.marc_enrichment import MarcEnricher
from onoma.catalogue.reader import Incoming, ReadOptions, RecordReader, dataset_name
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.record_mapping import RecordMapping, Rule
from onoma.catalogue.views import RowView, column_key
from onoma.core.collection import Collection
from onoma.matching.queries import MentionField, Value
from onoma.model.errors import InvalidError, UsageError
from onoma.model.reports import Progress, Tally, no_progress
from onoma.model.values import csv_cell
from onoma.runtime.folders import scratch_folder
from onoma.search.index import catch_up
from onoma.store.bulk import batched
from onoma_importers.readers.json_records import Item

ADDED_COLUMNS = ("uri", "label", "score", "note")
_BATCH = 500


@dataclass(slots=True)
class Summary:
    """What an enrichment of a file came to."""

    records: int = 0
    values: int = 0
    linked: int = 0
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    first_seen: dict[tuple[str, str], tuple[str, str]] = field(default_factory=dict)

    def add(self, value: Value, outcome: Outcome) -> None:
        self.values += 1
        self.linked += bool(outcome.links)
        if not outcome.links and outcome.doubt not in (NOBODY, CORRECTED):
            key = str(value.field), value_key(value.mention)
            self.counts[key] += 1
            self.first_seen.setdefault(key, (value.mention.text or value.mention.uri, outcome.doubt))

    def unlinked(self, limit: int) -> list[Unlinked]:
        listed = ((key[0], count, *self.first_seen[key]) for key, count in self.counts.most_common(limit))
        return [Unlinked(name, text, count, reason) for name, count, text, reason in listed]


@dataclass(frozen=True, slots=True)
class _Column:
    header: str
    field: MentionField
    role: str
    rule: Rule


def _columns(mapping: RecordMapping, headers: Sequence[str], chosen: Mapping[str, MentionField]) -> list[_Column]:
    """The columns to link: those chosen, or else all that the mapping knows."""
    known = {column_key(name)[0]: (kind, role, rule) for kind, role, rule in mapping.rules() for name in rule.source}
    wanted = {column_key(name)[0] for name in chosen} or known.keys()
    columns = [
        _Column(header, kind, role, rule.model_copy(update={"source": [header]}))
        for header in dict.fromkeys(headers)
        if (key := column_key(header)[0]) in wanted
        for kind, role, rule in [known[key]]
    ]
    if not columns:
        raise InvalidError(
            f"None of the columns ({', '.join(headers)[:300]}) is known to hold names. Give --column FIELD=HEADER."
        )
    return columns


def _row_values(mapping: RecordMapping, columns: Sequence[_Column], item: Item) -> list[list[Value]]:
    """For each column, in the setting of the row's date."""
    view = RowView(() if item.problem else item.cells, mapping.separator, item.invalid, mapping.blank)
    reader = FieldReader(mapping, view)
    dates = [
        one for kind, role, rule in mapping.rules() if kind is MentionField.DATE for one in reader.mentions(role, rule)
    ]
    made = date_of_work(dates)
    cells = [(column.field, list(reader.mentions(column.role, column.rule))) for column in columns]
    places = frozenset(one for field, mentions in cells if field is MentionField.PLACE for one in mentions)
    return [[value_of(field, mention, made, places) for mention in mentions] for field, mentions in cells]


def _added_cells(
    collection: Collection, outcomes: Sequence[Outcome], languages: Sequence[str], problem: str
) -> list[str]:
    links = [link for outcome in outcomes for link in outcome.links]
    notes = (note for outcome in outcomes for note in (outcome.doubt, *(link.note for link in outcome.links)))
    return [
        "|".join(collection.uris.uri(link.entity.path) for link in links),
        "|".join(label_of(link.entity, languages) for link in links),
        "|".join(f"{link.score:.2f}" for link in links),
        "|".join(dict.fromkeys(filter(None, notes))) or problem,
    ]


def _cell(text: str) -> str:
    """A negative number, such as a longitude, is no formula and must stay a number."""
    text = text.encode(errors="surrogateescape").decode(errors="replace")  # of a row with bytes of another encoding
    return text if text[:1] == "-" and text[1:].replace(".", "", 1).isdecimal() else csv_cell(text)


def write_table(
    collection: Collection,
    linker: Linker,
    rows: Iterator[Item],
    mapping: RecordMapping,
    chosen: Mapping[str, MentionField],
    languages: Sequence[str],
    output: TextIO,
) -> Summary:
    summary, writer = Summary(), csv.writer(output)
    columns: list[_Column] = []
    for batch in batched(rows, _BATCH):
        if not columns:
            headers = [header for header, _ in batch[0].cells]
            columns = _columns(mapping, headers, chosen)
            added = (f"{column.header}_{name}" for column in columns for name in ADDED_COLUMNS)
            writer.writerow(map(csv_cell, (*headers, *added)))
        cells = [_row_values(mapping, columns, item) for item in batch]
        values = [value for row in cells for cell in row for value in cell]
        outcomes = dict(zip(values, linker.link(values), strict=True))
        for value in values:
            summary.add(value, outcomes[value])
        for item, row in zip(batch, cells, strict=True):
            more = (
                _added_cells(collection, [outcomes[value] for value in cell], languages, item.problem) for cell in row
            )
            writer.writerow(map(_cell, (*(text for _, text in item.cells), *(text for some in more for text in some))))
        summary.records += len(batch)
    return summary


@dataclass(frozen=True, slots=True)
class FileRequest:
    location: str
    format: str | None = None  # "csv", "edm" or "marc"; by default a table stays one, and so does MARC
    languages: Sequence[str] = ()  # of the labels written
    options: ReadOptions = field(default_factory=ReadOptions)
    as_xml: bool = False  # without a format, a table is to become EDM too


def _linked(
    linker: Linker, dataset: str, records: Sequence[CatalogueRecord], summary: Summary
) -> list[tuple[str, CatalogueRecord, RecordLinks]]:
    values = [values_of(record) for record in records]
    outcomes = iter(linker.link([value for some in values for value in some]))
    batch: list[tuple[str, CatalogueRecord, RecordLinks]] = []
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
    if request.format not in (None, "csv", "edm", "marc"):
        raise UsageError(f"--format {request.format}: expected csv, edm or marc")
    catch_up(collection, progress)
    with scratch_folder(collection.settings.home) as folder, collection.database.read() as connection:
        reader = RecordReader(request.options, folder, progress, collection.settings, all_rows=True)
        linker = Linker(collection, connection)
        rest = (one for one in reader.read(request.location) if one.mapped or one.item.problem)
        first = next(rest, None)
        if first is None:
            raise reader.nothing_found(request.location)
        if request.format == "marc" and first.item.marc is None:
            raise UsageError(f"{first.item.where}: only MARC can be written as marc. Use --format edm.")
        if request.format in (None, "marc") and first.item.marc is not None:
            rest.close()
            enricher = MarcEnricher(linker, reader.mappers, collection.uris, (summary := Summary()).add)
            enricher.write(request.location, folder, output.buffer, progress)
            summary.records = enricher.records
            return summary, enricher.tally
        incoming = chain([first], rest)
        if request.format == "csv" or (request.format is None and not request.as_xml and first.item.is_plain_row()):
            mapping = reader.mappers.fitting(first.item).mapping
            chosen = {name: held for name, held in request.options.columns.items() if isinstance(held, MentionField)}
            summary = write_table(collection, linker, _rows(incoming), mapping, chosen, request.languages, output)
        else:
            summary, dataset = Summary(), dataset_name(request.location)
            batches = batched((one.mapped.record for one in incoming if one.mapped), _BATCH)
            write_edm(collection, connection, (_linked(linker, dataset, one, summary) for one in batches), output)
            if not summary.records:
                raise reader.nothing_found(request.location)
    reader.tally.check_pages(replace=False)
    return summary, reader.tally
