"""What single words of a name mean: small words, titles, short forms and numbers. All are in normal form."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from onoma.model.names.letters import normal

if TYPE_CHECKING:
    from nameparser import Lexicon

Words = tuple[str, ...]

# What is seldom written out. Any other short form needs its full stop to be known as one.
SHORT_FORMS = {
    **dict.fromkeys(("saint", "sankt", "sint", "sainte", "ste"), "st"),
    "mount": "mt",
    "fort": "ft",
    "brothers": "bros",
    "company": "co",
    "limited": "ltd",
    "incorporated": "inc",
    "corporation": "corp",
}
# The lexicon is one of personal names, in which these do not occur.
_MORE_SMALL_WORDS = ("am", "im", "in", "on", "for", "fur", "voor", "sur", "des", "die", "il", "na", "nad", "upon")
_TITLE_KINDS = ("salutation", "academic", "nobility", "religious", "style")
_MORE_TITLES = ("duke", "duchess", "earl", "duc", "comte", "konig", "konigin", "herzogin", "furstin", "prinzessin")
_ORDINAL_LANGUAGES = ("en", "de", "nl")
_LIKE_ORDINAL = re.compile(r"(?:the \w+(?:st|nd|rd|th)|d(?:er|ie) \w+te|de \w+(?:ste|[efrns]de))")
_HIGHEST_ORDINAL = 30
_ROMAN = re.compile(r"(x{0,3})(ix|iv|v?i{0,3})")
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_ORDINAL = re.compile(r"(\d+)(?:st|nd|rd|th|er|e|eme)?")
_MAY_SHORTEN = re.compile(rf" (?:{'|'.join(SHORT_FORMS)}|[ivx]+|\d+[a-z]+|{_LIKE_ORDINAL.pattern}) ")


@cache
def _lexicon() -> "Lexicon":
    from nameparser import Lexicon  # slow to load, and most suggestions never need it

    return Lexicon.default()


@cache
def _of_kinds(*kinds: str) -> frozenset[str]:
    return frozenset(normal(word) for kind in kinds for word in _lexicon().words(kind=kind)) - {""}


@cache
def small_words() -> frozenset[str]:
    """Articles, prepositions and conjunctions."""
    return _of_kinds("article", "preposition", "conjunction").union(_MORE_SMALL_WORDS)


def particles() -> frozenset[str]:
    """The small words of a surname."""
    return _of_kinds("article", "preposition")


@cache
def titles() -> frozenset[str]:
    return _of_kinds(*_TITLE_KINDS).union(_MORE_TITLES)


def is_title_of_place(words: Words) -> bool:
    """Such as "Grand Duke of Tuscany" or "1st Baron Holland", but not "Harry Graf von"."""
    rank = next((place for place, word in enumerate(words[:3]) if word in titles()), None)
    if rank is None or not (after := words[rank + 1 :]) or after[-1] in small_words():
        return False
    return after[0] in small_words() or words[0][0].isdigit()


def is_also_a_name(word: str) -> bool:
    """As King and Graf are."""
    return word in _of_kinds("given", "family")


@lru_cache(maxsize=16_384)
def full_forms(given_name: str) -> frozenset[str]:
    """The given names that this one stands for: William for Bill or Wm."""
    properties = (pair for reading in _lexicon().readings_of(given_name) for pair in reading.properties)
    named = (names for key, names in properties if key in ("short_for", "spelling_of", "same_as"))
    return frozenset(normal(str(name)) for names in named for name in (names if isinstance(names, tuple) else [names]))


def main_words(words: Words) -> Words:
    """Without the small ones. A letter at either end counts, as in "E major"."""
    if len(words) == 1:
        return words
    small, ends = small_words(), (0, len(words) - 1)
    kept = [word for place, word in enumerate(words) if word not in small or (len(word) == 1 and place in ends)]
    return tuple(kept) or words


@cache
def _ordinals() -> dict[str, str]:
    from unicode_rbnf import FormatPurpose, RbnfEngine

    return {
        normal(text): str(number)
        for engine in map(RbnfEngine.for_language, _ORDINAL_LANGUAGES)
        for number in range(1, _HIGHEST_ORDINAL + 1)
        for text in engine.format_number(number, FormatPurpose.ORDINAL).text_by_ruleset.values()
    }


def _digits(word: str, is_last: bool) -> str:
    if word[0].isdigit():
        return found[1] if (found := _ORDINAL.fullmatch(word)) else word
    # Within a name a lone letter is an initial.
    if word[0] in "ivx" and (is_last or len(word) > 1) and (found := _ROMAN.fullmatch(word)):
        return str(10 * len(found[1]) + _UNITS.index(found[2]))
    return word


def may_shorten(folded: str) -> bool:
    """A quick test: where it fails, `shortened` would change nothing."""
    return _MAY_SHORTEN.search(" " + folded + " ") is not None


def shortened(words: Words) -> Words:
    """With short forms, and numbers in digits: "saint louis ix" is "st louis 9", as is "st louis the ninth"."""
    if len(words) == 1:
        return words
    if len(words) > 2 and _LIKE_ORDINAL.fullmatch(" ".join(words[-2:])) and words[-1] in _ordinals():
        words = (*words[:-2], _ordinals()[words[-1]])
    last = len(words) - 1
    return tuple(
        [SHORT_FORMS.get(word) or (_digits(word, place == last) if place else word) for place, word in enumerate(words)]
    )
