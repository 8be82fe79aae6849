"""Read JSON files piece by piece, so that a dump which is one long array need not fit in memory."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any

from onoma_importers.base import SourceError
from onoma_importers.readers.files import InputFile
from onoma_importers.readers.text import unicode_encoding

MAX_ITEM_CHARACTERS = 128 * 2**20
BLOCK_CHARACTERS = 2**20

_BETWEEN = re.compile(r"[\s,\ufeff]*")
_decode = json.JSONDecoder().raw_decode


class _Scanner:
    def __init__(self, file: InputFile) -> None:
        self._name, self._stream = file.name, io.TextIOWrapper(file.stream, unicode_encoding(file.head))
        self._text, self._position, self._lines_before = "", 0, 0

    def _read_more(self) -> bool:
        """At least doubles what is held, so that a large item is parsed only a few times over."""
        self._lines_before += self._text.count("\n", 0, self._position)
        self._text, self._position = self._text[self._position :], 0
        try:
            more = self._stream.read(max(len(self._text), BLOCK_CHARACTERS))
        except UnicodeError:
            raise SourceError(f"{self._name}: not JSON in UTF-8 or UTF-16") from None
        self._text += more
        return bool(more)

    def error(self, cause: str, further_lines: int = 0) -> SourceError:
        line = self._lines_before + self._text.count("\n", 0, self._position) + further_lines + 1
        return SourceError(f"{self._name}, line {line}: {cause}")

    def peek(self) -> str:
        while True:
            between = _BETWEEN.match(self._text, self._position)
            self._position = between.end() if between else self._position
            if self._position < len(self._text) or not self._read_more():
                return self._text[self._position : self._position + 1]

    def skip(self) -> None:
        self._position += 1

    def item(self) -> dict[str, Any]:
        while True:
            try:
                item, self._position = _decode(self._text, self._position)
                return dict(item)
            except RecursionError:
                raise self.error("nested too deeply") from None
            except json.JSONDecodeError as error:
                further = self._text.count("\n", self._position, error.pos)
                at_end = error.pos > len(self._text) - 16 or error.msg.startswith("Unterminated")
                if len(self._text) - self._position > MAX_ITEM_CHARACTERS:
                    raise self.error(f"an object is longer than {MAX_ITEM_CHARACTERS:,} characters") from None
                if not (at_end and self._read_more()):
                    hint = ". Is the file cut short?" if at_end else ""
                    raise self.error(f"not valid JSON ({error.msg}){hint}", further) from None
            except ValueError as error:
                raise self.error(f"not valid JSON ({error})") from None


def json_items(file: InputFile) -> Iterator[dict[str, Any]]:
    """The objects of a file that holds one, several after each other, or an array of them."""
    scanner, in_array = _Scanner(file), False
    while character := scanner.peek():
        if character == "{":
            yield scanner.item()
        elif character == ("]" if in_array else "["):
            in_array = not in_array
            scanner.skip()
        else:
            raise scanner.error(f"expected a JSON object, not {character!a}")
    if in_array:
        raise scanner.error("the file is cut short")
