"""Read MARC from ISO 2709, MARCXML, MARC-in-JSON and MarcEdit text, for entities and catalogue records alike."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple

import orjson
from lxml.etree import _Element as Element
from pymarc import Field, Indicators, Leader, Record, Subfield
from pymarc.exceptions import BadSubfieldCodeWarning, PymarcException

from onoma.model.reports import Tally
from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.json_items import json_items
from onoma_importers.readers.marc_text import ENCODED_TWICE, decoded_again, from_iso_5426, from_mnemonics
from onoma_importers.readers.text import head_text, is_undecodable, text_lines
from onoma_importers.readers.xml_records import XmlReader, local_name

DAMAGED = "damaged MARC record"
END_OF_RECORD = b"\x1d"
_LEADER_LENGTH = 24
_BLOCK_BYTES = 2**20
# The standard allows 99,999 bytes. Systems write longer records, but none so long.
_MAX_RECORD_BYTES = 16 * 2**20
PADDING = b" \r\n\0\x1a\xef\xbb\xbf"
_ISO_2709 = re.compile(rb"[\d ]{5}[ -~]{7}\d{5}[ -~]{7}(?:\w{3}\d{9})+(?:\x1e|\w{0,11}$)")
_MARCEDIT = re.compile(r"=(?:LDR|000)  ")
_MARCXML = re.compile(r"<(?:[\w.-]+:)?(?:datafield|controlfield)\s[^<>]*\btag\s*=|&lt;(?:[\w.-]+:)?datafield\s")
_JSON = re.compile(r'"leader"\s*:\s*"|"subfields"\s*:\s*\[')

# It would print each missing indicator. Such records are read all the same.
logging.getLogger("pymarc").setLevel(logging.ERROR)
warnings.simplefilter("ignore", BadSubfieldCodeWarning)


class Serialization(StrEnum):
    ISO_2709 = "ISO 2709"
    XML = "MARCXML"
    JSON = "MARC-in-JSON"
    TEXT = "MarcEdit text"


class Flavour(StrEnum):
    MARC21 = "marc21"
    UNIMARC = "unimarc"
    INTERMARC = "intermarc"


class Content(StrEnum):
    AUTHORITY = "authority"
    BIBLIOGRAPHIC = "bibliographic"
    OTHER = "holdings or classification"


class MarcItem(NamedTuple):
    where: str
    record: Record | None  # none for one that is damaged, and so listed, or that OAI-PMH says is deleted
    original: bytes = b""
    harvested: str = ""  # the identifier in its OAI-PMH header
    deleted: bool = False


def serialization_of(file: InputFile) -> Serialization | None:
    """None for a file that is not MARC."""
    # The first record may be the damaged one.
    if any(_ISO_2709.match(one.lstrip(PADDING)) for one in file.head.split(END_OF_RECORD, 3)[:3]):
        return Serialization.ISO_2709
    head = head_text(file).lstrip()
    if _MARCEDIT.match(head):
        return Serialization.TEXT
    if head.startswith("<"):
        return Serialization.XML if _MARCXML.search(head) else None
    return Serialization.JSON if head.startswith(("{", "[")) and _JSON.search(head) and '"fields"' in head else None


def flavour_of(record: Record) -> Flavour:
    """By its fields, since leaders are often wrong. UNIMARC's 100 is coded data that starts with a date."""
    leader, coded = str(record.leader), record.get("100")
    if leader[6:10] == "z  a" and not (coded and (coded.get("a") or "")[:1].isdigit()):
        return Flavour.MARC21  # the common case among authorities
    if coded and re.match(r"[\d ]{8}[a-z |]", coded.get("a") or ""):
        return Flavour.UNIMARC
    if leader[6].isdigit() and (number := record.get("001")) and (number.data or "").startswith("FRBNF"):
        return Flavour.INTERMARC
    if leader[6] in "xy" and leader[9] != " " and not record.get("852"):
        return Flavour.UNIMARC
    has_marc21_main = coded or record.get("245") or record.get("040")
    return Flavour.UNIMARC if not has_marc21_main and record.get("200") else Flavour.MARC21


