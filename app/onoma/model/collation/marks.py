"""Marks tell which alphabets may sort a label otherwise than the root order: it has an "ö", or a "ch"."""

from functools import cache
from operator import add
from unicodedata import normalize

from onoma.model.collation.keys import Alphabet, tailored_letters


def _mark(letters: str) -> str:
    return next((letter for letter in letters if not letter.isascii()), letters[:2])


@cache
def marks_of(alphabet: Alphabet) -> frozenset[str]:
    """A label without any of these keeps its key of the root order."""
    return frozenset(map(_mark, alphabet.letters))


@cache
def _all_marks() -> frozenset[str]:
    return frozenset(_mark(text) for letters in tailored_letters() for text in letters)


def marks_in(label: str) -> list[str]:
    text = normalize("NFKC", label)
    return list(_all_marks().intersection([*text, *map(add, text, text[1:])]))
