"""Read GeoNames files into a gazetteer."""

import re
from collections.abc import Iterator, Sequence

from xxhash import xxh3_64

from importers.base import Reading, SourceError, Tally
from importers.files import InputFile, open_files
from importers.geonames.gazetteer import Gazetteer, NameRow
from importers.geonames.layouts import Layout, cells_of, layout_of, unknown_layout
from importers.geonames.records import COLUMNS, COUNTRY, FEATURE_CLASS, MAX_ID, MODIFIED, Row, classify_name, row_with
from importers.geonames.service import load_replies
from importers.text import text_lines

_HEADER = re.compile(r"geoname_?id|alternateNameId|parentId|code|ISO", re.IGNORECASE)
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


def load_files(gazetteer: Gazetteer, paths: Sequence[str], reading: Reading, encoding: str) -> str:
    """Returns a digest of all that was read."""
    digest = xxh3_64()
    for file in open_files(paths, reading.progress):
        layout = layout_of(file)
        if layout is Layout.COMPANION:
            if file.named:
                reading.tally.warnings.append(f"{file.name}: passed over, since it holds no places or names.")
        elif layout is not None:
            _add(gazetteer, layout, _rows(file, layout, reading.tally, digest, encoding))
        elif replies := load_replies(gazetteer, file):
            digest.update(replies)
        elif file.named:
            raise unknown_layout(file)
        elif not file.name.lower().endswith("readme.txt"):
            reading.tally.warnings.append(f"{unknown_layout(file)}. It was passed over.")
    return digest.hexdigest()
