"""Stream XML: one document, a list of records, or an answer of OAI-PMH or SRU."""

import codecs
import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any
from xml.sax.saxutils import unescape

from lxml import etree
from lxml.etree import _Element as Element

from onoma.model.reports import ReplyPage, Tally
from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_records import MAX_ITEM_BYTES, EmptyAnswerError, Format, HoldsRecord, Item

OAI, SRU = "OAI-PMH", "searchRetrieveResponse"
NO_RECORDS_MATCH = "noRecordsMatch"
_FILEMAKER = "FMPXMLRESULT"
_ILL_FORMED = "not well-formed XML"
# A record of the protocol, told by its first child from one inside it, such as MARC's.
_RECORD_START = re.compile(rb"<(?:[\w.-]+:)?record(?:\s[^<>]*)?>\s*<(?:[\w.-]+:)?(?:header[\s>]|record[A-Z])")
_RECORDS_END = re.compile(rb"<(?:[\w.-]+:)?resumptionToken\b|</(?:[\w.-]+:)?(?:ListRecords|GetRecord|records)\s*>")
_IDENTIFIER = re.compile(rb"header(?:\s[^<>]*)?>\s*<(?:[\w.-]+:)?identifier>([^<]*)<")
# Their children depend on each other, so they are read whole.
_WHOLE = {"RDF", "ead"}
_CHUNK_BYTES = 2**16
_SAFE: dict[str, Any] = {"resolve_entities": "internal", "no_network": True, "load_dtd": False}


@dataclass(slots=True)
class Envelope:
    """What a server's answer says beside its records."""

    protocol: str = ""
    date: str = ""
    token: str = ""  # the resumption token that it answers
    next: str = ""  # the resumption token, or the position of the next record
    total: int | None = None
    count: int = 0
    code: str = ""
    problem: str = ""
    unreadable: list[str] = field(default_factory=list)  # their OAI-PMH identifiers, or "" for each without one
    content: int = 0  # a hash of the records

    def page(self, where: str) -> ReplyPage:
        # SRU's next position is no token: no other page names it.
        follows = self.next if self.protocol == OAI else "" if self.total else self.next.strip("0")
        return ReplyPage(where, self.content, self.count, self.total, self.token, follows)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def serialized(element: Element) -> bytes:
    return etree.tostring(element, encoding="utf-8", with_tail=False)


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _number(text: str) -> int | None:
    return int(text[:18]) if text.isdecimal() else None


def _detached(where: str, element: Element, harvested: str = "") -> Item:
    tree = deepcopy(element)
    tree.tail = None
    return Item(where, Format.XML, serialized(element), tree, harvested=harvested)


def _first_child(element: Element | None) -> Element | None:
    return None if element is None else next(element.iterchildren("*"), None)


def _from_declaration(start: bytes) -> bytes:
    """Servers often put an empty line before it."""
    bare = start.removeprefix(codecs.BOM_UTF8).lstrip()
    return bare if bare.startswith(b"<?xml") else start


def _fault_in(document: bytes) -> str:
    try:
        etree.XML(_from_declaration(document), etree.XMLParser(**_SAFE))
    except etree.XMLSyntaxError as error:
        return re.sub(r", line \d+, column \d+$", "", error.msg)
    return ""


def readable_part(name: str, answer: bytes, tally: Tally) -> tuple[bytes, Envelope]:
    """A server's answer without its ill-formed records, and an envelope that counts those.

    One that is broken outside its records, as when it is cut short, stays as it is.
    """
    envelope = Envelope()
    starts = [found.start() for found in _RECORD_START.finditer(answer)] if _fault_in(answer) else []
    if not starts or not (end := _RECORDS_END.search(answer, starts[-1])):
        return answer, envelope
    head, tail = answer[: starts[0]], answer[end.start() :]
    if _fault_in(head + tail):
        return answer, envelope
    records = [answer[start:stop] for start, stop in pairwise([*starts, end.start()])]
    for number, record in enumerate(records):
        if fault := _fault_in(head + record + tail):
            found = _IDENTIFIER.search(record)
            identifier = " ".join(unescape(found[1].decode(errors="replace")).split()) if found else ""
            identifier = identifier if identifier.isprintable() else ""
            tally.skip(f"{name}, record {identifier or number + 1}", _ILL_FORMED, fault)
            envelope.unreadable.append(identifier)
            envelope.count += 1
            records[number] = b"\n" * record.count(b"\n")
    return b"".join([head, *records, tail]), envelope


