"""Tell GeoNames' files apart by their content."""

import re
from collections import Counter
from enum import Enum

from importers.base import SourceError
from importers.files import InputFile
from importers.text import head_text

SAMPLE_LINES = 200


class Layout(Enum):
    PLACES = "places"
    NAMES = "alternate names"
    COUNTRIES = "countries"
    DIVISIONS = "admin codes"
    HIERARCHY = "hierarchy"
    DELETED_PLACES = "deleted places"
    DELETED_NAMES = "deleted names"
    COMPANION = "companion"  # comes with the dumps, and holds no places


_CELL = r"[^\t]*\t"
_LINES = [
    (layout, re.compile(pattern, re.ASCII))
    for layout, pattern in (
        (Layout.PLACES, rf"\d+\t(?:{_CELL}){{3}}(?:[-+\d.eE]*\t){{2}}[A-Z]?\t(?:{_CELL}){{7}}.*"),
        (Layout.COUNTRIES, rf"[A-Z]{{2}}\t[A-Z]{{3}}\t\d+\t(?:{_CELL}){{13}}.*"),
        (Layout.DIVISIONS, rf"[A-Z]{{2}}\.[^\t]+\t{_CELL}{_CELL}\d+\t*"),
        (Layout.NAMES, r"\d+\t\d+\t(?:[a-z]{2,5}(?:[-_]\w+)*)?\t[^\t]+(?:\t1?){0,4}(?:\t[^\t]*){0,2}"),
        (Layout.HIERARCHY, r"\d+\t\d+(?:\t[^\t]*)?"),
        (Layout.DELETED_NAMES, rf"\d+\t\d+\t{_CELL}[^\t]*"),
        (Layout.DELETED_PLACES, rf"\d+\t{_CELL}[^\t]*"),
        (Layout.COMPANION, r"[A-Z]\.[A-Z0-9]+\t.*"),
    )
]
_COMPANION_START = re.compile(r"\s*(ISO 639-3\t|CountryCode\tTimeZoneId|Read ?me\b)", re.IGNORECASE)


def cells_of(line: str) -> list[str]:
    """Names hold stray quotes, so quotes count only where a spreadsheet has put them around the id too."""
    cells = line.split("\t")
    if line.startswith('"') and cells[0].endswith('"'):
        return [cell[1:-1].replace('""', '"') if cell[:1] == cell[-1:] == '"' else cell for cell in cells]
    return cells


def _layout_of_line(line: str) -> Layout | None:
    line = "\t".join(cells_of(line))
    return next((layout for layout, pattern in _LINES if pattern.fullmatch(line)), None)


def layout_of(file: InputFile) -> Layout | None:
    text, name = head_text(file), re.split(r"[/\\]", file.name)[-1].lower()
    if not text.strip() or _COMPANION_START.match(text):
        return Layout.COMPANION
    lines = [line for line in re.split(r"\r\n?|\n", text) if line.strip() and not line.startswith(("#", '"#'))]
    votes = Counter(map(_layout_of_line, lines[:SAMPLE_LINES]))
    unknown = votes.pop(None, 0)
    if not votes or unknown > 4 * votes.total():
        return None
    layout = votes.most_common(1)[0][0]
    # Rows of two ids and a word can be either, and only the file's name tells.
    if "deletes" in name:
        if layout is Layout.HIERARCHY or layout is Layout.NAMES:
            return Layout.DELETED_NAMES
    # Any list of numbered things looks like deletions, which are too costly to guess at.
    elif layout is Layout.DELETED_PLACES and _looks_unlike_deletions(lines):
        return None
    return layout


def _looks_unlike_deletions(lines: list[str]) -> bool:
    return not any(re.search("dupl|delet|exist", line.rpartition("\t")[2], re.IGNORECASE) for line in lines)


def unknown_layout(file: InputFile) -> SourceError:
    start = head_text(file).lstrip()
    if start.startswith("<"):
        cause = "it holds XML or HTML; import GeoNames RDF with the kind 'rdf'"
    elif start.startswith(("{", "[")):
        cause = "it holds JSON, but no reply of the GeoNames web service"
    elif "\t" not in start:
        cause = "its columns are not separated by tabs"
    elif re.match(r"\d+[.,][\d.,eE+]+\t|\d+\t(?:[^\t\n]*\t){3}-?\d+,\d", start):
        cause = "a spreadsheet has rewritten its numbers; ids must be plain digits, and decimals need a point"
    else:
        cause = f"no GeoNames file has rows like {start.splitlines()[0][:80]!r}"
    return SourceError(f"{file.name}: not a GeoNames file: {cause}")
