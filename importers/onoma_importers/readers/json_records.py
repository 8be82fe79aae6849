"""What the readers of records yield, and the one for JSON: an object, an array, or one a line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain
from typing import Any

import orjson
from lxml import etree
from lxml.etree import _Element as Element
from pymarc import Record

from onoma.model.reports import Tally
from onoma.model.values import without_colours
from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import text_lines

MAX_ITEM_BYTES = 64 * 2**20

HoldsRecord = Callable[[Element], bool]

MAX_DEPTH = 100
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9_.\u3041-\u9fa5-]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Format(StrEnum):
    XML = "xml"
    JSON = "json"
    TABLE = "table"
    MARC = "marc"


class WrongKindError(SourceError):
    """A file that can be read, but is no catalogue. Beside others in a folder or an archive it is skipped."""


class EmptyAnswerError(SourceError):
    """A server's answer that says why it holds no records."""


@dataclass(frozen=True, slots=True)
class Item:
    """One document or row. It holds one record, or several that belong together."""

    where: str
    format: Format
    original: bytes = b""
    tree: Element | None = None  # XML, or JSON with its keys as elements
    cells: Sequence[tuple[str, str]] = ()  # a row's headers and texts
    harvested: str = ""  # the identifier in its OAI-PMH header
    deleted: bool = False
    plain: Sequence[tuple[str, str]] = ()  # the cells as `Row.plain` has them
    invalid: frozenset[int] = frozenset()  # the places of cells that are not what their header says
    problem: str = ""  # why a row cannot be mapped
    marc: Record | None = None

    def is_plain_row(self) -> bool:
        """A row with one cell under each header, which a FileMaker export in XML need not have."""
        return self.format is Format.TABLE and not self.original.startswith(b"<")


def _fill(element: Element, value: Any, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"nested more than {MAX_DEPTH} levels deep")
    if isinstance(value, list):
        value = {"item": value}
    if not isinstance(value, dict):
        element.text = (
            _NOT_IN_XML.sub(" ", without_colours(value)) if isinstance(value, str) else orjson.dumps(value).decode()
        )
        return
    for key, content in value.items():
        name = _NOT_IN_NAME.sub("_", key)
        for one in content if isinstance(content, list) else [content]:
            if one is not None:
                _fill(etree.SubElement(element, name if name[:1].isalpha() else f"_{name}"), one, depth + 1)


def json_item(where: str, value: Any, original: bytes, tally: Tally) -> Iterator[Item]:
    tree = etree.Element("json")
    try:
        if not isinstance(value, dict):
            raise ValueError("not an object")
        _fill(tree, value, 0)
        # As Europeana's Search API writes a page of records.
        tally.note_page(where, value.get("items"), value.get("totalResults"))
    except ValueError as error:
        tally.skip(where, "unusable JSON", str(error))
    else:
        yield Item(where, Format.JSON, original, tree)


def _parse(where: str, text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise SourceError(f"{where}: not valid JSON: {error}") from None


def _is_object(line: str) -> bool:
    try:
        return isinstance(orjson.loads(line), dict)
    except orjson.JSONDecodeError:
        return False


def _whole_text(name: str, lines: Iterator[str]) -> str:
    held, size = [], 0
    for line in lines:
        held.append(line)
        if (size := size + len(line)) > MAX_ITEM_BYTES:
            raise SourceError(f"{name}: over {MAX_ITEM_BYTES >> 20} MiB. Write it with one object a line.")
    return "".join(held)


def json_items(file: InputFile, tally: Tally) -> Iterator[Item]:
    rest = text_lines(file)
    first = next(rest, "")
    lines = chain([first], rest)
    if _is_object(first):
        for number, line in enumerate(lines, 1):
            if line.strip():
                where = f"{file.name}, line {number}"
                yield from json_item(where, _parse(where, line), line.encode(), tally)
        return
    text = _whole_text(file.name, lines)
    content = _parse(file.name, text)
    if isinstance(content, list):
        for number, value in enumerate(content, 1):
            yield from json_item(f"{file.name}, item {number}", value, orjson.dumps(value), tally)
    else:
        yield from json_item(file.name, content, text.encode(), tally)
