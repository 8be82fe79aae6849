"""Tell GeoNames' files apart by their content, and read them into a gazetteer."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from unicodedata import normalize

from xxhash import xxh3_64

from onoma.model.reports import Tally
from onoma_importers.base import ImportRun, SourceError
from onoma_importers.geonames.gazetteer import Gazetteer, NameRow
from onoma_importers.geonames.places import (
    COLUMNS,
    COUNTRY,
    FEATURE_CLASS,
    FEATURE_CODE,
    MAX_ID,
    MODIFIED,
    Row,
    classify_name,
    row_with,
)
from onoma_importers.geonames.web_service import load_replies
from onoma_importers.readers.files import InputFile, open_files
from onoma_importers.readers.text import head_text, text_lines

SAMPLE_LINES = 200

_FEATURE_CODE = re.compile("[A-Z0-9]*")
_HEADER = re.compile(r"geoname_?id|alternateNameId|parentId|code|ISO", re.IGNORECASE)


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


# The least number of cells that a row needs, and which of them are ids.
_SHAPES = {
    Layout.PLACES: (len(COLUMNS) - 4, (0,)),
    Layout.NAMES: (4, (0, 1)),
    Layout.COUNTRIES: (17, (16,)),
    Layout.DIVISIONS: (4, (3,)),
    Layout.HIERARCHY: (2, (0, 1)),
    Layout.DELETED_PLACES: (1, (0,)),
    Layout.DELETED_NAMES: (2, (0, 1)),
}


def _fault(row: Row, least: int, ids: tuple[int, ...]) -> str | None:
    if len(row) < least:
        return "too few columns"
    for column in ids:
        cell = row[column]
        if not (cell.isascii() and cell.isdigit() and len(cell) <= 10 and 0 < int(cell) <= MAX_ID):
            return "invalid id"
    return None


def _is_cut_short(row: Row, layout: Layout, width: int) -> bool:
    """Of a last row without a line break. `width` is that of the narrowest row before it."""
    if layout is Layout.PLACES and len(row) == len(COLUMNS) and 0 < len(row[MODIFIED]) < len("1/1/2024"):
        return True
    return len(row) < max(_SHAPES[layout][0], width if layout in (Layout.PLACES, Layout.NAMES) else 0)


def _rows(file: InputFile, layout: Layout, tally: Tally, digest: xxh3_64, encoding: str) -> Iterator[Row]:
    least, ids = _SHAPES[layout]
    reject = tally.drop_value if layout in (Layout.NAMES, Layout.HIERARCHY) else tally.skip
    width = 0
    for number, line in enumerate(text_lines(file, encoding), 1):
        row = cells_of(line.removesuffix("\n"))
        fault = _fault(row, least, ids)
        if fault and (line.startswith(("#", '"#')) or not line.strip() or _HEADER.fullmatch(row[0])):
            continue
        if line[-1] != "\n" and _is_cut_short(row, layout, width):
            raise SourceError(f"{file.name}, line {number}: the file is cut short in the middle of a row")
        width = min(width or len(row), len(row)) if not fault else width
        try:
            digest.update(line.encode())
        except UnicodeEncodeError:
            fault = f"not {encoding or 'UTF-8'}: set the option 'encoding'"
        if not fault and layout is Layout.PLACES and len(row[FEATURE_CLASS]) > 1:
            fault = "columns out of place"
        elif not fault and layout is Layout.PLACES and not _FEATURE_CODE.fullmatch(code := row[FEATURE_CODE]):
            row[FEATURE_CODE] = normalize("NFKC", code).strip(" .").upper()
            fault = None if _FEATURE_CODE.fullmatch(row[FEATURE_CODE]) else "invalid feature code"
        if fault:
            reject(f"{file.name}, line {number}", fault, ascii(line[:80]))
        else:
            yield row


def _name(row: Row) -> NameRow:
    name_id, place, language, text, preferred, short, colloquial, historic, _, until = (row + [""] * 6)[:10]
    flags = preferred == "1", short == "1", colloquial == "1", historic == "1" or bool(until.strip())
    return int(place), int(name_id), *classify_name(language, text, *flags)


def _add_country(gazetteer: Gazetteer, row: Row) -> None:
    # The file does not say which kind of political entity a country is.
    outline = row_with(id=row[16], name=row[4], featureClass="A", featureCode="PCL", country=row[0], population=row[7])
    gazetteer.add_outline(int(row[16]), row[0], outline)
    gazetteer.countries[int(row[16])] = row


def _add_division(gazetteer: Gazetteer, row: Row) -> None:
    country, *codes = row[0].split(".", 2)
    admin = {f"admin{level}": code for level, code in enumerate(codes, 1)}
    outline = row_with(
        id=row[3], name=row[1], asciiName=row[2], featureClass="A", featureCode=f"ADM{len(codes)}", country=country,
        **admin,
    )  # fmt: skip
    gazetteer.add_outline(int(row[3]), row[0], outline)


def _add(gazetteer: Gazetteer, layout: Layout, rows: Iterator[Row]) -> None:
    width = len(COLUMNS)
    match layout:
        case Layout.PLACES:
            for row in rows:
                row[COUNTRY] = row[COUNTRY].strip().upper()
                gazetteer.add_place(int(row[0]), row if len(row) == width else (row + [""] * width)[:width])
        case Layout.NAMES:
            gazetteer.add_names(map(_name, rows))
        case Layout.DELETED_NAMES:
            gazetteer.add_names((int(row[1]), int(row[0]), "", "", "") for row in rows)
        case Layout.HIERARCHY:
            gazetteer.add_parents((int(row[1]), int(row[0]), "".join(row[2:3])) for row in rows)
        case Layout.DELETED_PLACES:
            gazetteer.deleted.update(int(row[0]) for row in rows)
        case Layout.COUNTRIES | Layout.DIVISIONS:
            for row in rows:
                (_add_country if layout is Layout.COUNTRIES else _add_division)(gazetteer, row)


def load_files(gazetteer: Gazetteer, paths: Sequence[str], run: ImportRun, encoding: str) -> str:
    """Returns a digest of all that was read."""
    digest = xxh3_64()
    for file in open_files(paths, run.progress):
        layout = layout_of(file)
        if layout is Layout.COMPANION:
            if file.named:
                run.tally.warnings.append(f"{file.name}: passed over, since it holds no places or names.")
        elif layout is not None:
            _add(gazetteer, layout, _rows(file, layout, run.tally, digest, encoding))
        elif replies := load_replies(gazetteer, file, run.tally):
            digest.update(replies)
        elif file.named:
            raise unknown_layout(file)
        elif not file.name.lower().endswith("readme.txt"):
            run.tally.warnings.append(f"{unknown_layout(file)}. It was passed over.")
    return digest.hexdigest()
