"""Add subfields to the bytes of a MARC file, and leave all others as they are. Writing a record anew would not."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, pairwise
from mmap import mmap
from string import punctuation
from typing import NamedTuple
from urllib.parse import quote
from xml.parsers import expat
from xml.sax.saxutils import escape

import orjson
from lxml import etree
from pymarc import Record, Subfield

from onoma_importers.readers.marc import (
    END_OF_RECORD,
    PADDING,
    Serialization,
    record_of_element,
    record_of_iso_2709,
    record_of_json,
    record_of_text,
)

Additions = Mapping[int, Subfield]  # by the place of a field in its record

_CHUNK_BYTES = 2**16
_MAX_FIELD, _MAX_RECORD = 9_999, 99_999
_TEXT_START = re.compile(rb"^(?:\xef\xbb\xbf)?(=(?:LDR|000)  )", re.MULTILINE)
_JSON_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+"|[\[\]{}]')
_LAST_SUBFIELD = re.compile(rb"(\s*)<([^\s<>:/]+:|)subfield\b(?!.*<[^\s<>/]*subfield\b)", re.DOTALL)
_TO_ASCII = (b"\x1b(B", b"\x1b,B", b"\x1bs")


class Located(NamedTuple):
    start: int
    end: int
    read: Callable[[], Record]  # raises ValueError for a damaged one
    # From its bytes to those with the additions. Raises ValueError where they do not fit.
    extended: Callable[[bytes, Additions], bytes]


def _inserted(data: bytes, pieces: Mapping[int, bytes]) -> bytes:
    for place in sorted(pieces, reverse=True):
        data = data[:place] + pieces[place] + data[place:]
    return data


def _extended_iso_2709(data: bytes, additions: Additions) -> bytes:
    base = int(data[12:17])
    entries = [
        (data[at : at + 3], int(data[at + 3 : at + 7]), int(data[at + 7 : at + 12])) for at in range(24, base - 12, 12)
    ]
    pieces = {}
    for place, (code, text) in additions.items():
        _, length, start = entries[place]
        field = data[base + start : base + start + length]
        if not field.endswith(b"\x1e"):
            raise ValueError("its fields are not where its directory says")
        # A field in MARC-8 may end in another script.
        in_ascii = b"\x1b" not in field or field[field.rindex(b"\x1b") :].startswith(_TO_ASCII)
        added = f"\x1f{code}{quote(text, safe=punctuation)}".encode()
        pieces[start + length - 1] = added if in_ascii else _TO_ASCII[0] + added
    directory = b""
    for tag, length, start in entries:
        longer = length + len(pieces.get(start + length - 1, b""))
        if longer > _MAX_FIELD:
            raise ValueError(f"a field would be longer than {_MAX_FIELD:,} bytes")
        directory += tag + b"%04d%05d" % (longer, start + sum(len(one) for at, one in pieces.items() if at < start))
    rest = data[5:24] + directory + b"\x1e" + _inserted(data[base:], pieces)
    if 5 + len(rest) > _MAX_RECORD:
        raise ValueError(f"it would be longer than {_MAX_RECORD:,} bytes")
    return b"%05d" % (5 + len(rest)) + rest


def _in_iso_2709(data: mmap) -> Iterator[Located]:
    start = 0
    while end := data.find(END_OF_RECORD, start) + 1:
        if (bare := data[start:end].lstrip(PADDING)) != END_OF_RECORD:
            yield Located(end - len(bare), end, partial(record_of_iso_2709, bare), _extended_iso_2709)
        start = end
    if data[start:].strip(PADDING):
        raise ValueError("the file is cut short in its last record")


def _extended_text(data: bytes, additions: Additions) -> bytes:
    lines = re.split(rb"(?<=\n)(?==)", data)
    fields = [number for number, line in enumerate(lines) if line[1:4] not in (b"LDR", b"000")]
    for place, (code, text) in additions.items():
        line, added = lines[fields[place]], f"${code}{text.replace('$', '{dollar}')}".encode()
        lines[fields[place]] = _inserted(line, {len(line.rstrip(b"\r\n")): added})
    return b"".join(lines)


def _in_text(data: mmap) -> Iterator[Located]:
    for start, end in pairwise(chain((found.start(1) for found in _TEXT_START.finditer(data)), [len(data)])):
        text = data[start:end].decode(errors="surrogateescape")
        yield Located(start, end, partial(record_of_text, text), _extended_text)


def _extended_json(ends: list[int], data: bytes, additions: Additions) -> bytes:
    """`ends` has where each list of subfields closes."""
    contents = [content for field in orjson.loads(data)["fields"] for content in field.values()]
    listed = [place for place, content in enumerate(contents) if not isinstance(content, str)]
    pieces = {}
    for place, (code, text) in additions.items():
        if len(listed) != len(ends) or place not in listed:
            raise ValueError("its subfields are not written in the usual way")
        pieces[len(data[: ends[listed.index(place)]].rstrip())] = b"," + orjson.dumps({code: text})
    return _inserted(data, pieces)


def _record_of_bytes(data: bytes) -> Record:
    return record_of_json(orjson.loads(data))


def _in_json(data: mmap) -> Iterator[Located]:
    start, key = 0, b""
    keys: list[bytes] = []  # of the open lists and objects
    ends: list[int] = []
    for found in _JSON_TOKEN.finditer(data):
        if (token := found[0]).startswith(b'"'):
            key = token
        elif token == b"{" or (token == b"[" and keys):
            if not keys:
                start, ends = found.start(), []
            keys.append(key if token == b"[" else b"")
        elif keys:
            if keys.pop() == b'"subfields"':
                ends.append(found.start() - start)
            if not keys:
                read = partial(_record_of_bytes, data[start : found.end()])
                yield Located(start, found.end(), read, partial(_extended_json, ends))
    if keys:
        raise ValueError("the file is cut short in its last record")


def _extended_xml(spans: list[tuple[int, int]], data: bytes, additions: Additions) -> bytes:
    """A new subfield gets the prefix and the indentation of the one before it."""
    pieces = {}
    for place, (code, text) in additions.items():
        start, end = spans[place]
        if not (last := _LAST_SUBFIELD.search(field := data[start:end])):
            raise ValueError("its subfields are not written in the usual way")
        name, content = last[2] + b"subfield", escape(text).encode("ascii", "xmlcharrefreplace")
        pieces[start + len(field.rstrip())] = last[1] + b'<%s code="%s">%s</%s>' % (name, code.encode(), content, name)
    return _inserted(data, pieces)


class _XmlScanner:
    """With expat, since lxml does not tell at which byte an element stands. It loads no external entity."""

    def __init__(self, encoding: str | None, skipped: int) -> None:
        self.found: list[Located] = []
        self.parser = parser = expat.ParserCreate(encoding)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        self._skipped = skipped
        self._open: list[tuple[etree._Element, int]] = []
        self._spans: list[tuple[int, int]] = []

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        kept = {key: attributes[key] for key in ("tag", "ind1", "ind2", "code") if key in attributes}
        element = etree.Element(name.rpartition(":")[2], kept)
        self._open.append((element, self.parser.CurrentByteIndex + self._skipped))
        if element.tag == "record":
            self._spans = []

    def _text(self, text: str) -> None:
        if (element := self._open[-1][0]).tag in ("leader", "controlfield", "subfield"):
            element.text = (element.text or "") + text

    def _end(self, name: str) -> None:
        (element, start), end = self._open.pop(), self.parser.CurrentByteIndex + self._skipped
        parent, origin = self._open[-1] if self._open else (None, 0)
        if element.tag == "record" and self._spans:
            self.found.append(
                Located(start, end, partial(record_of_element, element), partial(_extended_xml, self._spans))
            )
            self._spans = []
        elif parent is not None and parent.tag in ("record", "datafield"):
            parent.append(element)
            if parent.tag == "record" and element.tag in ("controlfield", "datafield"):
                self._spans.append((start - origin, end - origin))


def _in_xml(data: mmap, encoding: str | None) -> Iterator[Located]:
    # Servers often put an empty line before the declaration.
    skipped = data.find(b"<")
    scanner = _XmlScanner(encoding, skipped)
    for start in range(skipped, len(data), _CHUNK_BYTES):
        try:
            scanner.parser.Parse(data[start : start + _CHUNK_BYTES], start + _CHUNK_BYTES >= len(data))
        except expat.ExpatError as error:
            raise ValueError(f"not well-formed XML: {error}") from None
        yield from scanner.found
        scanner.found.clear()


def located_records(data: mmap, serialization: Serialization, encoding: str | None = None) -> Iterator[Located]:
    """In their order. `encoding` overrules what XML declares."""
    if serialization is Serialization.XML:
        return _in_xml(data, encoding)
    scanners = {Serialization.ISO_2709: _in_iso_2709, Serialization.TEXT: _in_text, Serialization.JSON: _in_json}
    return scanners[serialization](data)
