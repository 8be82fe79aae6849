"""Read a file of scores: danker, QRank, KGTK, or any two columns."""

import csv
import math
import re
from collections.abc import Iterator

from importers.base import SourceError, Tally
from importers.files import InputFile
from importers.tabular import is_workbook, open_table
from importers.text import text_lines

# Rows that may stand above the scores, such as a title and a header.
_MAX_HEADING_ROWS = 20
_KGTK = ["node1", "label", "node2"]
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2},\d{3}")


def _cells(line: str) -> list[str]:
    # A URI may hold a comma or a semicolon, so the surest separator goes first.
    separator = (
        "\t" if "\t" in line else ";" if re.search(r';\s*"?[\d.,]+"?[;\s]*$', line) else "," if "," in line else None
    )
    if '"' in line:
        try:
            return next(csv.reader([line.strip()], delimiter=separator or " ", skipinitialspace=True), [])
        except csv.Error:
            return [line]
    return line.strip().strip(separator).split(separator)


def _rows(file: InputFile) -> Iterator[tuple[int, list[str]]]:
    if is_workbook(file):
        with open_table(file) as table:
            yield 1, table.headers
            yield from ((row.number, row.cells) for row in table.rows())
    else:
        for number, line in enumerate(text_lines(file), 1):
            if line.strip(" \t\n,;") and not line.startswith("#"):
                yield number, _cells(line)


def _number(where: str, text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        if _AMBIGUOUS.fullmatch(text.strip()):
            raise SourceError(
                f"{where}: '{text}' may have a decimal comma or thousands. Write it without a comma."
            ) from None
        return _number(where, text.replace(",", ".")) if text.count(",") == 1 else None
    return value if math.isfinite(value) and 0 <= value < 1e15 else None


def read_scores(file: InputFile, tally: Tally) -> Iterator[tuple[str, float]]:
    """Each identifier as written, with its score."""
    started = is_kgtk = False
    for place, (number, cells) in enumerate(_rows(file)):
        if is_kgtk:
            if len(cells) < 3 or "rank" not in cells[1].lower() or "-" in cells[0]:
                continue  # a qualifier of a score
            cells = [cells[0], cells[2]]
        where = f"{file.name}, line {number}"
        value = _number(where, cells[1]) if len(cells) == 2 or (not any(cells[2:]) and len(cells) > 2) else None
        if value is not None and cells[0].strip():
            started = True
            yield cells[0].strip(), value
        elif started:
            tally.skip(where, "not an identifier and a score", " ".join(cells))
        elif place >= _MAX_HEADING_ROWS:
            break
        else:
            is_kgtk = is_kgtk or cells[:3] == _KGTK
    if not started:
        raise SourceError(f"{file.name}: expected two columns, an identifier or URI and a score of 0 or more")
