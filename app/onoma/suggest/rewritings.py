"""Other ways to write what is being typed. Unlike the loose search for a name, they need no finished text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from onoma.model.names.letters import normal
from onoma.model.names.spellings import spellings
from onoma.model.names.words import SHORT_FORMS, small_words, titles
from onoma.suggest.typed import Typed

_SHORT_FORMS = frozenset(SHORT_FORMS.values())
# Before a further Han character, this will be the ke of 霞ケ関.
_FINAL_GA = re.compile("(?<=[\u3400-\u9fff])[がか]$")


class Rewriting(NamedTuple):
    text: str
    finished: frozenset[str]  # "st" for "saint" is not the start of "state"


def _rewriting(typed: Typed, text: str) -> Rewriting:
    new = set(text.split()).difference(typed.tokens)
    return Rewriting(text, frozenset(word for word in new if word in _SHORT_FORMS or word.isdigit()))


def with_short_forms(typed: Typed) -> Rewriting | None:
    """ "Saint Alb" as "st alb". Many names are written both ways, so this is tried however much else matches."""
    *before, last = typed.tokens
    if SHORT_FORMS.keys().isdisjoint(before):
        return None
    return _rewriting(typed, " ".join([*(SHORT_FORMS.get(word, word) for word in before), last]))


def respellings(typed: Typed) -> Iterator[Rewriting]:
    for text in spellings(typed.text)[1:]:
        yield _rewriting(typed, text)
    if _FINAL_GA.search(typed.folded):
        yield _rewriting(typed, normal(_FINAL_GA.sub("ケ", typed.text.strip())))


def without_small_words(typed: Typed) -> Iterator[Rewriting]:
    """ "Sir Edwin Lands" as "edwin lands"."""
    *before, last = words = typed.folded.split()
    kept = [word for word in before if word not in small_words() and word not in titles()]
    if len(kept) + 1 < len(words):
        yield _rewriting(typed, " ".join([*kept, last]))
