"""Turn the rows of one table into records."""

import re
from collections.abc import Iterator
from unicodedata import normalize

from onoma.model.authorities import BY_KEY
from onoma.model.dates.day_counts import check_year, counted_day, counts_days, day_count, typed_year
from onoma.model.dates.day_order import date_order, with_iso_days
from onoma.model.edm import CLASSES, PLAIN, PROPERTIES, URI, Value
from onoma.model.languages import ANY_LANGUAGE, language_tag
from onoma.model.uris import listed_uris
from onoma.model.values import without_colours
from onoma.model.written_numbers import decimal_point, plain_number
from onoma_importers.base import TYPE_AS_WRITTEN, Fields, ImportRun, SourceError, SourceRecord
from onoma_importers.readers.rows import Row, Table, fold_header
from onoma_importers.table.columns import DATES, DAYS, KEYS, LINKS, NUMBERS, REFERENCES, TEXTS, Column, Options
from onoma_importers.table.references import IS_URI, RowUris, whole

# How exports keep a spreadsheet from taking text for a formula or a number.
_PROTECTED = re.compile(r"""'('*\s*[=+@＝＋－＠-].*)|="([^"]*)\"""", re.DOTALL)
# What a number format adds to a year or to an authority's id.
_NO_DECIMALS = re.compile(r"(?<=\d)\.0+$")
_BETWEEN_IDS = re.compile(r"[;,\n]\s*")
_NAME_LISTS = ("altLabel", "hiddenLabel", "acronym", "professionOrOccupation")


def _unprotected(cell: str) -> str:
    found = _PROTECTED.fullmatch(cell)
    return (found[1] or found[2]) if found else cell


def _links(key: str, text: str) -> list[str]:
    """No URI or authority's id holds another, so any usual mark can part them."""
    authority = BY_KEY.get("wikidata" if key == "sameAs" else key)
    if authority and len(parts := [part.strip() for part in _BETWEEN_IDS.split(text) if part.strip()]) > 1:
        # Not 54,146,999, which is one number.
        is_grouped = re.fullmatch(r"\d{1,3}(,\d{3})+", text)
        if not is_grouped and all(IS_URI.match(one) or re.fullmatch(authority.id_pattern, one) for one in parts):
            return listed_uris(text) if all(map(IS_URI.match, parts)) else parts
    return listed_uris(text)


