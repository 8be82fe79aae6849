"""Tell a file's format by its content, and read its items."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import orjson

from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.catalogue.json_records import Format, HoldsRecord, Item, WrongKindError, json_items
from onoma_importers.catalogue.xml_records import XmlReader
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.rows import TableOptions
from onoma_importers.readers.spreadsheets import is_workbook, open_table
from onoma_importers.readers.text import head_text

_JSON = re.compile(r'\{\s*["}]|\[\s*[{\]]')


@dataclass(frozen=True, slots=True)
class Sought:
    """What the mappings in use look for, by which a list of records or a header row is found."""

    holds_record: HoldsRecord
    is_header: Callable[[str], bool]
    table: TableOptions = field(default_factory=TableOptions)
    columns: tuple[str, ...] = ()  # that a table must have


def format_of(file: InputFile) -> Format:
    if is_workbook(file):
        return Format.TABLE
    head = head_text(file).lstrip()
    if not head:
        raise WrongKindError(f"{file.name}: the file is empty")
    if "\0" in head or head.startswith("%PDF"):
        raise WrongKindError(f"{file.name}: a binary file, not XML, JSON or a table")
    if re.match(r"(?i)<(!doctype html|html)\b", head):
        raise WrongKindError(f"{file.name}: a web page, not catalogue records")
    return Format.XML if head.startswith("<") else Format.JSON if _JSON.match(head) else Format.TABLE


def _row_items(file: InputFile, sought: Sought, tally: Tally) -> Iterator[Item]:
    with open_table(file, sought.table, is_header=sought.is_header) as table:
        if not sought.columns and not any(map(sought.is_header, table.headers)):
            raise WrongKindError(
                f"{table.name}: the mapping knows none of the columns ({', '.join(table.headers)[:300]}). "
                "A row must name them. For other names give --column FIELD=HEADER, or a mapping."
            )
        for name in sought.columns:
            table.column(name)
        tally.warnings += table.warnings
        for row in table.rows():
            where = f"{table.name}, row {row.number}"
            if row.problem:
                tally.skip(where, "unreadable row", row.problem)
            else:
                cells = list(zip(table.headers, row.cells, strict=True))
                yield Item(where, Format.TABLE, orjson.dumps(cells), cells=cells)


def file_items(file: InputFile, sought: Sought, tally: Tally) -> Iterator[Item]:
    found = format_of(file)
    if found is Format.XML:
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
