"""Read JSON records: an object, an array of objects, or one object a line."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import orjson
from lxml import etree

from importers.base import SourceError, Tally
from importers.files import InputFile
from importers.records.items import MAX_ITEM_BYTES, Element, Format, Item
from importers.text import text_lines

MAX_DEPTH = 100
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9_.\u3041-\u9fa5-]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _fill(element: Element, value: Any, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(f"nested more than {MAX_DEPTH} levels deep")
    if isinstance(value, list):
        value = {"item": value}
    if not isinstance(value, dict):
        element.text = _NOT_IN_XML.sub(" ", value) if isinstance(value, str) else orjson.dumps(value).decode()
        return
    for key, content in value.items():
        name = _NOT_IN_NAME.sub("_", key)
        for one in content if isinstance(content, list) else [content]:
            if one is not None:
                _fill(etree.SubElement(element, name if name[:1].isalpha() else f"_{name}"), one, depth + 1)


def _item(where: str, value: Any, original: bytes, tally: Tally) -> Iterator[Item]:
    tree = etree.Element("json")
    try:
        if not isinstance(value, dict):
            raise ValueError("not an object")
        _fill(tree, value, 0)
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
                yield from _item(where, _parse(where, line), line.encode(), tally)
        return
    text = _whole_text(file.name, lines)
    content = _parse(file.name, text)
    if isinstance(content, list):
        for number, value in enumerate(content, 1):
            yield from _item(f"{file.name}, item {number}", value, orjson.dumps(value), tally)
    else:
        yield from _item(file.name, content, text.encode(), tally)
