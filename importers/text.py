"""Decode text files: the one place that knows byte-order marks, UTF-16 and code pages."""

import codecs
import io
from collections.abc import Iterator

from importers.base import SourceError
from importers.files import MAX_LINE_BYTES, InputFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(head: bytes) -> str:
    """The Unicode encoding that the first bytes show; UTF-8 when they show none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:2000]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def head_text(file: InputFile) -> str:
    """The start of a file, to tell its kind by."""
    return file.head.decode(unicode_encoding(file.head), errors="replace")


def text_lines(file: InputFile, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file, each ending in a plain newline except perhaps the last.

    Bytes that do not decode stay as lone surrogates, so that one bad line need not stop a dump:
    test for them with `is_undecodable`.
    """
    encoding = encoding or unicode_encoding(file.head)
    try:
        text = io.TextIOWrapper(file.stream, encoding, "surrogateescape")
    except LookupError:
        raise SourceError(f"'{encoding}' is not a known encoding") from None
    number = 0
    try:
        while line := text.readline(MAX_LINE_BYTES + 1):
            number += 1
            if len(line) > MAX_LINE_BYTES:
                raise SourceError(f"{file.name}, line {number}: longer than {MAX_LINE_BYTES >> 20} MiB")
            yield line
    except UnicodeError as error:
        raise SourceError(f"{file.name}, after line {number}: not valid {encoding} ({error})") from None


def is_undecodable(line: str) -> bool:
    try:
        line.encode()
    except UnicodeEncodeError:
        return True
    return False
