"""Read a table as people save it: any separator or encoding, title rows, empty rows, spreadsheets."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from importers.files import InputFile
from importers.tabular.delimited import read_delimited
from importers.tabular.table import IsHeader, Row, Table, TableOptions, fold_header
from importers.tabular.workbooks import is_workbook, read_workbook

__all__ = ["Row", "Table", "TableOptions", "fold_header", "is_workbook", "open_table"]


@contextmanager
def open_table(
    file: InputFile, options: TableOptions | None = None, is_header: IsHeader = lambda cell: False
) -> Iterator[Table]:
    """`is_header` knows the headers that the caller expects, which helps to find them under a title."""
    # A copy can be read more than once: only the whole file shows its encoding or its order of dates.
    with tempfile.TemporaryDirectory(prefix="onoma-table-") as folder:
        path = Path(folder, "table")
        with path.open("wb") as copy:
            shutil.copyfileobj(file.stream, copy)
        read = read_workbook if is_workbook(file) else read_delimited
        yield read(file.name, path, options or TableOptions(), is_header)
