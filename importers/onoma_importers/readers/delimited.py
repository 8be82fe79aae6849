"""CSV, TSV and their relatives."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from onoma.model.values import without_colours
from onoma_importers.base import SourceError
from onoma_importers.readers.files import HEAD_BYTES, InputFile
from onoma_importers.readers.rows import (
    SAMPLE_ROWS,
    IsHeader,
    Row,
    Table,
    TableOptions,
    find_header,
    known_headers,
    no_header,
)
from onoma_importers.readers.text import detect_encoding, is_undecodable, text_lines

SEPARATORS = ",\t;|"
MAX_ROW_CHARACTERS = 16 * 2**20

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n?', re.IGNORECASE)
# Around a table that was copied from Markdown.
_FENCE = re.compile(r"```\w*\s*")
_OTHER_FORMATS = {
    r"%PDF": "a PDF file",
    r"<(\?xml|!doctype|html|rdf:)": "XML or HTML",
    r'(\[\s*)?\{\s*"': "JSON",
    r"@(prefix|base) ": "Turtle",
    r"[^\n]*[\x00-\x08]": "binary data",
}

csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_CHARACTERS))


class _Splitter:
    """Splits lines into rows. It keeps the lines of the current row, to mend or to name a stray quote."""

    def __init__(self, name: str, lines: Iterable[str], separator: str) -> None:
        self._name, self._lines, self._separator = name, lines, separator
        self._current: list[str] = []
        self._number = 1

    def _recorded(self) -> Iterator[str]:
        size = 0
        for line in self._lines:
            size = size + len(line) if self._current else len(line)
            if size > MAX_ROW_CHARACTERS:
                raise self._error(f"the row is longer than {MAX_ROW_CHARACTERS:,} characters. Is a quote not closed?")
            self._current.append(line)
            yield line

    def _error(self, cause: str) -> SourceError:
        return SourceError(f"{self._name}, line {self._number}: {cause}")

    def _leniently(self, error: csv.Error) -> list[str]:
        """For text after a closing quote, as in: "Weird Al" Yankovic."""
        if len(self._current) > 1 or "end of data" in str(error):
            raise self._error("a quote is not closed, or the file is cut short")
        return self._cells_of(self._current[0])

    def _cells_of(self, line: str) -> list[str]:
        between = re.escape(self._separator)
        cell = re.compile(rf'{between}(?: *"((?:[^"]|"")*+)" *(?={between}|$)|([^{between}]*))')
        return [quoted.replace('""', '"') or bare for quoted, bare in cell.findall(self._separator + line.rstrip("\n"))]

    def _looks_like_rows(self, width: int) -> bool:
        """Two stray quotes make one cell of all between them. Then most lines are as wide as a row."""
        lines = [line for line in self._current[:SAMPLE_ROWS] if line.strip()]
        full = sum(len(self._cells_of(line)) == width for line in lines)
        return width > 1 and full >= max(2, len(lines) * 2 / 3)

    def __iter__(self) -> Iterator[Row]:
        reader = csv.reader(self._recorded(), delimiter=self._separator, skipinitialspace=True, strict=True)
        width = 0  # of the last row on one line
        while True:
            try:
                cells = next(reader)
            except StopIteration:
                return
            except csv.Error as error:
                cells = self._leniently(error)
            cells = [cell.strip() for cell in cells]
            text, lines, plain = "".join(self._current), len(self._current), None
            if "\x1b" in text:
                plain, cells = cells, [without_colours(cell).strip() for cell in cells]
            if any(cells) and not _FENCE.fullmatch(text):
                problem = "holds bytes of another encoding" if is_undecodable(text) else ""
                width = len(cells) if lines == 1 else width
                yield Row(
                    self._number, cells, problem, plain, lines if lines > 1 and self._looks_like_rows(width) else 1
                )
            self._number += len(self._current)
            self._current.clear()


class _Text:
    def __init__(self, name: str, path: Path, encoding: str) -> None:
        self._name, self._path, self._encoding = name, path, encoding
        start = "".join(islice(self._lines(), 3))
        for pattern, kind in _OTHER_FORMATS.items():
            if re.match(pattern, start.lstrip()[:HEAD_BYTES], re.IGNORECASE):
                raise SourceError(f"{name}: this is {kind}, not a table")
        declaration = _DECLARATION.fullmatch(io.StringIO(start).readline())
        self.declared_separator = declaration[1] if declaration else None

    def _lines(self) -> Iterator[str]:
        with self._path.open("rb") as stream:
            for line in text_lines(InputFile(self._name, b"", stream, True), self._encoding):
                # A byte-order mark can also follow where files were joined; Ctrl-Z ends a file of DOS.
                yield line.lstrip("\ufeff").removesuffix("\x1a")

    def rows(self, separator: str) -> Iterator[Row]:
        rows = iter(_Splitter(self._name, self._lines(), separator))
        return (row for row in rows if row.number > 1) if self.declared_separator else rows

    def fitness(self, separator: str, options: TableOptions, is_header: IsHeader) -> tuple[int, bool, float, int]:
        """Greater for a separator that gives known headers, and rows as wide as the header."""
        sample: list[Row] = []
        with suppress(SourceError):
            sample.extend(islice(self.rows(separator), SAMPLE_ROWS + (options.header_row or 0)))
        header = find_header(iter(sample), options, is_header)
        if header is None:
            return -1, False, 0, 0
        width = len(header.cells)
        even = [len(row.cells) == width for row in sample if row.number >= header.number]
        return known_headers(header, is_header), width > 1, sum(even) / len(even), width


def _encoding(name: str, path: Path, options: TableOptions) -> tuple[str, list[str]]:
    with path.open("rb") as stream:
        # One option serves all the files of an import, so a file's own mark comes first.
        marked = stream.read(3).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return (options.encoding, []) if options.encoding and not marked else detect_encoding(name, stream)


def read_delimited(name: str, path: Path, options: TableOptions, is_header: IsHeader) -> Table:
    encoding, warnings = _encoding(name, path, options)
    text = _Text(name, path, encoding)
    separator = (
        options.separator
        or text.declared_separator
        or max(SEPARATORS, key=lambda candidate: text.fitness(candidate, options, is_header))
    )
    header = find_header(text.rows(separator), options, is_header)
    if header is None:
        raise no_header(name, options)
    if header.problem:
        raise SourceError(f"{name}, line {header.number}: the header is not valid {encoding}")
    return Table(name, header, lambda: text.rows(separator), separator, warnings)
