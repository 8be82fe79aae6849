"""Read a file of scores: danker, QRank, KGTK, or any two columns."""

import csv
import re
from collections.abc import Iterator

from onoma.model.reports import Tally
from onoma.model.values import without_colours
from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.spreadsheets import is_workbook, open_table
from onoma_importers.readers.text import text_lines

# Rows that may stand above the scores, such as a title and a header.
_MAX_HEADING_ROWS = 20
_KGTK = ["node1", "label", "node2"]
_SEMICOLON_BEFORE_NUMBER = re.compile(r';[\d.,\s";]+$')
_IDENTIFIER = re.compile(r"Q\d+|\S+[:/]\S+")
_NUMBER = re.compile(r"\d[\d.,\s'’]*(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SURELY_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([\s'’])\d{3}(?:\1\d{3})*|([.,])\d{3}(?:\2\d{3})+)")


def _separator(line: str) -> str:
    # A URI may hold a comma or a semicolon, so the surest separator goes first.
    in_semicolons = ";" in line and ("," not in line or _SEMICOLON_BEFORE_NUMBER.search(line))
    return "\t" if "\t" in line else ";" if in_semicolons else "," if "," in line else " "


def _cells(line: str, separator: str) -> list[str]:
    """Those that are not empty."""
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = [line]
    return [cell for cell in map(str.strip, cells) if cell]


def _rows(file: InputFile) -> Iterator[tuple[int, list[str], str]]:
    """Each row's number, cells and separator."""
    if is_workbook(file):
        with open_table(file) as table:
            yield 1, list(filter(None, table.headers)), ""
            yield from ((row.number, list(filter(None, row.plain or row.cells)), "") for row in table.rows())
    else:
        for number, line in enumerate(map(without_colours, text_lines(file)), 1):
            if line.strip(" \t\n,;") and not line.startswith("#"):
                separator = _separator(line)
                yield number, _cells(line, separator), separator


class _Numbers:
    """Reads a decimal comma too, and stops where one cannot be told from a mark of thousands."""

    def __init__(self) -> None:
        self._has_commas = self._has_points = False

    def read(self, text: str, separator: str) -> float | None:
        if not text.isdecimal() and (whole := _SURELY_GROUPED.fullmatch(text)):
            text = text.replace(whole[1] or whole[2], "")
        # A spreadsheet writes semicolons where the comma marks decimals, and there a point marks thousands.
        if "," in text or self._has_commas or (separator == ";" and not self._has_points):
            if (grouped := _GROUPED.fullmatch(text)) and not (grouped[1] == "," and self._has_commas):
                raise ValueError(f"'{text}' may have a decimal mark or thousands. Write it without either.")
            self._has_commas |= text.replace(",", "", 1).isdecimal() and "," in text
            self._has_points |= text.replace(".", "", 1).isdecimal() and "." in text
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            return None
        return value if 0 <= value < 1e15 else None


def _pair(cells: list[str]) -> list[str]:
    """The identifier and the score, in any order and beside labels, where there is just one of each."""
    if len(cells) == 2 and not _NUMBER.fullmatch(cells[0]):
        return cells
    identifiers, numbers = ([cell for cell in cells if form.fullmatch(cell)] for form in (_IDENTIFIER, _NUMBER))
    return identifiers + numbers if len(identifiers) == len(numbers) == 1 else cells


def read_scores(file: InputFile, tally: Tally) -> Iterator[tuple[str, float]]:
    """Each identifier as written, with its score."""
    numbers, started, is_kgtk = _Numbers(), False, False
    for place, (number, cells, separator) in enumerate(_rows(file)):
        if is_kgtk:
            if len(cells) < 3 or "rank" not in cells[1].lower() or "-" in cells[0]:
                continue  # a qualifier of a score
            cells = [cells[0], cells[2]]
        cells = _pair(cells)
        try:
            value = numbers.read(cells[1], separator) if len(cells) == 2 else None
        except ValueError as error:
            raise SourceError(f"{file.name}, line {number}: {error}") from None
        if value is not None:
            started = True
            yield cells[0], value
        elif not started and place >= _MAX_HEADING_ROWS:
            break
        elif started or (cells and _IDENTIFIER.fullmatch(cells[0])):
            tally.skip(f"{file.name}, line {number}", "not an identifier and a score", " ".join(cells))
        else:
            is_kgtk = is_kgtk or cells[:3] == _KGTK
    if not started:
        raise SourceError(f"{file.name}: expected two columns: an identifier or URI, then a score of 0 or more")
