"""Turn the rows of one table into records."""

import re
from collections.abc import Iterator
from unicodedata import normalize
from urllib.parse import quote

from onoma.model.authorities import BY_KEY
from onoma.model.dates.written import date_order, iso_date
from onoma.model.edm import PLAIN, URI, Value
from onoma_importers.base import Fields, ImportRun, SourceError, SourceRecord
from onoma_importers.readers.rows import Row, Table, fold_header
from onoma_importers.table.columns import DATES, KEYS, NUMBERS, REFERENCES, TEXTS, Column, Options

_GROUPED = re.compile(r"\d{1,3}(?:([.,'’\s])\d{3})(?:\1\d{3})*")

_IS_URI = re.compile(r"https?://|urn:", re.IGNORECASE)
# How exports keep a spreadsheet from taking text for a formula or a number.
_PROTECTED = re.compile(r"""'('*\s*[=+@＝＋－＠-].*)|="([^"]*)\"""", re.DOTALL)


def plain_number(key: str, text: str) -> str:
    """With a decimal point and no groups of thousands. Raises ValueError where a mark could be either."""
    text = text.replace("\u2212", "-")
    if key in ("lat", "long"):
        return text.removesuffix("°").replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        if key == "population" or grouped[1] not in ".,":
            return text.replace(grouped[1], "")
        if grouped[1] == ",":
            raise ValueError(f"the comma in '{text}' can mark decimals or thousands")
    return text.replace(",", ".")


def _unprotected(cell: str) -> str:
    found = _PROTECTED.fullmatch(cell)
    return (found[1] or found[2]) if found else cell


def _whole(text: str) -> str:
    """Data frames write 12 as 12.0 in any column that has gaps."""
    return text[:-2] if text.endswith(".0") and text[:-2].lstrip("-").isdigit() else text


class RowReader:
    def __init__(self, table: Table, columns: list[Column], options: Options, run: ImportRun) -> None:
        self._table, self._options, self._run = table, options, run
        self._columns = [column for column in columns if column.key != "id"]
        self._id = self._id_column(columns)
        # For mapping files, which can read any column by its header.
        self._others = [(index, header) for index, header in enumerate(table.headers) if header and header not in KEYS]
        keys = sorted({column.key for column in columns})
        self._shared: Fields = {} if "type" in keys else {"columns": [(key, PLAIN) for key in keys]}
        self._wanted = [
            (self._selected_column(name, columns), {value.casefold() for value in values})
            for name, values in run.selection.terms.items()
        ]
        try:
            self._date_order = options.date_order or date_order(self._dates())
        except ValueError as error:
            raise SourceError(f"{table.name}: {error}") from None

    def _id_column(self, columns: list[Column]) -> int:
        table = self._table
        for column in columns:
            if column.key == "id":
                return column.index
        for column in columns:
            if column.key == "prefLabel":
                self._run.tally.warnings.append(
                    f"{table.name}: no column is 'id', so '{table.headers[column.index]}' identifies the rows: "
                    "namesakes count as one, and a changed name gets a new URI. Add --column id=HEADER."
                )
                return column.index
        raise SourceError(
            f"{table.name}: say which columns hold the id and the name, by adding --column id=HEADER "
            f"--column prefLabel=HEADER. Its headers, in row {table.header.number}: {table.listed_headers()}."
        )

    def _selected_column(self, name: str, columns: list[Column]) -> int:
        by_key = (column.index for column in columns if fold_header(column.key) == fold_header(name))
        index = next(by_key, None)
        return self._table.column(name) if index is None else index

    def _dates(self) -> Iterator[tuple[int, str]]:
        indexes = [column.index for column in self._columns if column.key in DATES]
        for row in self._table.rows() if indexes else ():
            if not row.problem:
                yield from ((row.number, text) for index in indexes for text in self._parts(row.cells[index]))

    def _parts(self, cell: str) -> list[str]:
        separator, cell = self._options.value_separator, _unprotected(cell)
        if not separator or separator not in cell:
            return [cell] if cell else []
        parts = re.split(rf"(?<!\\){re.escape(separator)}", cell)
        return [part.strip().replace("\\" + separator, separator) for part in parts if part.strip()]

    def _uri(self, text: str) -> str:
        if _IS_URI.match(text):
            return text
        return f"urn:onoma:{quote(self._run.source, safe='')}:{quote(normalize('NFC', _whole(text)), safe='')}"

    def _value(self, column: Column, text: str) -> Value:
        key = column.key
        if key in REFERENCES:
            return self._uri(text), URI
        if key in DATES:
            return iso_date(_whole(normalize("NFKC", text)), self._date_order), PLAIN
        if key in NUMBERS:
            return plain_number(key, normalize("NFKC", text)), PLAIN
        if key in BY_KEY and not _IS_URI.match(text):
            if not (local := BY_KEY[key].id_in(_whole(text))):
                raise ValueError(f"'{text[:100]}' is no id of {key}")
            return local, PLAIN
        if key == "type":
            return fold_header(re.split("[:/#]", text)[-1]), PLAIN
        if key in TEXTS:
            return text, URI if text.startswith("urn:") else column.language or self._options.language
        return text, PLAIN

    def _fields(self, row: Row) -> Fields:
        fields: Fields = {}
        for index, header in self._others:
            if cell := row.cells[index]:
                fields.setdefault(header, []).append((cell, PLAIN))
        for column in self._columns:
            for text in self._parts(row.cells[column.index]):
                try:
                    value = self._value(column, text)
                except ValueError as error:
                    self._run.tally.drop_value(self._place(row), f"invalid {column.key}", str(error))
                else:
                    fields.setdefault(column.key, []).append(value)
        if ("lat" in fields) != ("long" in fields):
            self._run.tally.drop_value(self._place(row), "invalid coordinates", "needs both lat and long")
        return fields | self._shared | {"id": [(_unprotected(row.cells[self._id]), PLAIN)]}

    def _place(self, row: Row) -> str:
        return f"{self._table.name}, row {row.number}"

    def _is_selected(self, row: Row) -> bool:
        return all(
            any(part.casefold() in values for part in self._parts(row.cells[index])) for index, values in self._wanted
        )

    def records(self) -> Iterator[SourceRecord]:
        run = self._run
        for count, row in enumerate(self._table.rows()):
            if count % 1000 == 0:
                run.progress("reading rows", count, None)
            if row.problem:
                run.tally.skip(self._place(row), "damaged row", row.problem)
            elif not (identifier := _unprotected(row.cells[self._id])):
                run.tally.skip(self._place(row), "has no id")
            elif (uri := self._uri(identifier)) in run.selection.include or self._is_selected(row):
                yield SourceRecord(uri, self._fields(row))
            else:
                run.tally.unselected += 1