def content_of(record: Record, flavour: Flavour) -> Content:
    kind = str(record.leader)[6]
    if flavour is Flavour.INTERMARC:
        return Content.AUTHORITY
    if flavour is Flavour.UNIMARC:
        return Content.AUTHORITY if kind in "xyz" else Content.BIBLIOGRAPHIC
    if kind in "uvxywq":
        return Content.OTHER
    is_untyped_heading = not kind.isalpha() and not record.get("245")
    return Content.AUTHORITY if kind == "z" or is_untyped_heading else Content.BIBLIOGRAPHIC


def _recoded(record: Record, change: Callable[[str], str]) -> Record:
    for field in record.fields:
        if not field.control_field:
            field.subfields = [Subfield(code, change(text)) for code, text in field.subfields]
    return record


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return b"\x1b" not in data or data[9:10] == b"a"


def record_of_iso_2709(data: bytes) -> Record:
    """The bytes tell the encoding, since leaders often do not. Raises ValueError for a damaged record."""
    if not _ISO_2709.match(data):
        raise ValueError("its leader or directory is faulty")
    # pymarc would cut the fields at the wrong places, and say nothing.
    base = int(data[12:17])
    entries = [(data[start + 7 : start + 12], start) for start in range(_LEADER_LENGTH, base - 12, 12)]
    _, last = max(entries, default=(b"", 0))
    if not last or data[base - 1 : base] != b"\x1e" or not data[last + 3 : last + 12].isdigit():
        raise ValueError("its directory is faulty")
    end = base + int(data[last + 7 : last + 12]) + int(data[last + 3 : last + 7])
    if data[end - 1 : end] != b"\x1e" or data[end:].strip(END_OF_RECORD + b"\x1e" + PADDING):
        raise ValueError("its fields are not where its directory says")
    data = b"%05d" % min(len(data), 99_999) + data[5:]
    try:
        if _is_utf8(data):
            record = Record(data, force_utf8=True)
            return _recoded(record, decoded_again) if ENCODED_TWICE.search(data) else record
        plain = Record(data[:9] + b" " + data[10:], file_encoding="latin-1")
        if flavour_of(plain) is not Flavour.MARC21:
            return _recoded(plain, from_iso_5426)
        if data[9:10] == b"a":
            raise ValueError("its leader says UTF-8, but its text is not")
        return Record(data, hide_utf8_warnings=True)
    except (PymarcException, IndexError) as error:
        raise ValueError(str(error)) from None


def iso_2709_parts(file: InputFile) -> Iterator[bytes]:
    """Cut at the ends of records and not by their lengths, so that a wrong length costs only one."""
    rest, number = b"", 0
    while block := file.stream.read(_BLOCK_BYTES):
        *whole, rest = (rest + block).split(END_OF_RECORD)
        number += len(whole)
        yield from (part + END_OF_RECORD for part in whole)
        if len(rest) > _MAX_RECORD_BYTES:
            raise SourceError(f"{file.name}, record {number + 1}: longer than {_MAX_RECORD_BYTES >> 20} MiB")
    if rest.strip(PADDING):
        raise SourceError(f"{file.name}: the file is cut short in record {number + 1}")


def _new_record(leader: str, fields: list[Field]) -> Record:
    if not fields:
        raise ValueError("it has no fields")
    record = Record(fields=fields, force_utf8=True)
    record.leader = Leader(leader.ljust(_LEADER_LENGTH)[:_LEADER_LENGTH])
    return record


def _field(tag: str, indicators: str, content: str | list[Subfield]) -> Field:
    if len(tag) != 3:
        raise ValueError(f"'{tag[:20]}' is not a tag")
    if isinstance(content, str):
        # pymarc keeps no data under a tag such as FMT.
        return Field(tag, data=content) if tag < "010" else Field(tag, subfields=[Subfield("a", content)])
    return Field(tag, Indicators(*indicators.ljust(2)[:2]), content)


def record_of_element(element: Element) -> Record:
    """In any namespace or none, which covers MarcXchange."""
    leader, fields = "", []
    for child in element:
        name = local_name(child)
        if name == "datafield":
            indicators = (child.get("ind1") or " ")[0] + (child.get("ind2") or " ")[0]
            subfields = [Subfield(one.get("code", ""), one.text or "") for one in child.iterchildren("{*}subfield")]
            fields.append(_field(child.get("tag", ""), indicators, subfields))
        elif name == "controlfield":
            fields.append(_field(child.get("tag", ""), "", child.text or ""))
        elif name == "leader":
            leader = child.text or ""
    return _new_record(leader, fields)


