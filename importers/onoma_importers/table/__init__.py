"""A list of entities in CSV, TSV or a spreadsheet, one in each row."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from onoma_importers.base import ImportRun, SourceRecord, read_options
from onoma_importers.dialects import Dialect, dialect_of, is_telling
from onoma_importers.http.client import local_files
from onoma_importers.readers.files import open_files
from onoma_importers.readers.rows import Table, TableOptions
from onoma_importers.readers.spreadsheets import is_workbook, open_table
from onoma_importers.table.cells import RowReader
from onoma_importers.table.columns import Column, Layout, Options
from onoma_importers.table.references import RowUris

_TABLE_NAME = re.compile(r"\.(csv|tsv|tab)(\.(gz|bz2|xz))?$", re.IGNORECASE)


def _advice(table: Table, columns: list[Column]) -> Iterator[str]:
    used = {column.index for column in columns}
    unused = ", ".join(header for index, header in enumerate(table.headers) if header and index not in used)[:500]
    if not any(column.key == "prefLabel" for column in columns):
        yield f"{table.name}: no column is 'prefLabel'. Add --column prefLabel=HEADER, with one of: {unused}."
    elif unused:
        yield (
            f"{table.name}: these columns are left out, unless a mapping file reads them: {unused}. "
            "To take one, add --column KEY=HEADER."
        )


def _in_dialect(
    dialect: Dialect, table: Table, options: Options, run: ImportRun, uris: RowUris
) -> Iterator[SourceRecord]:
    if "value_separator" not in run.options:
        options = replace(options, value_separator=dialect.value_separator)
    columns = Layout(dialect.columns(table.headers, options.columns)).columns(table)
    for record in RowReader(table, columns, options, run, uris).records():
        run.copied.update(dialect.complete(record.fields or {}))
        yield record


def read(run: ImportRun) -> Iterator[SourceRecord]:
    options, warnings = read_options(run.options, Options), run.tally.warnings
    layout, table_options = Layout(options.columns), TableOptions.parse(run.options)
    uris = RowUris(run)
    for file in open_files(local_files(run, options), run.progress):
        if not (file.named or is_workbook(file) or _TABLE_NAME.search(file.name)):
            warnings.append(f"{file.name}: left out, since it is no spreadsheet and does not end in .csv or .tsv")
            continue
        with open_table(
            file, table_options, lambda cell: layout.is_header(cell) or is_telling(cell), warnings
        ) as table:
            if dialect := dialect_of(table.headers):
                yield from _in_dialect(dialect, table, options, run, uris)
            else:
                columns = layout.columns(table)
                warnings += _advice(table, columns)
                yield from RowReader(table, columns, options, run, uris).records()
    uris.list_loose_ends()