class RowReader:
    def __init__(self, table: Table, columns: list[Column], options: Options, run: ImportRun, uris: RowUris) -> None:
        self._table, self._options, self._run, self._uris = table, options, run, uris
        self._columns = [column for column in columns if column.key != "id"]
        self._id = self._id_column(columns)
        # For mapping files, which can read any column by its header.
        self._others = [(index, header) for index, header in enumerate(table.headers) if header and header not in KEYS]
        run.copied |= {table.headers[index] for index in (self._id, *(one.index for one in columns))} - set(KEYS)
        keys = sorted({column.key for column in columns})
        self._shared: Fields = {} if "type" in keys else {"columns": [(key, PLAIN) for key in keys]}
        self._wanted = [
            (self._selected_column(name, columns), {value.casefold() for value in values})
            for name, values in run.selection.terms.items()
        ]
        self._has_all_labels = any((one.key, one.language) == ("prefLabel", ANY_LANGUAGE) for one in columns)
        # Those in which a ';' may have been meant to separate. An export means none to.
        may_list = options.value_separator == "|" and not self._has_all_labels
        self._name_lists = {column for column in columns if column.key in _NAME_LISTS and may_list}
        self._day_counts: set[int] = set()
        self._date_order = self._survey()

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

    def _survey(self) -> str:
        """Learn what only the whole table shows: formatted ids, counts of days, and the order of its dates."""
        dates: dict[int, dict[str, int]] = {column.index: {} for column in self._columns if column.key in DATES}
        linking = [column.index for column in self._columns if column.key in REFERENCES]
        formatted_ids, references = False, set[tuple[str, str]]()
        for row in self._table.rows():
            if (plain := row.plain) and not row.problem:
                formatted_ids |= plain[self._id] != row.cells[self._id]
                references.update((row.cells[at], plain[at]) for at in linking if row.cells[at] != plain[at])
            for index, first_rows in () if row.problem else dates.items():
                for text in self._parts(row.cells[index]):
                    first_rows.setdefault(text, row.number)
        if formatted_ids or references:
            rows = (row for row in self._table.rows() if not row.problem)
            ids = (
                (_unprotected(row.cells[self._id]), _unprotected((row.plain or row.cells)[self._id])) for row in rows
            )
            self._uris.take_formats(ids, references)
        for texts in () if self._table.separator else dates.values():
            if typed := typed_year(texts):
                self._table.warnings.append(
                    f"{self._table.name}, row {texts[typed[0]]}: the cell shows {typed[0]}. "
                    f"If the year {typed[1]} was typed there, format such cells as numbers."
                )
        if not self._options.date_numbers:
            self._day_counts = {index for index, texts in dates.items() if counts_days(texts)}
        try:
            numbered = sorted((number, text) for texts in dates.values() for text, number in texts.items())
            return self._options.date_order or date_order(numbered)
        except ValueError as error:
            raise SourceError(f"{self._table.name}: {error}") from None

    def _parts(self, cell: str) -> list[str]:
        separator, cell = self._options.value_separator, _unprotected(cell)
        if not separator or separator not in cell:
            return [cell] if cell else []
        parts = re.split(rf"(?<!\\){re.escape(separator)}", cell)
        return [part.strip().replace("\\" + separator, separator) for part in parts if part.strip()]

    def _date(self, column: Column, text: str) -> str:
        text = _NO_DECIMALS.sub("", normalize("NFKC", text))
        if count := day_count(text):
            if self._options.date_numbers == DAYS:
                return counted_day(count)
            if column.index in self._day_counts:
                raise ValueError(
                    f"'{text}' is in a column of a spreadsheet's counts of days, where it means {counted_day(count)}. "
                    "Add --option date_numbers=days, or date_numbers=years."
                )
        check_year(text)
        return with_iso_days(text, self._date_order)

    def _text(self, column: Column, text: str) -> Value:
        if text.startswith("urn:") and PROPERTIES[column.key].allows_text:
            return text, URI
        if column.language != ANY_LANGUAGE:
            return text, column.language or self._options.language
        written, mark, tag = text.rpartition("@")
        return (written, tag) if mark and language_tag(tag) else (text, self._options.language)

    def _value(self, column: Column, text: str, row: Row) -> Value:
        key = column.key
        if key in REFERENCES:
            return self._uris.reference(text, key, self._place(row)), URI
        if key in DATES:
            return self._date(column, text), PLAIN
        if key in NUMBERS:
            return plain_number(key, text), PLAIN
        if key == "coordinates":
            return decimal_point(text), PLAIN
        if key in BY_KEY and not IS_URI.match(text):
            if not (local := BY_KEY[key].id_in(whole(text))):
                raise ValueError(f"'{text[:100]}' is no id of {key}")
            return local, PLAIN
        if key == "type":
            return fold_header(re.split("[:/#]", normalize("NFKC", text))[-1]).removesuffix("."), PLAIN
        return self._text(column, text) if key in TEXTS else (text, PLAIN)

    def _texts(self, column: Column, row: Row) -> list[str]:
        cell = row.cells[column.index]
        if not cell:
            return []
        if row.plain and (column.key in NUMBERS or (column.key in BY_KEY and _NO_DECIMALS.search(cell))):
            cell = without_colours(row.plain[column.index]).strip()
        if ";" in cell and "|" not in cell and column in self._name_lists and not IS_URI.match(cell):
            self._name_lists.remove(column)
            self._table.warnings.append(
                f"{self._place(row)}: '{cell[:60]}' is taken as one {column.key}. "
                "If ';' separates values, add --option 'value_separator=;'."
            )
        if column.key in LINKS and self._options.value_separator:
            return [link for part in self._parts(cell) for link in _links(column.key, part)]
        return self._parts(cell)

    def _fields(self, row: Row) -> Fields:
        fields: Fields = {}
        for index, header in self._others:
            if cell := row.cells[index]:
                fields.setdefault(header, []).append((cell, PLAIN))
        for column in self._columns:
            for text in self._texts(column, row):
                try:
                    value = self._value(column, text, row)
                except ValueError as error:
                    self._run.tally.drop_value(self._place(row), f"invalid {column.key}", str(error))
                    continue
                fields.setdefault(column.key, []).append(value)
                if column.key == "type" and value[0] not in CLASSES:
                    fields.setdefault(TYPE_AS_WRITTEN, []).append((text, PLAIN))
        if self._has_all_labels and (labels := fields.get("prefLabel")):
            # An export repeats one of the labels without its language, for people to read.
            tagged = {text for text, tag in labels if tag}
            fields["prefLabel"] = [(text, tag) for text, tag in labels if tag or text not in tagged]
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
            elif (uri := self._uris.row(identifier)) in run.selection.include or self._is_selected(row):
                yield SourceRecord(uri, self._fields(row))
            else:
                run.tally.unselected += 1
