"""Read and map the records at a location. Nothing is written here."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import httpx
from xxhash import xxh3_64_hexdigest

from onoma.catalogue.entity_files import advice, entity_table, with_advice
from onoma.catalogue.hierarchy import arranged, translations
from onoma.catalogue.identifiers import ContentIds
from onoma.catalogue.record_mapper import Mapped, Mappers, Withheld
from onoma.catalogue.record_mapping import Columns
from onoma.core.settings import CoreSettings
from onoma.model.credentials import shown
from onoma.model.errors import InvalidError, UsageError, did_you_mean
from onoma.model.reports import MAX_LISTED_FIELDS, Progress, Tally
from onoma_importers.base import SourceError, WebOptions, hiding_credentials, read_options
from onoma_importers.catalogue.formats import Sought, file_items
from onoma_importers.catalogue.marc_records import records_in
from onoma_importers.catalogue.protocols import Harvest, protocol_of, refusal_in
from onoma_importers.detection import format_of
from onoma_importers.http.client import WebClient, is_url
from onoma_importers.http.retries import HttpError
from onoma_importers.readers.files import InputFile, open_files
from onoma_importers.readers.json_records import EmptyAnswerError, Item, WrongKindError
from onoma_importers.readers.rows import TableOptions
from onoma_importers.readers.text import head_text
from onoma_importers.readers.xml_records import OAI, SRU

MAX_IDENTIFIER_BYTES = 2000
DAMAGED = "damaged file"
_UNFIT = "no mapping fits"
_TABLE_OPTIONS = ("encoding", "separator", "sheet", "header_row")
_PROTOCOLS = {"oai": OAI, "sru": SRU, "file": "file"}
_SUFFIXES = re.compile(
    r"(\.(gz|bz2|xz|zip|tar|tgz|xml|rdf|mrc|mrk|marc|marcxml|jsonl?|csv|tsv|tab|txt|mer|xlsx?|ods))+$", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class ReadOptions:
    mapping: str | None = None
    columns: Columns = field(default_factory=dict)  # what more columns of a table hold
    protocol: str | None = None
    # Of OAI-PMH or SRU, laid over those in the address.
    arguments: Mapping[str, str] = field(default_factory=dict)
    skip_damaged: bool = False
    # Of the table reader and the HTTP client.
    options: Mapping[str, str] = field(default_factory=dict)

    def table(self) -> TableOptions:
        return TableOptions.parse(self.options)

    def web(self) -> WebOptions:
        known = (*_TABLE_OPTIONS, *WebOptions.__struct_fields__)
        for key in self.options.keys() - known:
            raise UsageError(f"Unknown option '{key}'. {did_you_mean(key, known)}")
        return read_options({key: text for key, text in self.options.items() if key not in _TABLE_OPTIONS}, WebOptions)


class Incoming(NamedTuple):
    item: Item
    mapped: Mapped | None  # None: the item is deleted or withheld, or is a row with a problem


def dataset_name(location: str) -> str:
    if not is_url(location):
        name = Path(shown(location)).resolve().name
        return _SUFFIXES.sub("", name) or name
    url = _url(location)
    return _SUFFIXES.sub("", f"{url.netloc.decode()}{url.path}".rstrip("/"))


def _url(location: str) -> httpx.URL:
    try:
        return httpx.URL(location)
    except (httpx.InvalidURL, UnicodeError):
        raise InvalidError(f"{shown(location)[:200]}: not a usable address") from None


def _tolerating_damage(items: Iterable[Item], tally: Tally, name: str, tolerated: bool) -> Iterator[Item]:
    """What can be read of a damaged file, if the user asked for that."""
    try:
        yield from items
    except (WrongKindError, EmptyAnswerError):
        raise
    except SourceError as error:
        if not tolerated:
            raise SourceError(f"{str(error).rstrip('.')}. To take what can be read, give --skip-damaged.") from None
        tally.skip(name, DAMAGED, str(error).removeprefix(name).lstrip(":, "))


class RecordReader:
    def __init__(
        self, options: ReadOptions, downloads: Path, progress: Progress, settings: CoreSettings, all_rows: bool = False
    ) -> None:
        """With `all_rows`, the rows that are skipped come too."""
        if options.protocol not in (None, *_PROTOCOLS):
            raise UsageError(f"--protocol {options.protocol}: expected {', '.join(_PROTOCOLS)}")
        self.tally = Tally()
        self._unread: Counter[str] = Counter()
        self.harvested, self._all_rows = False, all_rows
        self.unreadable: list[str] = []  # the units that a harvest could not read; "" for one that has no name
        self._options, self._downloads, self._progress = options, downloads, progress
        self._web_options = replace(options, options=settings.with_contact(options.options)).web()
        self.mappers = Mappers(options.mapping, options.columns)
        self._sought = Sought(
            self.mappers.holds_record,
            self.mappers.is_header,
            options.table(),
            tuple(options.columns),
            self.mappers.uses_of,
            # The names in any table can be enriched.
            entity_table=None if all_rows or options.mapping or options.columns else entity_table,
            marc=self.mappers.read_marc(),
        )

    def read(self, location: str, harvests: dict[str, str] | None = None) -> Iterator[Incoming]:
        """`harvests` has the day from which to ask each OAI-PMH address, and is brought up to date."""
        with hiding_credentials([location], self.tally):
            for incoming in self._read(location, harvests):
                self._unread.update(incoming.mapped.unread if incoming.mapped else ())
                yield incoming
        commonest = sorted(self._unread.items(), key=lambda one: (-one[1], one[0].count("/"), one[0]))
        self.tally.unread = dict(commonest[:MAX_LISTED_FIELDS])

    def _read(self, location: str, harvests: dict[str, str] | None) -> Iterator[Incoming]:
        if not is_url(location):
            yield from self._files(location)
            return
        url = _url(location).copy_merge_params(self._options.arguments) if self._options.arguments else _url(location)
        protocol = _PROTOCOLS.get(self._options.protocol or "") or protocol_of(url)
        if protocol is None and self._options.arguments:
            protocol = OAI
        with WebClient(self._web_options, self._progress) as web:
            if protocol not in (OAI, SRU):
                try:
                    path = web.download(str(url), self._downloads)
                except HttpError as error:
                    if protocol or "badVerb" not in refusal_in(error):
                        raise
                else:
                    if protocol or not _is_oai_refusal(path):
                        yield from self._files(str(path))
                        return
            harvest = Harvest(web, self.mappers.holds_record, self.tally, unreadable=self.unreadable)
            self.harvested = True
            items = (
                harvest.sru(url) if protocol == SRU else _since_last(harvest, url, {} if harvests is None else harvests)
            )
            yield from self._mapped(items)

    def nothing_found(self, location: str) -> InvalidError:
        causes = (f"{one['where']}: {one['detail'] or one['reason']}" for one in self.tally.listed)
        return InvalidError(f"No record was found. {next(causes, f'{shown(location)} holds none.')}")

    def _files(self, location: str) -> Iterator[Incoming]:
        for file in open_files([location], self._progress):
            try:
                yield from self._unless_entities(file)
            except (WrongKindError, EmptyAnswerError) as error:
                if file.named and isinstance(error, WrongKindError):
                    raise
                self.tally.skip(file.name, "no records", str(error).removeprefix(file.name).lstrip(":, "))

    def _unless_entities(self, file: InputFile) -> Iterator[Incoming]:
        """What the start of a file looks like only words the refusal: records may still follow."""
        unfit, is_empty = self.tally.reasons[_UNFIT], True
        try:
            for incoming in self._file(file):
                is_empty = False
                yield incoming
        except WrongKindError as error:
            raise WrongKindError(with_advice(str(error), file.name, format_of(file))) from None
        if is_empty and self.tally.reasons[_UNFIT] > unfit and (found := format_of(file)) and found.kind:
            raise WrongKindError(advice(file.name, found.title))

    def _file(self, file: InputFile) -> Iterator[Incoming]:
        items = file_items(file, self._sought, self.tally)
        rest = self._mapped(_tolerating_damage(items, self.tally, file.name, self._options.skip_damaged), file.name)
        for first in rest:
            if first.mapped and first.mapped.keys is not None:
                yield from self._in_hierarchy(file.name, [first, *rest])
            else:
                yield first

    def _in_hierarchy(self, name: str, incoming: list[Incoming]) -> Iterator[Incoming]:
        """A part may stand before its whole, so all the rows are held."""
        rows = {place: one.mapped for place, one in enumerate(incoming) if one.mapped}
        places = list(rows)
        merged = set() if self._all_rows else {places[one] for one in translations(list(rows.values()))}
        kept = [place for place in places if place not in merged]
        placed, missing = arranged([rows[place] for place in kept])
        if missing:
            self.tally.warnings.append(f"{name}: these parents are not in the file: {', '.join(missing)[:300]}")
        rows = dict(zip(kept, placed, strict=True))
        return (Incoming(one.item, rows.get(place)) for place, one in enumerate(incoming) if place not in merged)

    def _skipped(self, item: Item, reason: str, detail: str) -> Iterator[Incoming]:
        self.tally.skip(item.where, reason, detail)
        if self._all_rows and item.is_plain_row():
            yield Incoming(replace(item, problem=item.problem or reason), None)

    def _with_marc_read(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            yield from records_in(item, self.tally) if self.mappers.is_for_marc(item) else [item]

    def _mapped(self, items: Iterable[Item], file_name: str = "") -> Iterator[Incoming]:
        ids = ContentIds(numbered=bool(file_name))
        for item in self._with_marc_read(items):
            if item.problem:
                yield from self._skipped(item, "unreadable row", item.problem)
                continue
            try:
                for mapped in [None] if item.deleted else self.mappers.fitting(item).map(item, ids):
                    if isinstance(mapped, Withheld):
                        self.tally.skip(item.where, mapped.reason)
                        yield Incoming(replace(item, harvested=mapped.unit, deleted=True), None)
                    elif mapped and _too_long(mapped):
                        yield from self._skipped(item, "identifier too long", mapped.record.identifier)
                    else:
                        yield Incoming(item, mapped)
            except WrongKindError as error:
                if item.where == file_name:
                    raise
                self.tally.skip(item.where, _UNFIT, str(error).removeprefix(item.where).lstrip(": "))


def _too_long(mapped: Mapped) -> bool:
    return max(len(mapped.record.identifier.encode()), len(mapped.unit.encode())) > MAX_IDENTIFIER_BYTES


def _is_oai_refusal(path: Path) -> bool:
    """How an OAI-PMH server answers its bare address."""
    return any(
        "OAI-PMH" in (head := head_text(file)) and "badVerb" in head for file in open_files([path]) if file.named
    )


def _since_last(harvest: Harvest, url: httpx.URL, harvests: dict[str, str]) -> Iterator[Item]:
    # Hashed, since the address may hold a password or a key.
    key = xxh3_64_hexdigest(str(url.copy_with(params=sorted(url.params.multi_items()))).encode())
    bounded = any(name in url.params for name in ("from", "until", "resumptionToken"))
    whole = url.params.get("verb", "ListRecords") == "ListRecords" and not bounded
    yield from harvest.oai(url.copy_set_param("from", harvests[key]) if whole and key in harvests else url)
    # Every server takes a day, and not all take a time.
    if whole and (day := re.match(r"\d{4}-\d\d-\d\d", harvest.started)):
        harvests[key] = day[0]
