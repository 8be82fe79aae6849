"""Load catalogue records: all of them or none."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from urllib.parse import parse_qs

import msgspec
from pyroaring import BitMap

from onoma.catalogue.datasets import ids_in_dataset
from onoma.catalogue.identifiers import held_formerly
from onoma.catalogue.linker import Linker
from onoma.catalogue.links import link_records
from onoma.catalogue.mentions import delete_records
from onoma.catalogue.reader import DAMAGED, Incoming, ReadOptions, RecordReader, dataset_name
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.redaction import Redactor
from onoma.catalogue.tables import (
    delete_dataset,
    find_records,
    read_harvests,
    record_digest,
    record_ids,
    records,
    records_by_id,
    resolve_parents,
    write_dataset,
)
from onoma.core.collection import Collection
from onoma.core.popularity import rescale_records
from onoma.core.screen import screen_of
from onoma.core.transaction import Transaction, transact
from onoma.imports.request import folder_of
from onoma.model.errors import ConflictError, InvalidError, UsageError
from onoma.model.reports import Progress, no_progress
from onoma.runtime.folders import scratch_folder
from onoma.search.index import catch_up
from onoma.store.blobs import pack, unpack
from onoma.store.bulk import batched, delete_among, highest, insert_rows
from onoma_importers.http.client import is_url
from onoma_importers.readers import marc
from onoma_importers.readers.json_records import Format

MAX_DATASET_NAME = 200
_BATCH = 500
# Among what a dataset remembers of its harvests: where its last input lay.
_FOLDER = "folder"
_LENGTH_BYTES = 8


class _Staged(msgspec.Struct, array_like=True):
    dataset: str
    where: str
    unit: str
    record: CatalogueRecord | None  # None deletes the unit
    format: str = ""
    original: bytes = b""
    former: tuple[str, ...] = ()
    listed: bool = False


class _Listings:
    """A manifest may come by itself, and as a line in a collection. The line then only says whose part it is."""

    def __init__(self) -> None:
        self._wholes: dict[tuple[str, str], str] = {}
        self._described: set[tuple[str, str]] = set()

    def note(self, one: _Staged) -> _Staged:
        if one.record and one.listed:
            self._wholes.setdefault((one.dataset, one.record.identifier), one.record.parent)
        elif one.record and one.format == Format.JSON:
            self._described.add((one.dataset, one.record.identifier))
        return one

    def joined(self, staged: Iterator[_Staged]) -> Iterator[_Staged]:
        for one in staged:
            if one.record and (key := (one.dataset, one.record.identifier)) in self._wholes:
                if one.listed and key in self._described:
                    continue
                self._described.add(key)
                one.record.parent = self._wholes[key]
            yield one


@dataclass(slots=True)
class LoadReport:
    datasets: list[str]
    read: int = 0
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    skipped: int = 0
    links: int = 0
    redacted: int = 0  # they name somebody who is erased
    rejections: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: dict[str, int] = field(default_factory=dict)  # records by each field that no mapping read


def _staged(dataset: str, incoming: Incoming) -> _Staged:
    item, mapped = incoming
    if mapped is None:
        return _Staged(dataset, item.where, item.harvested, None)
    original = pack(mapped.original)
    return _Staged(
        dataset, item.where, mapped.unit, mapped.record, item.format.value, original, mapped.former, mapped.listed
    )


def _spooled(path: Path) -> Iterator[_Staged]:
    decode = msgspec.msgpack.Decoder(_Staged).decode
    with path.open("rb") as spool:
        while length := spool.read(_LENGTH_BYTES):
            yield decode(spool.read(int.from_bytes(length)))


class _Writer:
    def __init__(self, transaction: Transaction, reader: RecordReader, report: LoadReport, link: bool) -> None:
        self._transaction, self._connection, self._tally, self._report = (
            transaction,
            transaction.connection,
            reader.tally,
            report,
        )
        self._linker = Linker(transaction.collection, transaction.connection) if link else None
        self._last_id = highest(transaction.connection, records.c.id)
        self.seen, self.stale, self.unreadable = BitMap(), BitMap(), reader.unreadable
        screen = screen_of(transaction.connection, transaction.collection.uris)
        self._redactor = screen and Redactor(screen)
        # Datasets that must prove to be this input's, each with whether it is to be refused if it does not.
        self.doubted: dict[str, bool] = {}

    def doubt(self, dataset: str, folder: str) -> None:
        """Where a dataset is named after its file, two files can meet by chance."""
        earlier = read_harvests(self._connection, dataset).get(_FOLDER)
        if earlier != folder and record_ids(self._connection, dataset):
            # An earlier release did not note the folder. Then only overwriting is refused.
            self.doubted[dataset] = earlier is not None

    def _redacted(self, redactor: Redactor, one: _Staged) -> _Staged:
        one.unit = redactor.identifier(one.unit)
        if one.record:
            one.record, original, _ = redactor.redacted(one.dataset, one.record, unpack(one.original))
            one.original = pack(original)
            self._report.redacted += not original
        return one

    def take(self, dataset: str, batch: Sequence[_Staged]) -> None:
        """A batch holds records only, or deletions only."""
        if self._redactor:
            batch = [self._redacted(self._redactor, one) for one in batch]
        of_units = BitMap(
            row.id for row in find_records(self._connection, dataset, "unit", {one.unit for one in batch})
        )
        self.stale |= of_units
        if batch[0].record is None:
            self.seen -= of_units
            return
        given = [(one, one.record) for one in batch if one.record]
        # What an earlier load brought in full is not replaced by a mention of it.
        listed = {record.identifier for one, record in given if one.listed}
        full = {row.key: row.id for row in find_records(self._connection, dataset, "unit", listed)} if listed else {}
        self.seen |= BitMap(full.values())
        kept = [(one, record) for one, record in given if not (one.listed and record.identifier in full)]
        self._report.unchanged += len(given) - len(kept)
        self._write(dataset, kept)

    def _write(self, dataset: str, batch: list[tuple[_Staged, CatalogueRecord]]) -> None:
        found = find_records(self._connection, dataset, "identifier", {record.identifier for _, record in batch})
        held = {row.key: (row.id, row.digest) for row in found}
        if dataset in self.doubted and held:
            earlier = records_by_id(self._connection, BitMap(row.id for row in found) - self.seen).values()
            titles = {(one.record.identifier, one.record.title()) for one in earlier}
            self.doubted[dataset] |= bool(titles)
            if any((record.identifier, record.title()) in titles for _, record in batch):
                del self.doubted[dataset]
        new = [(record, one.former) for one, record in batch if one.former and record.identifier not in held]
        held |= held_formerly(self._connection, dataset, new, self.seen | BitMap(row.id for row in found))
        rows, changed = {}, {}
        for one, record in batch:
            body = msgspec.json.encode(record)
            new_digest = record_digest(one.unit, body, unpack(one.original))
            number = self._number_for(one, held.get(record.identifier), new_digest)
            if held.get(record.identifier) != (number, new_digest):
                held[record.identifier], changed[number] = (number, new_digest), record
                names = record.identifier, one.unit, record.link or None, record.parent or None
                rows[number] = number, dataset, *names, None, new_digest, one.format, pack(body), one.original
        delete_among(self._connection, records, "id", rows)
        insert_rows(self._connection, records, list(rows.values()))
        self._report.links += link_records(self._transaction, self._linker, changed)

    def _number_for(self, one: _Staged, held: tuple[int, int] | None, new_digest: int) -> int:
        """The record's id, counted as what it is."""
        report = self._report
        if held is None:
            self._last_id += 1
            report.created += 1
        elif held[1] == new_digest:
            report.unchanged += 1
        elif held[0] in self.seen:
            self._tally.skip(
                one.where, "repeated identifier", f"replaces an earlier {one.record and one.record.identifier}"
            )
        else:
            report.updated += 1
        number = held[0] if held else self._last_id
        self.seen.add(number)
        return number