def marc_elements(tree: Element) -> list[Element]:
    """The MARC records in a document."""
    found = tree.iter("{*}record")
    return [one for one in found if one.find("{*}datafield") is not None or one.find("{*}controlfield") is not None]


def record_of_json(value: dict[str, Any]) -> Record:
    try:
        fields = [
            _field(tag, "", content)
            if isinstance(content, str)
            else _field(
                tag,
                (content.get("ind1") or " ")[0] + (content.get("ind2") or " ")[0],
                [Subfield(code, str(text)) for one in content["subfields"] for code, text in one.items()],
            )
            for field in value["fields"]
            for tag, content in field.items()
        ]
        return _new_record(str(value.get("leader", "")), fields)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"not MARC-in-JSON ({error})") from None


def record_of_text(text: str) -> Record:
    if is_undecodable(text):
        raise ValueError("its text is not UTF-8. Save the file as UTF-8.")
    leader, fields = "", []
    # A line that starts otherwise goes on with the field before it.
    for line in re.split(r"\r?\n(?==)", text.strip("\r\n")):
        if not (found := re.fullmatch(r"=(\w{3})(?:  (.*))?", re.sub(r"\r?\n", " ", line), re.DOTALL)):
            raise ValueError(f"'{line[:40]}' is not a field")
        tag, content = found[1], found[2] or ""
        if tag in ("LDR", "000"):
            leader = content.replace("\\", " ")
        elif tag < "010":
            fields.append(_field(tag, "", from_mnemonics(content.replace("\\", " "))))
        else:
            indicators, *parts = content.split("$")
            subfields = [Subfield(part[0], from_mnemonics(part[1:])) for part in parts if part]
            fields.append(_field(tag, indicators.replace("\\", " "), subfields))
    return _new_record(leader, fields)


def text_parts(file: InputFile) -> Iterator[str]:
    held: list[str] = []
    for line in text_lines(file):
        if _MARCEDIT.match(line) and any(map(str.strip, held)):
            yield "".join(held)
            held = []
        held.append(line)
    yield "".join(held)


def _item(where: str, read: Callable[[Any], Record], content: object, original: bytes, tally: Tally) -> MarcItem:
    try:
        return MarcItem(where, read(content), original)
    except ValueError as error:
        tally.skip(where, DAMAGED, str(error))
        return MarcItem(where, None, original)


def _xml_items(file: InputFile, tally: Tally) -> Iterator[MarcItem]:
    reader = XmlReader(file, lambda element: bool(marc_elements(element)), tally)
    for item in reader.items():
        if item.tree is None:
            yield MarcItem(item.where, None, harvested=item.harvested, deleted=item.deleted)
            continue
        if not (elements := marc_elements(item.tree)):
            tally.skip(item.where, "not a MARC record", f"<{local_name(item.tree)}>")
        for element in elements:
            yield _item(item.where, record_of_element, element, item.original, tally)._replace(harvested=item.harvested)
    if reader.envelope.protocol:
        tally.pages.append(reader.envelope.page(file.name))


def marc_items(file: InputFile, serialization: Serialization, tally: Tally, before: int = 0) -> Iterator[MarcItem]:
    """A damaged record is listed, and comes without a `record`. A file that is cut short raises SourceError.

    `before` counts the records of ISO 2709 that came before these.
    """
    where = f"{file.name}, record "
    if serialization is Serialization.XML:
        yield from _xml_items(file, tally)
    elif serialization is Serialization.ISO_2709:
        for number, part in enumerate(iso_2709_parts(file), before + 1):
            if (bare := part.lstrip(PADDING)) != END_OF_RECORD:
                yield _item(where + str(number), record_of_iso_2709, bare, part, tally)
    elif serialization is Serialization.JSON:
        for number, value in enumerate(json_items(file), 1):
            yield _item(where + str(number), record_of_json, value, orjson.dumps(value), tally)
    else:
        for number, text in enumerate(text_parts(file), 1):
            yield _item(where + str(number), record_of_text, text, text.encode(errors="replace"), tally)
