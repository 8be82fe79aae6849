"""Which characters are the same in a name. It builds on `fold`, whose results are stored and so cannot change."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache

from onoma.model.folding import fold_words, without_inner_spaces

_SIGNS = {"+": " plus ", "#": " sharp ", "♯": " sharp ", "♭": " flat ", "♮": " natural "}
# C++ and F♯ are other names than C and F. In "Art+Design" the sign only parts two words.
_FINAL_SIGNS = re.compile(r"(?<=[^\W\d])(?:\++(?![\w+])|[♯♭♮]+)|(?<=\b[A-Za-z])#+(?![\w#])")
_HAN = "\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_IS_HAN = re.compile(f"[{_HAN}]")
# The ga of 霞が関 is also written ケ, ヶ or ガ.
_GA_BETWEEN_HAN = re.compile(f"(?<=[{_HAN}])[がか](?=[{_HAN}])")
# The mark of a Hebrew acronym, as a keyboard has it.
_TYPED_GERSHAYIM = re.compile('(?<=[א-ת])["”](?=[א-ת])')
_LATIN, _LIKE_LATIN = "A-Za-z\u00c0-\u024f", "\u0370-\u052f"
_IS_LATIN = re.compile(f"[{_LATIN}]")
_MIXED_SCRIPTS = re.compile(f"[{_LATIN}][{_LIKE_LATIN}]|[{_LIKE_LATIN}][{_LATIN}]")
_WORD = re.compile(r"[^\W\d_]+")
# Greek, Cyrillic, Armenian and Georgian spell their vowels, so letter by letter comes close.
_ALPHABETIC = re.compile("[\u0370-\u058f\u10a0-\u10ff]")
_JAMO = re.compile(r"HANGUL (CHO|JUNG|JONG)SEONG (.+)")
# The vowels that take two keys.
_TWO_VOWELS = {"WA": "O-A", "WAE": "O-AE", "OE": "O-I", "WEO": "U-EO", "WE": "U-E", "WI": "U-I", "YI": "EU-I"}


class _Learning(dict[int, str]):
    """A table for str.translate that works each character out when it first meets it."""

    def __init__(self, work_out: Callable[[str], str]) -> None:
        self._work_out = work_out

    def __missing__(self, code: int) -> str:
        self[code] = found = self._work_out(chr(code))
        return found


@cache
def _han_conversions() -> list[Callable[[str], str]]:
    """From variants in Japanese names, by way of traditional forms, to simplified ones."""
    import joyokanji
    from opencc import OpenCC

    return [lambda text: joyokanji.convert(text, variants=True), OpenCC("jp2t").convert, OpenCC("t2s").convert]


def _keystrokes(jamo: str) -> str:
    """While 부산 is typed it reads 붓, so a final consonant must equal the initial one."""
    if not (found := _JAMO.fullmatch(unicodedata.name(jamo, ""))):
        return jamo
    kind, parts = ("JUNG", _TWO_VOWELS.get(found[2], found[2])) if found[1] == "JUNG" else ("CHO", found[2])
    try:
        return "".join(unicodedata.lookup(f"HANGUL {kind}SEONG {part}") for part in parts.split("-"))
    except KeyError:
        return jamo


def _usual_form(character: str) -> str:
    if "\uac00" <= character <= "\ud7a3" or "\u1100" <= character <= "\u11ff":
        return "".join(map(_keystrokes, unicodedata.normalize("NFD", character)))
    if _IS_HAN.match(character):
        for convert in _han_conversions():
            character = convert(character)
    return character


_USUAL_FORMS = _Learning(_usual_form)


@lru_cache(maxsize=1024)
def _look_alike(letter: str, latin: bool) -> str:
    from confusable_homoglyphs.confusables import confusables_data

    def twins(one: str) -> list[str]:
        return [twin["c"] for twin in confusables_data.get(one, ()) if len(twin["c"]) == 1]

    script = _IS_LATIN if latin else _ALPHABETIC
    fitting = [one for one in (letter, *twins(letter)) if script.match(one)]
    # The lowest Cyrillic one comes before any Greek.
    return (
        letter if letter in fitting else min(fitting, key=lambda one: ("\u0370" <= one < "\u0400", one), default=letter)
    )


def _in_one_script(word: re.Match[str]) -> str:
    if not _MIXED_SCRIPTS.search(word[0]):
        return word[0]
    latin = 2 * len(_IS_LATIN.findall(word[0])) >= len(word[0])
    return "".join(_look_alike(letter, latin) for letter in word[0])


def signs_in(text: str) -> list[str]:
    return [_SIGNS[sign] for found in _FINAL_SIGNS.findall(text) for sign in found]


def _with_signs_spelled(text: str) -> str:
    return _FINAL_SIGNS.sub(lambda found: "".join(map(_SIGNS.__getitem__, found[0])), text)


def with_gershayim(text: str) -> str:
    return _TYPED_GERSHAYIM.sub("״", text)


def normal_words(text: str) -> str:
    """`normal`, but with a space wherever the text had a break."""
    if text.isascii():
        return fold_words(_with_signs_spelled(text) if "+" in text or "#" in text else text)
    highest = max(text)
    if highest >= "\u0370":
        text = _WORD.sub(_in_one_script, text) if _MIXED_SCRIPTS.search(text) else text
        text = with_gershayim(text) if '"' in text or "”" in text else text
    folded = fold_words(_with_signs_spelled(text) if highest >= "♭" or "+" in text or "#" in text else text)
    return folded if highest < "\u1100" else _GA_BETWEEN_HAN.sub("け", folded).translate(_USUAL_FORMS)


def normal(text: str) -> str:
    """Folded, with signs spelled out, look-alike letters mended, Han simplified and Hangul as it is typed."""
    return without_inner_spaces(normal_words(text))


_ACCENTED = _Learning(lambda one: one if one.isalpha() and normal(one) not in ("", one) else "")


def accents_of(text: str) -> str:
    """The letters that `normal` takes for others: what tells Bär from Bar."""
    return "" if text.isascii() else unicodedata.normalize("NFKC", text).casefold().translate(_ACCENTED)


def _romanise(character: str) -> str:
    from anyascii import anyascii

    return re.sub("[^a-z]", "", anyascii(character).lower()) if _ALPHABETIC.match(character) else character


_IN_ENGLISH = _Learning(_romanise)
# As Slavic languages write these letters, without the háček.
_IN_SLAVIC = str.maketrans("цчшжхђћ", "ccszhdc")


def romanised(folded: str) -> list[str]:
    """A normal text in Latin letters, both in the English way and in the Slavic. None for other scripts."""
    if folded.isascii() or not _ALPHABETIC.search(folded):
        return []
    forms = folded.translate(_IN_ENGLISH), folded.translate(_IN_SLAVIC).translate(_IN_ENGLISH)
    return [form for form in dict.fromkeys(" ".join(form.split()) for form in forms) if form]
