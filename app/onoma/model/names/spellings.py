"""The forms and keys under which a name is indexed and sought. Keys only find candidates: `likeness` judges them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import product

from onoma.model.folding import APOSTROPHE, MAX_WORD
from onoma.model.names.letters import normal, romanised
from onoma.model.names.words import Words, main_words, may_shorten, shortened

QUALIFIER = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]")
# How these letters are typed on a keyboard that lacks them.
_DIGRAPHS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe", "đ": "dj"})
_HAS_DIGRAPH = re.compile("[äöüåøđÄÖÜÅØĐ]")

# Letters and pairs that old orthographies, and romanisations, write for one another.
_SAME_LETTERS = str.maketrans("wjycqz", "viikks")
_SAME_PAIRS = (
    *(("tskh", "k"), ("tkh", "k"), ("skh", "s"), ("ph", "f"), ("dt", "t"), ("x", "ks"), ("vv", "v")),
    *(("our", "or"), ("ae", "a"), ("oe", "o"), ("ie", "i")),
)
# Latin and early printers have one letter for u and v.
_U_AS_V, _V_AS_U = re.compile("(?<=[aio])u(?=[aeio])"), re.compile("(?<![aeiou])v(?![aeiou])")
_SILENT = re.compile(r"([a-z])(?=\1)|(?<=[b-df-gk-np-tz])h")
_ENDING = re.compile(r"(?<=[a-z]{3})(?:[aeiou]+[mns]?|s)\b")
_VOWELS = "aeiou"
SHORTEST_STEM = 3
_LONGEST_ENDING = 7
_MOST_INFLECTED_WORDS = 3
# Keeps the keys of stems apart from those of whole names.
_STEM = "~"


def with_digraphs(text: str) -> str | None:
    """Lüdenscheid as "luedenscheid"."""
    return normal(text.lower().translate(_DIGRAPHS)) if _HAS_DIGRAPH.search(text) else None


def without_digraphs(folded: str) -> str:
    return folded.replace("ae", "a").replace("oe", "o").replace("ue", "u")


def spellings(text: str, in_latin_too: bool = False) -> list[str]:
    """The forms under which a text is found word by word, its normal form first.

    "d'Alembert" is also "d alembert", "Köln" "koeln", and "Saint Louis IX" "st louis 9".
    """
    if text.isascii() and text.isalpha():
        return [text[:MAX_WORD].lower()]
    if not (folded := normal(text)):
        return []
    forms = [folded]
    if APOSTROPHE.search(text):
        forms.append(normal(APOSTROPHE.sub(" ", text)))
    if not text.isascii() and (typed := with_digraphs(text)):
        forms.append(typed)
    if " " in folded and may_shorten(folded):
        forms.append(" ".join(shortened(tuple(folded.split()))))
    if in_latin_too:
        forms += romanised(folded)
    return list(dict.fromkeys(forms)) if len(forms) > 1 else forms


def skeleton(folded: str) -> str:
    """What is left of a normal text when spelling is set aside: Cöln is Köln, and Vlm is Ulm."""
    folded = folded.replace("dj", "d").replace("cz", "c").translate(_SAME_LETTERS)
    for pair, plain in _SAME_PAIRS:
        folded = folded.replace(pair, plain)
    folded = _V_AS_U.sub("u", _U_AS_V.sub("v", folded)).replace("ou", "u").replace("ue", "u")
    return _SILENT.sub("", folded)


def stemmed(bare: str) -> str:
    """A skeleton without the endings that its words have in a list of names."""
    return _ENDING.sub("", bare)


@lru_cache(maxsize=4096)
def possible_stems(word: str) -> list[str]:
    """What a word's skeleton may be an inflected form of, the longest first."""
    shortest = max(SHORTEST_STEM, len(word) - _LONGEST_ENDING, (len(word) - 1) // 2)
    stems = [stemmed(word)]
    for end in range(len(word), shortest - 1, -1):
        stem = word[:end]
        if stem[-1] not in _VOWELS or end <= SHORTEST_STEM:
            stems.append(stem)
        # Slavic cases drop a vowel (Hradec, Hradci) or soften a consonant (Praha, Praze).
        if end < len(word) and word[end] in _VOWELS and stem[-1] not in _VOWELS and len(word) - end <= 2:
            stems += [stem[:-1] + vowel + stem[-1] for vowel in "ei" if stem[-2] not in _VOWELS]
            stems += [stem[:-1] + hard for hard in "hg" if stem[-1] == "s"]
    return list(dict.fromkeys(stems))


def without_qualifier(text: str) -> str:
    return QUALIFIER.sub("", text) or text


def _arrangements(folded: str) -> list[str]:
    """The words joined, and the main ones in any order, which a space marks."""
    if " " not in folded:
        return [folded]
    words = tuple(folded.split())
    words = shortened(words) if may_shorten(folded) else words
    return ["".join(words), " ".join(main_words(words))]


def _in_any_order(bare: str) -> str:
    return " ".join(sorted(bare.split())) if " " in bare else bare


def _skeletons(folded_names: Iterable[str]) -> str:
    """One on each line. Many at once are much quicker than each alone."""
    forms = [
        form for folded in folded_names for form in (folded.isascii() and [folded]) or romanised(folded) or [folded]
    ]
    return skeleton("\n".join([line for form in forms for line in _arrangements(form)]))


def keys_of(folded_names: Iterable[str]) -> set[str]:
    """For the index, from normal names without their qualifiers."""
    lines = _skeletons(folded_names)
    stems = (_STEM + _in_any_order(line) for line in stemmed(lines).split("\n") if line.isascii())
    return {*map(_in_any_order, lines.split("\n")), *stems} - {"", _STEM}


@lru_cache(maxsize=1024)
def spelling_keys(folded: str) -> list[str]:
    """They find the names that differ from this one in spelling, spaces, small words or word order."""
    return list(dict.fromkeys(_in_any_order(line) for line in _skeletons([folded]).split("\n") if line))


def _stem_keys(words: Words) -> list[str]:
    if len(words) > _MOST_INFLECTED_WORDS:
        return [_in_any_order(stemmed(" ".join(words)))]
    # Only a word that stands alone takes a long ending.
    choices = [possible_stems(word)[: None if len(words) == 1 else 3] for word in words]
    return [" ".join(sorted(stems)) for stems in product(*choices)]


@lru_cache(maxsize=1024)
def inflection_keys(folded: str) -> list[str]:
    """They find the names of which this one may be an inflected form, a plural or an adjective."""
    lines = (tuple(line.split()) for line in _skeletons([folded]).split("\n") if line and line.isascii())
    return list(dict.fromkeys(_STEM + key for words in lines for key in _stem_keys(words)))
