"""Find the JSON values in a Wikidata file: a dump's lines, or one whole document."""

import codecs
import re
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import stringzilla
from msgspec import DecodeError, Raw
from msgspec.json import Decoder, decode

from onoma_importers.base import SourceError
from onoma_importers.readers.files import MAX_LINE_BYTES, InputFile
from onoma_importers.readers.text import head_text, unicode_encoding

BLOCK_BYTES = 2 * 2**20
READ_AHEAD = 3

MAX_DOCUMENT_BYTES = 256 * 2**20

# An object that starts a line and ends on it, or on none that we can see.
_ONE_A_LINE = re.compile(r"\s*(\[[ \t\r]*\n\s*)?\{(?:[^\n]*\}[ \t]*,?[ \t\r]*\n|[^\n]*\Z)")
# The end of an object that is cut short, and then further whole lines.
_LATER_LINE = re.compile(r"\s*(\[[ \t\r]*\n\s*)?\{\"[^\n]+\n\{\"")
_LONGEST_BLANK = 64
_LAST_ENTITY = (b"}]\n", b"}]\r\n")
_PARTIAL = "To import the part that is there, add: --option partial=true"
_decode_array = Decoder(list[Raw]).decode

Piece = tuple[int, bytes]  # a line number, or 0 in a document, and a JSON value


def _read_ahead(file: InputFile) -> Generator[bytes, None, None]:
    pool = ThreadPoolExecutor(1, "unpack")
    try:
        pending = deque(pool.submit(file.stream.read, BLOCK_BYTES) for _ in range(READ_AHEAD))
        while block := pending.popleft().result():
            pending.append(pool.submit(file.stream.read, BLOCK_BYTES))
            yield block
    finally:
        pool.shutdown(cancel_futures=True)


def utf8_blocks(file: InputFile) -> Generator[bytes, None, None]:
    encoding, blocks = unicode_encoding(file.head), _read_ahead(file)
    try:
        if encoding.startswith("utf-8"):
            yield next(blocks, b"").removeprefix(codecs.BOM_UTF8)
            yield from blocks
        else:
            yield from map(str.encode, codecs.iterdecode(blocks, encoding))
    except UnicodeError as error:
        raise SourceError(f"{file.name}: not valid {encoding} ({error})") from None
    finally:
        blocks.close()


@dataclass(slots=True)
class Scan:
    """With `needles`, lines that hold none of them are counted but not handed on."""

    needles: Sequence[bytes] | None
    on_block: Callable[[], None]
    partial: bool
    passed_over: int = 0


def not_wikidata(file: InputFile) -> SourceError | None:
    start = head_text(file).lstrip()
    if not start:
        return SourceError(f"{file.name}: the file is empty")
    if start[0] in "{[":
        return None
    if re.match(r"(?i)<!doctype html|<html", start):
        return SourceError(f"{file.name}: holds a web page, not Wikidata's JSON")
    if start.startswith(("<", "@prefix", "PREFIX", "@base")):
        return SourceError(f"{file.name}: holds RDF or XML. The kind 'wikidata' reads JSON: fetch the .json form.")
    return SourceError(f"{file.name}: not Wikidata's JSON, since it starts with {start[:40]!r}")


def pieces(file: InputFile, scan: Scan) -> Generator[Piece, None, None]:
    head = head_text(file)
    with closing(utf8_blocks(file)) as blocks:
        if found := _ONE_A_LINE.match(head) or _LATER_LINE.match(head):
            yield from _Lines(file.name, scan, bracketed=bool(found[1])).pieces(blocks)
        else:
            yield from _document(file.name, blocks, scan)


def _document(name: str, blocks: Iterator[bytes], scan: Scan) -> Iterator[Piece]:
    text = bytearray()
    for block in blocks:
        scan.on_block()
        text += block
        if len(text) > MAX_DOCUMENT_BYTES:
            raise SourceError(f"{name}: above {MAX_DOCUMENT_BYTES >> 20} MiB, a file must have one entity a line")
    try:
        values = _decode_array(text) if re.match(rb"\s*\[", text) else [decode(text, type=Raw)]
    except (DecodeError, RecursionError) as error:
        cause = "the file is cut short" if "truncated" in str(error) else str(error)
        raise SourceError(f"{name}: {cause} ({len(text):,} bytes read)") from None
    yield from ((0, bytes(value)) for value in values)


class _Lines:
    def __init__(self, name: str, scan: Scan, bracketed: bool) -> None:
        self._name, self._scan, self._unclosed = name, scan, bracketed
        self._number = 0

    def pieces(self, blocks: Iterator[bytes]) -> Iterator[Piece]:
        unfinished = bytearray()
        for block in blocks:
            self._scan.on_block()
            first, last = block.find(b"\n") + 1, block.rfind(b"\n") + 1
            unfinished += block[:first] if first else block
            if len(unfinished) > MAX_LINE_BYTES:
                raise SourceError(f"{self._name}, line {self._number + 1}: longer than {MAX_LINE_BYTES >> 20} MiB")
            if first:
                yield from self._within(bytes(unfinished), 0, len(unfinished))
                yield from self._within(block, first, last)
                unfinished = bytearray(block[last:])
        yield from self._ending(bytes(unfinished).strip())

    def _within(self, block: bytes, start: int, stop: int) -> Iterator[Piece]:
        """Whole lines. The needles are sought in the block, so most lines are never copied."""
        hits = _hits(block, start, stop, self._scan.needles)
        hit = next(hits, stop)
        while start < stop:
            end = block.index(b"\n", start) + 1
            self._number += 1
            while hit < start:
                hit = next(hits, stop)
            if end - start < _LONGEST_BLANK and (line := block[start:end].strip()) in (b"", b"[", b"]", b",", b"[]"):
                self._unclosed = line == b"[" or (self._unclosed and line != b"]")
            # The first line shows whether the file holds entities at all.
            elif hit < end or self._scan.needles is None or self._number == 1:
                yield self._number, block[start:end].rstrip(b"], \t\r\n")
            else:
                self._scan.passed_over += 1
            if block.endswith(_LAST_ENTITY, start, end):
                self._unclosed = False
            start = end

    def _ending(self, line: bytes) -> Iterator[Piece]:
        """What follows the last line break."""
        entity = line.removesuffix(b"]").rstrip(b", ")
        fault = None
        if entity and not _is_json(entity):
            self._number += 1
            fault = "the file is cut short in the middle of an entity"
        elif line:
            yield from self._within(line + b"\n", 0, len(line) + 1)
        if self._unclosed:
            fault = fault or "the dump is cut short: its closing ']' is missing"
        if fault and not self._scan.partial:
            raise SourceError(f"{self._name}, line {self._number}: {fault}. {_PARTIAL}")


def _hits(block: bytes, start: int, stop: int, needles: Sequence[bytes] | None) -> Iterator[int]:
    """In order, a position in each line that holds a needle."""
    found = []
    for needle in needles or ():
        position = start
        # Ten times as fast as bytes.find, which would keep the GIL from the unpacking thread.
        while position < stop and (position := stringzilla.find(block, needle, position, stop)) >= 0:
            found.append(position)
            position = block.index(b"\n", position) + 1
    return iter(sorted(found))


def _is_json(text: bytes) -> bool:
    try:
        decode(text, type=Raw)
    except (DecodeError, RecursionError):
        return False
    return True
