"""Fold text, so that case, accents and punctuation do not count.

Corrections and erasures are stored under folded texts, so the results must never change. `names` goes further.
"""

import re
import unicodedata

# Longer words and names are cut, on both sides, so that no engine refuses a term.
MAX_FOLDED = 2000
MAX_WORD = 60

_APOSTROPHES = "'`‘’‛´ʹʻʼʽʾʿ′"
# Letters that Unicode does not take apart, and letters that people write for one another.
_PLAIN_LETTERS = {
    **dict(zip("øđðɖɗħıłŋɲŧĸƙəǝɛɔɓƒɨʉ", "oddddhilnntkkeeeobfiu", strict=True)),
    **dict(zip("ґىیکةٱךםןףץゖゕ", "гييكهاכמנפצけか", strict=True)),
    **dict(zip("æœþ", ("ae", "oe", "th"), strict=True)),
    **dict.fromkeys("ـ׳״", ""),
}
# Accents and optional vowel signs. The marks of Indic and South-East Asian scripts are letters.
_OPTIONAL_MARK = re.compile(
    "[\u0300-\u036f\u0483-\u0489\u0591-\u06ed\u1ab0-\u1aff\u1dc0-\u1dff\ufe00-\ufe2f\U000e0100-\U000e01ef]"
)
UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"  # Thai, Lao, Burmese, Khmer
    "\u3005-\u3007\u3041-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"  # kana, Han
)
_SPACE_IN_RUN = re.compile(f"(?<=[{UNSPACED}]) (?=[{UNSPACED}])")
_LONG_WORD = re.compile(rf"([^ {UNSPACED}]{{{MAX_WORD}}})[^ ]+")
APOSTROPHE = re.compile(f"[{_APOSTROPHES}]")
_KATAKANA_TO_HIRAGANA = 0x60


def _plain(character: str) -> str:
    category = unicodedata.category(character)
    if character in _APOSTROPHES or category == "Cf" or (category[0] == "M" and _OPTIONAL_MARK.match(character)):
        return ""
    if "ァ" <= character <= "ヶ":
        character = chr(ord(character) - _KATAKANA_TO_HIRAGANA)
    return _PLAIN_LETTERS.get(character, character if category[0] in "LNM" else " ")


class _Folding(dict[int, str]):
    """A table for str.translate that learns each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        parts = unicodedata.normalize("NFD", chr(code).casefold())
        self[code] = folded = unicodedata.normalize("NFC", "".join(map(_plain, parts)))
        return folded


_FOLDING = _Folding()
_ASCII_FOLDING = bytes(ord(_FOLDING[code] or " ") for code in range(128)) + bytes(128)


def fold_words(text: str) -> str:
    """`fold`, but with a space wherever the text had a break."""
    if text.isascii():
        text = " ".join(text.encode().translate(_ASCII_FOLDING, b"'`").decode().split())
    else:
        # NFKC would turn the acute accent that some type for an apostrophe into a space.
        text = " ".join(unicodedata.normalize("NFKC", text.replace("´", "'")).translate(_FOLDING).split())
    return text if len(text) <= MAX_WORD else _LONG_WORD.sub(r"\1", text)[:MAX_FOLDED].rstrip()


def without_inner_spaces(folded: str) -> str:
    return folded if folded.isascii() or " " not in folded else _SPACE_IN_RUN.sub("", folded)


def fold(text: str) -> str:
    """Lower case, without accents or punctuation, one space between words: "Saint-Étienne" is "saint etienne".

    Apostrophes vanish, katakana become hiragana, and scripts without spaces lose any that they had.
    """
    return without_inner_spaces(fold_words(text))


def name_key(folded: str) -> str:
    """What folded names share when they differ only in word order."""
    return " ".join(sorted(folded.split())) if " " in folded else folded
