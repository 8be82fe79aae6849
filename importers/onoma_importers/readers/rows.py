"""A table's header and rows, whatever kind of file they came from."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Self

from onoma_importers.base import RequestError, SourceError

# The header is looked for among so many filled rows.
SAMPLE_ROWS = 50
MAX_ROW_WARNINGS = 20
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}

IsHeader = Callable[[str], bool]


class Row(NamedTuple):
    number: int  # the line of a text file, or the row of a sheet
    cells: list[str]
    problem: str = ""
    # The cells without their number formats and with their colour codes, where that differs. 0.1.0 read these.
    plain: list[str] | None = None
    lines: int = 1  # above 1 where the lines of a cell in quotes look like rows themselves


@dataclass(frozen=True, slots=True)
class TableOptions:
    """What a user can say where the file does not."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None

    @classmethod
    def parse(cls, options: Mapping[str, Any]) -> Self:
        encoding, separator, sheet, row = (
            str(options.get(key) or "") for key in ("encoding", "separator", "sheet", "header_row")
        )
        separator = _SEPARATOR_NAMES.get(separator.lower(), separator)
        if len(separator) > 1 or separator in ('"', "\n", "\r"):
            raise RequestError(f"separator={separator}: expected one character, or 'tab'")
        if row and not re.fullmatch(r"[1-9][0-9]{0,8}", row):
            raise RequestError(f"header_row={row}: expected the number of a row, from 1")
        return cls(encoding or None, separator or None, sheet or None, int(row) if row else None)


def fold_header(header: str) -> str:
    return re.sub(r"[\s_-]+", "", header).casefold()


@dataclass(slots=True)
class Table:
    name: str
    header: Row
    filled_rows: Callable[[], Iterator[Row]]
    separator: str = ""
    warnings: list[str] = field(default_factory=list)  # reading the rows adds to them
    _warned: set[int] = field(default_factory=set)

    @property
    def headers(self) -> list[str]:
        return self.header.cells

    def column(self, header: str) -> int:
        if header in self.headers:
            return self.headers.index(header)
        for index, other in enumerate(self.headers):
            if other and fold_header(other) == fold_header(header):
                return index
        raise SourceError(f"{self.name}: no column '{header}'. Its columns: {self.listed_headers()}.")

    def listed_headers(self) -> str:
        return ", ".join(header[:60] for header in self.headers[:100] if header)

    def warn_of(self, row: Row, text: str) -> None:
        if row.number not in self._warned and len(self._warned) < MAX_ROW_WARNINGS:
            self._warned.add(row.number)
            more = " Further such rows are not named." * (len(self._warned) == MAX_ROW_WARNINGS)
            self.warnings.append(f"{self.name}, row {row.number}: {text}{more}")

    def _fitted(self, cells: list[str]) -> list[str]:
        """What is beyond the last header stays in the last cell."""
        width = len(self.headers)
        if any(cells[width:]):
            return [*cells[: width - 1], self.separator.join(cells[width - 1 :])]
        return cells[:width] + [""] * (width - len(cells))

    def rows(self) -> Iterator[Row]:
        """The rows under the header, each as wide as it is. Every call starts at the top."""
        width = len(self.headers)
        for row in self.filled_rows():
            number, cells, problem, plain, lines = row
            # Files that were joined repeat their header.
            if number <= self.header.number or cells == self.headers:
                continue
            if lines > 1:
                last = number + lines - 1
                self.warn_of(row, f"one cell holds whole rows, down to line {last}. Are there two stray quotes?")
            if len(cells) == width:
                yield row
                continue
            if any(cells[width:]):
                problem = f"{len(cells)} cells under {width} headers: is a '{self.separator}' not in quotes?"
            yield Row(number, self._fitted(cells), problem, plain and self._fitted(plain), lines)


def known_headers(row: Row, is_header: IsHeader) -> int:
    return sum(1 for cell in row.cells if cell and is_header(cell))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _likeliest_header(sample: Sequence[Row], is_header: IsHeader) -> Row:
    """The row with most names that the caller knows; else the first that is too full for a title."""
    usual = sorted(map(_filled, sample))[len(sample) // 2]
    first_full = next(row for row in sample if _filled(row) > usual / 2 and _filled(row) >= min(usual, 2))
    best = max(sample, key=lambda row: known_headers(row, is_header))
    known = known_headers(best, is_header)
    # One cell of data can look like a header, as in a list of concepts that holds "Name".
    if known > 1 or (known and (best.number < first_full.number or _filled(best) > _filled(first_full))):
        return best
    return first_full


def find_header(rows: Iterator[Row], options: TableOptions, is_header: IsHeader) -> Row | None:
    if options.header_row:
        row = next((row for row in rows if row.number >= options.header_row), None)
        return row if row and row.number == options.header_row else None
    sample = list(islice(rows, SAMPLE_ROWS))
    return _likeliest_header(sample, is_header) if sample else None


def no_header(name: str, options: TableOptions) -> SourceError:
    cause = f"row {options.header_row} is empty, so it is no header" if options.header_row else "the table is empty"
    return SourceError(f"{name}: {cause}")