def _check_usable(reader: RecordReader, count: int, locations: Sequence[str], replace: bool) -> None:
    if not count and (reader.tally.listed or replace or not reader.harvested):
        raise reader.nothing_found(locations[0])
    if replace and (reader.tally.reasons[DAMAGED] or reader.tally.reasons[marc.DAMAGED] or "" in reader.unreadable):
        raise InvalidError("A file is damaged, so --replace would delete the records that could not be read.")
    reader.tally.check_pages(replace)


def _named(locations: Sequence[str], dataset: str | None) -> dict[str, str]:
    names = {location: dataset or dataset_name(location) for location in locations}
    for name in names.values():
        if not name.isprintable() or not 0 < len(name) <= MAX_DATASET_NAME:
            raise UsageError(f"{name[:50]!r} cannot name a dataset. Give --dataset 1 to {MAX_DATASET_NAME} characters.")
    return names


def load_records(
    collection: Collection,
    locations: Sequence[str],
    options: ReadOptions | None = None,
    *,
    dataset: str | None = None,
    replace: bool = False,
    link: bool = True,
    actor: str = "",
    progress: Progress = no_progress,
) -> LoadReport:
    """Everything is read before anything is written. Each location is its own dataset unless one is named."""
    options, names = options or ReadOptions(), _named(locations, dataset)
    in_addresses = (key for one in locations if is_url(one) for key in parse_qs(one.partition("?")[2]))
    if replace and {"from", "until"} & {*options.arguments, *in_addresses}:
        raise UsageError("--replace needs the whole dataset, so it cannot go with --from or --until.")
    with collection.database.read() as connection:
        harvests = {name: {} if replace else read_harvests(connection, name) for name in names.values()}
    report = LoadReport(list(harvests))
    with scratch_folder(collection.settings.home) as folder:
        reader, count = RecordReader(options, folder / "downloads", progress, collection.settings), 0
        listings = _Listings()
        with (folder / "spool").open("wb") as spool:
            for location, name in names.items():
                for incoming in reader.read(location, harvests[name]):
                    count += 1
                    data = msgspec.msgpack.encode(listings.note(_staged(name, incoming)))
                    spool.write(len(data).to_bytes(_LENGTH_BYTES) + data)
        _check_usable(reader, count, locations, replace)
        if link:
            catch_up(collection, progress)
        with transact(collection, "records", actor=actor, progress=progress) as transaction:
            writer = _Writer(transaction, reader, report, link)
            for location, name in names.items():
                harvests[name][_FOLDER] = folder_of(location)
                if not dataset and not reader.harvested:
                    writer.doubt(name, harvests[name][_FOLDER])
            _apply(transaction, writer, listings.joined(_spooled(folder / "spool")), count, harvests, replace, report)
    tally = reader.tally
    report.skipped, report.rejections, report.warnings = tally.skipped, tally.listed, tally.warnings
    report.unread = tally.unread
    if report.redacted:
        report.warnings.append(
            f"{report.redacted:,} of the records name somebody who is erased, and are kept without that."
        )
    return report


