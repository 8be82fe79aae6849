"""Tell a file's format by its content, and read its items."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import orjson

from onoma.model.dates.day_counts import counted_day, counts_days, day_count
from onoma.model.reports import Tally
from onoma.model.written_numbers import decimal_degrees
from onoma_importers.base import SourceError
from onoma_importers.catalogue.crm_records import crm_items, describes_objects
from onoma_importers.catalogue.marc_records import file_records
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_records import Format, HoldsRecord, Item, WrongKindError, json_items
from onoma_importers.readers.marc import Serialization, serialization_of
from onoma_importers.readers.rows import Row, Table, TableOptions, fold_header
from onoma_importers.readers.spreadsheets import is_workbook, open_table
from onoma_importers.readers.text import head_text
from onoma_importers.readers.xml_records import XmlReader

_JSON = re.compile(r'\{\s*["}]|\[\s*[{\]]')


@dataclass(frozen=True, slots=True)
class Sought:
    """What the mappings in use look for, by which a list of records or a header row is found."""

    holds_record: HoldsRecord
    is_header: Callable[[str], bool]
    table: TableOptions = field(default_factory=TableOptions)
    columns: tuple[str, ...] = ()  # that a table must have
    # What the mapping takes each header of a table for: "date", "lat", "long", another word, or nothing.
    uses_of: Callable[[Sequence[str]], list[str]] = lambda headers: ["text"] * len(headers)
    # Where entities are refused: by a table's headers, the name of its format if that is one for entities.
    entity_table: Callable[[Sequence[str]], str] | None = None
    marc: bool = True  # false under a mapping of JSON, which may be for MARC-in-JSON too


def format_of(file: InputFile) -> Format:
    if is_workbook(file):
        return Format.TABLE
    head = head_text(file).lstrip()
    if not head:
        raise WrongKindError(f"{file.name}: the file is empty")
    # Fixed-width exports pad their cells with NUL, but not their headers.
    if "\0" in head.partition("\n")[0] or head.startswith("%PDF"):
        raise WrongKindError(f"{file.name}: a binary file, not XML, JSON or a table")
    if re.match(r"(?i)<(!doctype html|html)\b", head):
        raise WrongKindError(f"{file.name}: a web page, not catalogue records")
    return Format.XML if head.startswith("<") else Format.JSON if _JSON.match(head) else Format.TABLE


def _checked_columns(table: Table, sought: Sought) -> dict[int, str]:
    """The use of each column that holds degrees, or counts of days in place of dates."""
    uses = dict(enumerate(sought.uses_of(table.headers)))
    dates: dict[int, set[str]] = {index: set() for index, use in uses.items() if use == "date"}
    for row in table.rows() if dates else ():
        for index, numbers in dates.items():
            if day_count(row.cells[index]) and not row.problem:
                numbers.add(row.cells[index])
    return {index: use for index, use in uses.items() if use in ("lat", "long") or counts_days(dates.get(index, ()))}


def _faults(row: Row, checked: dict[int, str]) -> Iterator[tuple[int, str]]:
    for index, use in checked.items():
        if use == "date" and (count := day_count(row.cells[index])):
            yield index, f"'{count}' is in a column of counts of days, where it means {counted_day(count)}"
        elif use != "date":
            try:
                for text in filter(None, re.split("[|\x1d\x0b]", row.cells[index])):
                    decimal_degrees(use, text.strip())
            except ValueError as error:
                yield index, str(error)


def _row_items(file: InputFile, sought: Sought, tally: Tally) -> Iterator[Item]:
    with open_table(file, sought.table, sought.is_header) as table:
        if sought.entity_table and (title := sought.entity_table(table.headers)):
            raise WrongKindError(f"{table.name}: this holds entities ({title}). Use `onoma import`.")
        if not sought.columns and not any(map(sought.is_header, table.headers)):
            raise WrongKindError(
                f"{table.name}: the mapping knows none of the columns ({', '.join(table.headers)[:300]}). "
                "A row must name them. For other names give --column FIELD=HEADER, or a mapping."
            )
        for name in sought.columns:
            table.column(name)
        # Only now is it a catalogue, and no README.
        tally.warnings += table.warnings
        table.warnings = tally.warnings
        keys = set(map(fold_header, table.headers))
        if sought.entity_table and keys & {"name", "preflabel"} and not any("title" in key for key in keys):
            tally.warnings.append(f"{table.name} has names and no titles. If it lists entities, use `onoma import`.")
        uses = zip(table.headers, sought.uses_of(table.headers), strict=True)
        if unread := ", ".join(header for header, use in uses if header and not use):
            tally.warnings.append(
                f"{table.name}: these columns are kept, but not read: {unread[:500]}. "
                "To read one, add --column FIELD=HEADER."
            )
        checked = _checked_columns(table, sought)
        telling = [index for index, header in enumerate(table.headers) if sought.is_header(header)]
        for row in table.rows():
            where, cells = f"{table.name}, row {row.number}", list(zip(table.headers, row.cells, strict=True))
            if row.problem:
                yield Item(where, Format.TABLE, cells=cells, problem=row.problem)
                continue
            if telling and not any(row.cells[index] for index in telling):
                table.warn_of(row, "it has no title and no value to link. Is it a total or a second header?")
            faults = dict(_faults(row, checked))
            for index, fault in faults.items():
                tally.drop_value(where, f"invalid {checked[index]}", fault)
            plain = list(zip(table.headers, row.plain, strict=True)) if row.plain else ()
            yield Item(where, Format.TABLE, orjson.dumps(cells), cells=cells, plain=plain, invalid=frozenset(faults))


def file_items(file: InputFile, sought: Sought, tally: Tally) -> Iterator[Item]:
    # MARCXML comes as any other XML, since a harvest gives it so too.
    if sought.marc and (serialization := serialization_of(file)) and serialization is not Serialization.XML:
        yield from file_records(file, serialization, tally)
        return
    found = format_of(file)
    if describes_objects(head_text(file).lstrip()):
        yield from crm_items(file, tally)
    elif found is Format.XML:
        reader = XmlReader(file, sought.holds_record, tally)
        yield from reader.items()
        if reader.envelope.protocol:
            tally.pages.append(reader.envelope.page(file.name))
    elif found is Format.JSON:
        yield from json_items(file, tally)
    else:
        rows = _row_items(file, sought, tally)
        try:
            first = next(rows)
        except StopIteration:
            return
        except SourceError as error:
            # Any text could be a table, such as the README of an archive.
            if file.name.lower().removesuffix(".gz").endswith((".csv", ".xlsx", ".mer")):
                raise
            raise WrongKindError(str(error)) from None
        yield first
        yield from rows
