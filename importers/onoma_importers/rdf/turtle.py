"""N-Triples, N-Quads, Turtle and TriG, going on after a line or statement that is invalid."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any
from urllib.parse import quote

from pyoxigraph import Quad, RdfFormat, parse

from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.readers.text import is_undecodable

BATCH_CHARACTERS = 2**18
INVALID_LINE = "invalid line"

DIRECTIVE = re.compile(r"\s*(@prefix\s|@base\s|(?i:prefix)\s+\S*:\s*<|(?i:base)\s+<)")
# DBpedia writes this datatype on literals that have no language.
_LANG_STRING = "^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"
# Virtuoso separates terms with tabs, and leaves dashes and curly quotes in prefixed names.
_VIRTUOSO_NAME = re.compile(r"(?:^|(?<=\t))[\w-]+:[^\s\"<]+(?=\t| [,;.]$)")
_NOT_IN_NAME = re.compile("[\x80-\xb6\xb8-\xbf\xd7\xf7\u2000-\u200b\u200e-\u206f\u2190-\u2bff\u2ff0-\u3000]")


def read_lines(name: str, lines: Iterator[str], tally: Tally, base: str | None, dotless: bool) -> Iterator[Quad]:
    """One statement a line. `dotless` is for a file whose writer left off every final dot."""
    done = 0
    while batch := _take(lines):
        try:
            quads = list(parse("".join(batch).encode(), RdfFormat.N_QUADS))
        except (SyntaxError, UnicodeError, MemoryError):
            quads = []
            for index, line in enumerate(batch):
                if DIRECTIVE.match(line):
                    yield from quads
                    yield from read_turtle(name, chain(batch[index:], lines), tally, base, done + index)
                    return
                quads += _read_line(f"{name}, line {done + index + 1}", line, tally, dotless)
        yield from quads
        done += len(batch)


def _take(lines: Iterator[str]) -> list[str]:
    batch, size = [], 0
    for line in lines:
        batch.append(line)
        size += len(line)
        if size >= BATCH_CHARACTERS:
            break
    return batch


def _read_line(where: str, line: str, tally: Tally, dotless: bool) -> list[Quad]:
    text = line.strip().removeprefix("\ufeff").replace(_LANG_STRING, "")
    if dotless and text and not text.endswith("."):
        text += " ."
    if is_undecodable(text):
        cause = "not valid UTF-8"
    else:
        try:
            return list(parse(text, RdfFormat.N_QUADS))
        except (SyntaxError, MemoryError) as error:
            cause = cause_of(error)
    if not line.endswith("\n") and (not line.rstrip().endswith(".") or cause.startswith("Unexpected end")):
        also = ", and none of its lines ends with the dot that N-Triples needs" if dotless else ""
        raise SourceError(f"{where}: the file is cut short in the middle of a statement{also}")
    tally.drop_value(where, INVALID_LINE, cause)
    return []


def cause_of(error: Exception) -> str:
    """The parser's message without its position, which counts from the piece that it was given."""
    return re.sub(r"^Parser error [^:]*: ", "", error.msg if isinstance(error, SyntaxError) else str(error))


class _Feed(io.RawIOBase):
    """Lines as a stream for the parser, mended where that is safe."""

    def __init__(self, name: str, lines: Iterator[str], tally: Tally, done: int) -> None:
        self._name, self._lines, self._tally = name, lines, tally
        self._unread = io.BytesIO()
        self.done = done

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if size := self._unread.readinto(buffer):
            return size
        self._unread = io.BytesIO("".join(self._mended(_take(self._lines))).encode())
        return self._unread.readinto(buffer)

    def _mended(self, lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            self.done += 1
            if line.isascii():
                yield line
            elif is_undecodable(line):
                raise SourceError(f"{self._name}, line {self.done}: not valid UTF-8. Convert the file to UTF-8.")
            elif "\t" in line and '"' not in line:
                yield _VIRTUOSO_NAME.sub(_escaped_name, line)
            else:
                yield line


def _escaped_name(name: re.Match[str]) -> str:
    return _NOT_IN_NAME.sub(lambda character: quote(character[0]), name[0])


def read_turtle(name: str, lines: Iterator[str], tally: Tally, base: str | None, done: int = 0) -> Iterator[Quad]:
    """After an error the rest of its statement is lost, up to the next dot."""
    feed = _Feed(name, lines, tally, done)
    parser = parse(io.BufferedReader(feed), RdfFormat.TRIG, base_iri=base, lenient=True)
    last_line = 0
    while True:
        try:
            yield from parser
            return
        except MemoryError:
            raise SourceError(f"{name}, before line {feed.done}: a term is longer than 16 MiB") from None
        except SyntaxError as error:
            line, cause = done + (error.lineno or 0), cause_of(error)
            if cause.startswith("Unexpected end"):
                raise SourceError(f"{name}, line {line}: the file is cut short in the middle of a statement") from None
            if line != last_line:
                tally.drop_value(f"{name}, line {line}", INVALID_LINE, cause)
            last_line = line
