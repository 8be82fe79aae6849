"""What a spreadsheet shows in a cell, where its format says more than its value: 0007 for 7, 1950 for a day.

Calamine reads values quickly but no formats, so each kind of workbook is read a second time for those.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from pathlib import Path

from lxml import etree

# A cell's row and column from 0, its number or date, and a format code as Excel writes it.
_Formatted = tuple[int, int, object, str]

_LITERAL = r'"[^"]*"|\\.'
_NO_EFFECT = re.compile(rf"({_LITERAL})|\[(?![hms]+\])[^\]]*\]|[_*].|;.*", re.IGNORECASE)
_TOKEN = re.compile(rf"{_LITERAL}|.")
_DECIMALS = re.compile(r"[#,]*(0*)(?:\.(0*)#*)?")
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_TABLE, _OFFICE, _TEXT = (_ODF % name for name in ("table", "office", "text"))


def plain_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # A spreadsheet shows 15 digits; the rest is noise of the binary form.
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()


@lru_cache(maxsize=1024)
def _tokens(code: str) -> tuple[str, ...]:
    """Of the format for positive numbers, without its colour, locale and padding."""
    return tuple(_TOKEN.findall(_NO_EFFECT.sub(lambda found: found[1] or "", code)))


@lru_cache(maxsize=1024)
def _date_letters(code: str) -> set[str]:
    return set(map(str.lower, _tokens(code))) & set("ymdhs") if code.lower() != "general" else set()


def _date(value: datetime.date, code: str) -> str | None:
    letters = _date_letters(code)
    if letters in ({"y"}, {"y", "m"}):
        return value.isoformat()[: 7 if "m" in letters else 4]
    # Calamine makes a time of day of every date before 1900.
    return plain_text(value) if value.year < 1900 and letters & {"y", "d"} else None


def _number(value: float, code: str) -> str | None:
    """Zeros are added, but no digit is rounded away and no thousands are grouped."""
    tokens = _tokens(code)
    if "0" not in tokens or not 0 <= value < 1e15:
        return None
    whole, _, decimals = f"{Decimal(plain_text(value)):f}".partition(".")
    if found := _DECIMALS.fullmatch("".join(tokens)):
        return f"{whole.zfill(len(found[1]))}.{decimals.ljust(len(found[2] or ''), '0')}".removesuffix(".")
    # A mask, such as "INV-"0000 or 000-000. One with decimals or groups is an amount with its unit.
    if decimals or any(token in "#?.,%/Ee@" for token in tokens):
        return None
    digits = whole.zfill(places := tokens.count("0"))
    parts = iter([digits[: len(digits) - places + 1], *digits[len(digits) - places + 1 :]])
    return "".join(next(parts) if one == "0" else one.removeprefix("\\").strip('"') for one in tokens).strip()


def _xlsx(path: Path, sheet: str, has_times: bool) -> Iterator[_Formatted]:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        reader = ExcelReader(stream, read_only=True, data_only=True, keep_links=False)
        if "xl/styles.xml" not in reader.valid_files:
            return
        styles = etree.fromstring(reader.archive.read("xl/styles.xml"), etree.XMLParser(resolve_entities=False))
        codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        codes |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
        used = {codes.get(one.get("numFmtId", ""), "") for one in styles.iterfind("{*}cellXfs/*")}
        # The second reading is slow, and most workbooks have no format that would change a cell.
        if has_times or any(_date(datetime.date.max, code) or _number(1, code) not in (None, "1") for code in used):
            reader.read()
            cells = reader.wb[sheet]
            cells.reset_dimensions()
            for cell in (cell for row in cells.iter_rows() for cell in row if cell.value is not None):
                yield cell.row - 1, cell.column - 1, cell.value, cell.number_format


def _xls(path: Path, sheet: str) -> Iterator[_Formatted]:
    import xlrd

    with xlrd.open_workbook(path, io.StringIO(), formatting_info=True, on_demand=True) as book:
        epoch = datetime.datetime(1904, 1, 1) if book.datemode else datetime.datetime(1899, 12, 30)
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
                    is_date = cell.ctype == xlrd.XL_CELL_DATE
                    yield row, column, epoch + datetime.timedelta(cell.value) if is_date else cell.value, code


def _ods_cell(cell: etree._Element) -> tuple[object, str] | None:
    """The file holds the text that is shown, from which the format follows."""
    text = cell.findtext(f"{_TEXT}p", "").strip()
    if date := re.match(r"(\d{4})-\d\d-\d\d", cell.get(f"{_OFFICE}date-value", "")):
        parts = re.findall(r"\d+|[^\W\d]+", text)
        if date[1] in parts and len(parts) < 3:
            return datetime.date.fromisoformat(date[0]), "ym"[: len(parts)]
    elif cell.get(f"{_OFFICE}value-type") == "float":
        value, shown = float(cell.get(f"{_OFFICE}value", "")), text.replace(",", ".")
        if re.fullmatch(r"\d+(\.\d+)?", shown, re.ASCII):
            return (value, re.sub(r"\d", "0", shown)) if float(shown) == value else None
        if not re.fullmatch(r"[\d\s'’]*|.*[.,%].*", text) and float(re.sub(r"\D", "", text) or "nan") == value:
            return value, "".join("0" if character.isdigit() else "\\" + character for character in text)
    return None


def _ods(archive: zipfile.ZipFile, sheet: str) -> Iterator[_Formatted]:
    row = 0
    for _, line in etree.iterparse(archive.open("content.xml"), tag=f"{_TABLE}table-row", resolve_entities=False):
        if next(line.iterancestors(f"{_TABLE}table")).get(f"{_TABLE}name") == sheet:
            column, height = 0, int(line.get(f"{_TABLE}number-rows-repeated", 1))
            for cell in line:
                width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if found := _ods_cell(cell):
                    yield from (
                        (row + down, column + right, *found) for down in range(height) for right in range(width)
                    )
                column += width
            row += height
        line.clear()


def _formatted(path: Path, sheet: str, has_times: bool) -> Iterator[_Formatted]:
    with path.open("rb") as stream:
        is_zip = stream.read(2) == b"PK"
    if not is_zip:
        yield from _xls(path, sheet)
        return
    with zipfile.ZipFile(path) as archive:
        yield from _ods(archive, sheet) if "content.xml" in archive.namelist() else _xlsx(path, sheet, has_times)


def shown_cells(path: Path, sheet: str, has_times: bool) -> dict[int, dict[int, str]]:
    """By row and column from 0. `has_times` says that calamine found a time of day, which may be an early date."""
    shown: dict[int, dict[int, str]] = {}
    for row, column, value, code in _formatted(path, sheet, has_times):
        if isinstance(value, datetime.date):
            text = _date(value, code)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            text = None if (padded := _number(value, code)) == plain_text(value) else padded
        else:
            continue
        if text:
            shown.setdefault(row, {})[column] = text
    return shown