class XmlReader:
    """Reads one file. External entities and DTDs are never loaded."""

    def __init__(
        self, file: InputFile, holds_record: HoldsRecord, tally: Tally, envelope: Envelope | None = None
    ) -> None:
        self.envelope = envelope or Envelope()
        self._file, self._holds_record, self._tally = file, holds_record, tally
        self._root: Element | None = None
        self._kind = ""
        self._held: list[bytes] = []  # the bytes since the last record
        self._in_parts = False
        self._field_names: list[str] = []

    def items(self) -> Iterator[Item]:
        try:
            for element in self._ended_elements():
                for item in self._at_end_of(element):
                    self._held, self._in_parts = [], True
                    yield item
        except etree.XMLSyntaxError as error:
            raise SourceError(f"{self._file.name}: not well-formed XML: {error.msg}") from None
        if self.envelope.protocol and not self.envelope.count:
            raise EmptyAnswerError(f"{self._file.name}: {self.envelope.problem or 'the answer holds no records'}")

    def _ended_elements(self) -> Iterator[Any]:
        parser = etree.XMLPullParser(events=("end",), **_SAFE)
        chunk = self._file.stream.read(_CHUNK_BYTES)
        self._held.append(chunk)
        chunk = _from_declaration(chunk)
        while chunk:
            parser.feed(chunk)
            yield from (element for _, element in parser.read_events())
            if len(self._held) * _CHUNK_BYTES > MAX_ITEM_BYTES:
                raise SourceError(f"{self._file.name}: one document or record is over {MAX_ITEM_BYTES >> 20} MiB")
            self._held.append(chunk := self._file.stream.read(_CHUNK_BYTES))
        parser.close()
        yield from (element for _, element in parser.read_events())

    def _at_end_of(self, element: Element) -> Iterator[Item]:
        if self._root is None:
            self._root = element.getroottree().getroot()
            self._kind = local_name(self._root)
            self.envelope.protocol = self._kind if self._kind in (OAI, SRU) else ""
        parent = element.getparent()
        if self.envelope.protocol:
            if parent is not None and self._root in (parent, parent.getparent()):
                yield from self._in_envelope(element, parent)
        elif self._kind == _FILEMAKER:
            yield from self._in_filemaker_export(element)
        elif parent is None:
            yield from self._listed(list(element)) if self._in_parts else [self._whole(element)]
        elif parent is self._root and self._kind not in _WHOLE:
            earlier = next(element.itersiblings("*", preceding=True), None)
            if earlier is not None and (self._in_parts or (earlier.tag == element.tag and self._holds_record(earlier))):
                yield from self._listed(list(element.itersiblings(preceding=True))[::-1])

    def _whole(self, root: Element) -> Item:
        original = b"".join(self._held)
        if (total := _number(_text(root, "channel/{*}totalResults"))) is not None:  # a feed of OpenSearch
            self._tally.pages.append(ReplyPage(self._file.name, hash(original), len(root.findall("*/item")), total))
        return Item(self._file.name, Format.XML, original, root)

    def _where(self, element: Element) -> str:
        return f"{self._file.name}, line {element.sourceline}"

    def _listed(self, children: list[Element]) -> Iterator[Item]:
        for child in children:
            if local_name(child) and self._holds_record(child):
                yield _detached(self._where(child), child)
            elif len(child):
                self._tally.skip(self._where(child), "not a record", f"<{local_name(child)}>")
            if (parent := child.getparent()) is not None:
                parent.remove(child)

    def _in_envelope(self, element: Element, parent: Element) -> Iterator[Item]:
        name, text, envelope = local_name(element), (element.text or "").strip(), self.envelope
        if name == "record":
            envelope.count += 1
            item = self._harvested(element) if envelope.protocol == OAI else self._retrieved(element)
            element.clear()
            while element.getprevious() is not None:
                del parent[0]
            if item:
                envelope.content = hash((envelope.content, item.harvested or item.original))
                yield item
        elif name in ("resumptionToken", "nextRecordPosition"):
            envelope.next = text
            envelope.total = _number(element.get("completeListSize", "")) or envelope.total
        elif name == "request":
            envelope.token = element.get("resumptionToken", "").strip()
        elif name == "responseDate":
            envelope.date = text
        elif name == "numberOfRecords":
            envelope.total = _number(text)
        elif name == "error":
            envelope.code = element.get("code", "")
            envelope.problem = f"the server answered {envelope.code}: {text}".rstrip(": ")
        elif name == "diagnostic":
            envelope.code = _text(element, "{*}uri")
            said = filter(None, (_text(element, "{*}message"), _text(element, "{*}details"), envelope.code))
            envelope.problem = f"the server answered: {'; '.join(said)}"

    def _harvested(self, record: Element) -> Item | None:
        where, identifier = self._where(record), _text(record, "{*}header/{*}identifier")
        if record.find("{*}header[@status='deleted']") is not None:
            return Item(where, Format.XML, harvested=identifier, deleted=True)
        metadata = record.find("{*}metadata")
        if metadata is None or (content := _first_child(metadata)) is None:
            self._tally.skip(where, "no metadata", identifier)
            return None
        return _detached(where, content if len(metadata.findall("*")) == 1 else metadata, identifier)

    def _retrieved(self, record: Element) -> Item | None:
        where, data = self._where(record), record.find("{*}recordData")
        if (content := _first_child(data)) is not None:
            return _detached(where, content)
        # recordPacking=string: the record is escaped text, and its declared encoding no longer holds.
        original = ((data.text if data is not None else "") or "").strip().encode()
        try:
            return Item(where, Format.XML, original, etree.XML(original, etree.XMLParser(encoding="utf-8", **_SAFE)))
        except etree.XMLSyntaxError as error:
            self._tally.skip(where, _ILL_FORMED, error.msg)
            self.envelope.unreadable.append("")
            return None

    def _in_filemaker_export(self, element: Element) -> Iterator[Item]:
        if local_name(element) == "FIELD":
            self._field_names.append(element.get("NAME", ""))
        elif local_name(element) == "ROW":
            columns = zip(self._field_names, element.iterchildren("{*}COL"), strict=False)
            cells = [(name, data.text or "") for name, column in columns for data in column]
            yield Item(self._where(element), Format.TABLE, serialized(element), cells=cells)
            element.clear()
