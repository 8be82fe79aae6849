"""Tell the encoding of a table, which unlike other formats is often saved in a legacy code page."""

import re
from typing import IO

from charset_normalizer import from_bytes

from importers.base import SourceError
from importers.files import HEAD_BYTES
from importers.text import unicode_encoding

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


def _looks_western(word: bytes) -> bool:
    for part in _PUNCTUATION.split(word.decode(WESTERN, "replace")):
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


def _readings(words: list[bytes], shown: list[bytes]) -> str:
    matches = from_bytes(b" ".join(words), cp_isolation=list(_OTHERS), threshold=0.3)
    likely = [match.encoding for match in matches][:4] or list(_OTHERS[:2])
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
    return WESTERN, [f"{name}: not UTF-8, so read as Windows-1252 ({sample}). If that is wrong, give 'encoding'."]
