"""Decode text files: the one place that knows byte-order marks, UTF-16 and legacy code pages."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from onoma_importers.base import SourceError
from onoma_importers.readers.files import HEAD_BYTES, MAX_LINE_BYTES, InputFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

WESTERN = "cp1252"
MAX_ODD_WORDS = 0.05

_OTHERS = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "mac_roman", "cp850"),
    *("cp932", "euc_jp", "gb18030", "cp950", "cp949"),
)
_WESTERN_ALPHABETS = [
    frozenset(letters)
    for letters in (
        *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüªº", "áâãàçéêíóôõúü", "àèéìíòóùú", "àçèéíïòóúü"),
        *("åæøéö", "åäöé", "áæðéíóöúýþ", "äõöüšž"),
    )
]
_WORD_BYTES = re.compile(rb"[^\x00-\x40]+")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_PUNCTUATION = re.compile("[‘’“”„«»–—…·´\xa0\xad]")
_SYMBOLS = "€£¥©®™°§¿¡×½¼¾²³±†•µ"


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


def _foreign_words(stream: IO[bytes]) -> list[bytes]:
    """The first distinct words that are not ASCII, however far into the file they are."""
    words: dict[bytes, None] = {}
    stream.seek(0)
    while len(words) < 2000 and (block := stream.read(HEAD_BYTES) + stream.readline(HEAD_BYTES)):
        if not block.isascii():
            words.update((word, None) for word in _WORD_BYTES.findall(block) if not word.isascii())
    return list(words)


def _is_utf8(word: bytes) -> bool:
    return not _STRAY_BYTE.search(word.decode("utf-8", "surrogateescape"))


def _looks_western(word: bytes, encoding: str = WESTERN) -> bool:
    for part in _PUNCTUATION.split(word.decode(encoding, "replace")):
        if "\ufffd" in part or re.match("„|[‘“]$", part):
            return False
        # A symbol stands alone or by one letter, as in °C. In a word it is another code page's letter.
        if len(part) <= 2 or part[-1] in "®™" or part[0] in "©¿¡":
            part = part.strip(_SYMBOLS)
        letters = set(_NOT_ASCII.findall(part.lower()))
        if not any(letters <= alphabet for alphabet in _WESTERN_ALPHABETS):
            return False
        if re.search(r"[^\x00-\x7f]{4}|[a-z][À-ÞŠŒŽŸ]|[A-Z][À-ÞŠŒŽŸ][a-z]", part):
            return False
    return True


def _other_western(words: list[bytes]) -> list[str]:
    """The code pages of old Macs and of DOS in which the words are Western too. A few words are too few to weigh."""
    return [
        encoding
        for encoding in ("mac_roman", "cp850")
        if sum(not _looks_western(word, encoding) for word in words) <= MAX_ODD_WORDS * len(words)
    ]


def _readings(words: list[bytes], shown: list[bytes]) -> str:
    from charset_normalizer import from_bytes  # slow to load, and most files are UTF-8

    matches = from_bytes(b" ".join(words), cp_isolation=list(_OTHERS), threshold=0.3)
    likely = [match.encoding for match in matches][:4] or list(_OTHERS[:2])
    likely = list(dict.fromkeys(_other_western(words) + likely))
    sample = b" ".join(shown[:3])[:60]
    return "; ".join(f"encoding={name} reads '{sample.decode(name, 'replace')}'" for name in (*likely, WESTERN))


def detect_encoding(name: str, stream: IO[bytes]) -> tuple[str, list[str]]:
    """The encoding, and a warning where it was inferred. Only Western text in Windows-1252 is inferred."""
    stream.seek(0)
    marked = unicode_encoding(stream.read(HEAD_BYTES))
    if marked != "utf-8":
        return marked, []
    words = _foreign_words(stream)
    if sum(map(_is_utf8, words)) * 2 >= len(words):
        return "utf-8", []
    odd = [word for word in words if not _looks_western(word)]
    if len(odd) > MAX_ODD_WORDS * len(words):
        raise SourceError(
            f"{name}: not UTF-8, and the file does not say which encoding it has. "
            f"Save it as UTF-8, or give the option that reads rightly: {_readings(words, odd)}."
        )
    sample = ", ".join(word.decode(WESTERN, "replace")[:30] for word in (odd + words)[:3])
    others = "".join(f" encoding={one} reads '{words[0].decode(one)[:30]}'." for one in _other_western(words))
    return WESTERN, [
        f"{name}: not UTF-8, so read as Windows-1252 ({sample}). If that is wrong, give 'encoding'.{others}"
    ]
