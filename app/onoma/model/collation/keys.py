"""Sort keys: texts whose order by code point is that of a language's alphabet, with numbers by their value.

Only letters count, as at the first level of the Unicode Collation Algorithm: case, and accents that make no letter of
their own, do not. For most labels the key is the folded label. `tools/make_alphabets.py` makes the table from CLDR.
"""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from unicodedata import decimal, normalize

import msgspec

from onoma.model.folding import fold_words
from onoma.model.languages import wider_tags

MAX_KEY = 250
# From here on are the characters that weights are made with, which sort after every letter.
FIRST_HIGH = 0xF0000
_NUMBER = re.compile("0*([0-9]{1,99})")


class _Tailoring(msgspec.Struct):
    first: str = ""
    letters: dict[str, str] = {}


class _Table(msgspec.Struct):
    leading: str
    root: dict[str, str]
    alphabets: dict[str, _Tailoring]


@cache
def _table() -> _Table:
    return msgspec.json.decode(Path(__file__).with_name("alphabets.json").read_bytes(), type=_Table)


def _after_its_length(number: re.Match[str]) -> str:
    return f"{len(number[1]):02}{number[1]}"


def with_sortable_numbers(text: str) -> str:
    """2 is then before 10, since each number starts with its length."""
    return _NUMBER.sub(_after_its_length, text)


def folded_character(character: str) -> str:
    # Between two letters, so that a break stays a space.
    return fold_words(f"q{character}q")[1:-1]


def _any_of(texts: Iterable[str]) -> str:
    """A regular expression that prefers the longest."""
    ordered = sorted(texts, key=lambda text: (-len(text), text))
    # As ranges, since a long class is slow to compile.
    codes = sorted(ord(text) for text in ordered if len(text) == 1)
    runs = [[code for _, code in run] for _, run in groupby(enumerate(codes), lambda pair: pair[1] - pair[0])]
    singles = "".join(f"{re.escape(chr(run[0]))}-{re.escape(chr(run[-1]))}" for run in runs)
    choices = [re.escape(text) for text in ordered if len(text) > 1] + [f"[{singles}]"] * bool(singles)
    return "|".join(choices) or "(?!)"


class _Weights(dict[int, str]):
    """A table for str.translate that learns each character when it first meets it."""

    def __init__(self, letters: dict[str, str]) -> None:
        self._letters = letters

    def __missing__(self, code: int) -> str:
        character = chr(code)
        weight = self._letters.get(character, _table().root.get(character))
        if code >= FIRST_HIGH:
            weight = character
        elif weight is None:
            weight = str(decimal(character)) if character.isdecimal() else folded_character(character)
        self[code] = weight
        return weight


def is_plain(label: str) -> bool:
    """Whether folding keeps all that any alphabet asks about. Turkish has two kinds of I, and Breton has c'h."""
    return label.isascii() and "I" not in label and "'" not in label


class Alphabet:
    def __init__(self, tailoring: _Tailoring) -> None:
        # The letters, and groups such as Czech ch, that it has elsewhere than the root order.
        self.letters = tailoring.letters
        # The first and last character of its script, where that comes before Latin.
        self.own_script = tailoring.first
        self._weights = _Weights(self.letters)
        self._groups = {text: weight for text, weight in self.letters.items() if len(text) > 1}
        weighed = {*self.letters, *_table().root, *_table().leading}
        self._unlike_folded = re.compile(_any_of(weighed) + r"|\d").search
        self._at_groups = re.compile(f"({_any_of(self._groups)})").split

    def key(self, label: str) -> str:
        """Empty for a label without letters or digits."""
        text = normalize("NFKC", label[: 2 * MAX_KEY].replace("´", "'"))
        return with_sortable_numbers(self._weighed(_leading_vowels_moved(text)))[:MAX_KEY]

    def reweighed(self, root_key: str) -> str:
        """The key of a label for which `is_plain` holds, from its key in the root order."""
        return self._weighed(root_key)[:MAX_KEY]

    def _weighed(self, text: str) -> str:
        if not self._groups:
            return " ".join(text.translate(self._weights).split())
        pieces = self._at_groups(text)
        pieces[::2] = [piece.translate(self._weights) for piece in pieces[::2]]
        pieces[1::2] = [self._groups[piece] for piece in pieces[1::2]]
        return " ".join("".join(pieces).split())

    def key_of_folded(self, label: str, folded: str) -> str:
        """`key`, but quick where the folded label will do."""
        return self.key(label) if self._unlike_folded(normalize("NFKC", label)) else folded[:MAX_KEY]


@cache
def _swapped() -> re.Pattern[str]:
    return re.compile(rf"([{_table().leading}])(\w)")


def _leading_vowels_moved(text: str) -> str:
    """Thai and Lao write some vowels before the consonant by which they sort."""
    return _swapped().sub(r"\2\1", text) if _swapped().search(text) else text


@cache
def _named(name: str) -> Alphabet:
    return Alphabet(_table().alphabets.get(name, _Tailoring()))


@lru_cache(maxsize=4096)
def alphabet_of(tag: str) -> Alphabet:
    """The root order for a language that CLDR does not tailor, such as English or German, and for no language."""
    return _named(next((wider for wider in wider_tags(tag) if wider in _table().alphabets), ""))


def tailored_letters() -> list[dict[str, str]]:
    """The `letters` of every alphabet."""
    return [tailoring.letters for tailoring in _table().alphabets.values()]