def _apply(
    transaction: Transaction,
    writer: _Writer,
    staged: Iterator[_Staged],
    count: int,
    harvests: dict[str, dict[str, str]],
    replace: bool,
    report: LoadReport,
) -> None:
    connection, work = transaction.connection, transaction.work
    for (name, deleting), run in groupby(staged, lambda one: (one.dataset, one.record is None)):
        for batch in batched(run, _BATCH):
            work.progress("linking", report.read, count)
            writer.take(name, batch)
            report.read += 0 if deleting else len(batch)
    for name in (name for name, is_refused in writer.doubted.items() if is_refused):
        raise ConflictError(
            f"The dataset '{name}' came from a file of this name in another folder, and this one has no record in "
            f"common with it. Give this one a name of its own with --dataset NAME, or say that it is the same "
            f"dataset with --dataset {shlex.quote(name)}."
        )
    for name in harvests if replace else ():
        kept = BitMap(row.id for row in find_records(connection, name, "unit", writer.unreadable))
        writer.stale |= record_ids(connection, name) - kept
    gone = writer.stale - writer.seen
    report.deleted = len(gone)
    work.to_render |= delete_records(connection, gone)
    for name, remembered in harvests.items():
        resolve_parents(connection, name)
        write_dataset(connection, name, work.time, remembered)
    rescale_records(transaction)


def remove_dataset(collection: Collection, dataset: str, actor: str = "", progress: Progress = no_progress) -> int:
    """Returns how many records it held."""
    with transact(collection, "records", actor=actor, progress=progress) as transaction:
        ids = ids_in_dataset(transaction.connection, dataset)
        transaction.work.to_render |= delete_records(transaction.connection, ids)
        delete_dataset(transaction.connection, dataset)
        rescale_records(transaction)
    return len(ids)
