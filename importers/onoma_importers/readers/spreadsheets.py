"""Open a table as people save it: as xlsx, xls or ods, or else as delimited text."""

import datetime
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from onoma_importers.base import SourceError
from onoma_importers.readers.cell_formats import plain_text, shown_cells
from onoma_importers.readers.delimited import read_delimited
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.rows import IsHeader, Row, Table, TableOptions, find_header, known_headers, no_header

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(file: InputFile) -> bool:
    return file.head.startswith(_SIGNATURES)


def _rows(sheet: CalamineSheet, shown: Mapping[int, Mapping[int, str]] | None = None) -> Iterator[Row]:
    if sheet.start is None:
        return
    left = sheet.start[1]
    for index, values in enumerate(sheet.iter_rows()):
        if any(cells := list(map(plain_text, values))):
            if formatted := shown and shown.get(index):
                yield Row(index + 1, [formatted.get(at, cell) for at, cell in enumerate(cells, left)], plain=cells)
            else:
                yield Row(index + 1, cells)


def _sheet_names(name: str, workbook: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if found := [sheet.name for sheet in sheets if sheet.name.casefold() == wanted.casefold()]:
        return found
    raise SourceError(f"{name}: no sheet '{wanted}'. Its sheets: {', '.join(sheet.name for sheet in sheets)}.")


def read_workbook(name: str, path: Path, options: TableOptions, is_header: IsHeader) -> Table:
    """The sheet that was asked for; else the first of those with most known headers."""
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as workbook:
            sheets = [workbook.get_sheet_by_name(title) for title in _sheet_names(name, workbook, options.sheet)]
    except CalamineError as error:
        raise SourceError(f"{name}: cannot be read as a spreadsheet: {error}") from None
    found = [(sheet, header) for sheet in sheets if (header := find_header(_rows(sheet), options, is_header))]
    if not found:
        raise no_header(name, options)
    sheet, header = max(found, key=lambda pair: (known_headers(pair[1], is_header), len(pair[1].cells) > 1))
    table = Table(name, header, partial(_rows, sheet))
    has_times = any(datetime.time in map(type, values) for values in sheet.iter_rows())
    try:
        table.filled_rows = partial(_rows, sheet, shown_cells(path, sheet.name, has_times))
    except Exception as error:  # each library has errors of its own, and the values are whole without it
        table.warnings.append(f"{name}: its cell formats cannot be read ({error}), so 0007 may be read as 7.")
    if others := [other.name for other, _ in found if other is not sheet]:
        table.warnings.append(
            f"{name}: read the sheet '{sheet.name}', and not {', '.join(others)}. The option 'sheet' chooses another."
        )
    return table


@contextmanager
def open_table(
    file: InputFile,
    options: TableOptions | None = None,
    is_header: IsHeader = lambda cell: False,
    warnings: list[str] | None = None,
) -> Iterator[Table]:
    """`is_header` knows the headers that the caller expects, which helps to find them under a title.

    The table's warnings are added to `warnings`, also those that only reading its rows brings.
    """
    # A copy can be read more than once: only the whole file shows its encoding or its order of dates.
    with tempfile.TemporaryDirectory(prefix="onoma-table-") as folder:
        path = Path(folder, "table")
        with path.open("wb") as copy:
            shutil.copyfileobj(file.stream, copy)
        read = read_workbook if is_workbook(file) else read_delimited
        table = read(file.name, path, options or TableOptions(), is_header)
        if warnings is not None:
            warnings += table.warnings
            table.warnings = warnings
        yield table
