"""Choose and order suggestions. The engine names candidates by rank; how well each matches is weighed here."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import log

from msgspec import Struct

from onoma.model.languages import UNDETERMINED, language_of
from onoma.search.cards import Card, Name
from onoma.search.engine import id_in, score_in
from onoma.suggest.typed import (
    ANY_WHOLE,
    ANY_WORDS,
    NO_FIT,
    SHOWN_START,
    SHOWN_WHOLE,
    START,
    WHOLE,
    WORDS,
    Lists,
    Typed,
)

# What a match adds to the logarithm of the score. A town of a million is 0.5 above one of ten thousand.
_SHOWN = {WHOLE: 0.70, START: 0.60, WORDS: 0.35}
_OTHER = {WHOLE: 0.45, START: 0.15, WORDS: 0.05, NO_FIT: -0.3}
_ASKED_LANGUAGE, _PREFERRED = 0.08, 0.05
# Only the best bearer of the whole name gets this, or its namesakes would fill the list.
_FIRST_BEARER = 0.3
# Keeps an entity of which nothing is known within reach of the others.
_BASE_SCORE = 300
_FEW = 3
# The least and the most that the members of each list can get. A later list overrides an earlier one.
_BOUNDS = {
    ANY_WORDS: (_OTHER[NO_FIT], _SHOWN[WORDS]),
    SHOWN_START: (_SHOWN[START], _SHOWN[START]),
    ANY_WHOLE: (_OTHER[WHOLE], _SHOWN[WHOLE] + _FIRST_BEARER),
    SHOWN_WHOLE: (_SHOWN[WHOLE], _SHOWN[WHOLE] + _FIRST_BEARER),
}

Cards = Mapping[int | str, Card]


class Match(Struct, order=True, gc=False):
    """Ranks are unique, so an ordering never reaches the cards."""

    weight: float
    rank: int
    card: Card
    name: Name | None
    typo: bool = False


@lru_cache(maxsize=2**16)
def _prominence(rank: int) -> float:
    return log(score_in(rank) + _BASE_SCORE)


def _other_bonus(typed: Typed, name: Name, fit: int) -> float:
    is_asked = language_of(name.language) in typed.languages
    return _OTHER[fit] + (_ASKED_LANGUAGE if is_asked else _PREFERRED * name.preferred)


def shortlist(lists: Lists, rows: int) -> dict[int, int]:
    """The ranks, by id, of the candidates that can still be among the best. Only their cards are read."""
    bounds = {rank: bound for kind, bound in _BOUNDS.items() for rank in lists.get(kind, ())}
    if len(bounds) <= rows:
        return {id_in(rank): rank for rank in bounds}
    weights = [(base + low, base + high, rank) for rank, (low, high) in bounds.items() for base in [_prominence(rank)]]
    needed = sorted(weights)[-rows][0]
    return {id_in(rank): rank for _, high, rank in weights if high >= needed}


def _match(typed: Typed, rank: int, card: Card) -> Match:
    bonus, best = _OTHER[NO_FIT], None
    for name in card.shown:
        if (fit := typed.fit(name)) and _SHOWN[fit] > bonus:
            bonus, best = _SHOWN[fit], name
    if bonus < _SHOWN[START]:
        fit, other = typed.best_of(card.other_names())
        if other and _other_bonus(typed, other, fit) > bonus:
            bonus, best = _other_bonus(typed, other, fit), other
    return Match(_prominence(rank) + bonus, rank, card, best)


def _reward_first_bearer(typed: Typed, matches: Iterable[Match], most_prominent: int) -> None:
    """The best of those whose preferred label, in any language, is the text."""
    bearers = []
    for match in matches:
        if match.name and match.name.key == typed.key and match.name.preferred:
            bearers.append((match.weight, match))
        elif match.rank == most_prominent:
            # It may have been weighed by the start of its shown name, as Rome is for "rom".
            name = match.card.other_names().by_key.get(typed.key)
            if name and name.preferred:
                bearers.append((_prominence(match.rank) + _other_bonus(typed, name, WHOLE), match))
    if bearers:
        weight, first = max(bearers)
        first.weight = weight + _FIRST_BEARER


def ordered(typed: Typed, ranks: Mapping[int, int], cards: Cards, whole: Sequence[int] = ()) -> list[Match]:
    """`whole` is the list of those that have the text as a whole label."""
    matches = [_match(typed, rank, cards[number]) for number, rank in ranks.items() if number in cards]
    if whole:
        _reward_first_bearer(typed, matches, whole[0])
    # Among hundreds of labels some words meet by chance, so that counts only for want of better.
    return sorted([match for match in matches if match.name] or matches, reverse=True)


def ordered_with_typos(typed: Typed, ranks: Mapping[int, int], cards: Cards) -> list[Match]:
    matches = []
    for number, rank in ranks.items():
        if card := cards.get(number):
            fits = [(_SHOWN[fit], name) for name in card.shown if (fit := typed.fit_with_typo(name))] or [
                (_other_bonus(typed, name, fit), name)
                for name in card.other_names().names
                if (fit := typed.fit_with_typo(name))
            ]
            if fits:
                bonus, name = max(fits, key=lambda pair: pair[0])
                matches.append(Match(_prominence(rank) + bonus, rank, card, name, typo=True))
    return sorted(matches, reverse=True)


def _is_convincing(typed: Typed, match: Match) -> bool:
    name = match.name
    return name is not None and (name in match.card.shown or (name.key == typed.key and name.language != UNDETERMINED))


def are_poor(typed: Typed, matches: Sequence[Match]) -> bool:
    """Whether so little matches that the text may mean something else."""
    return (len(matches) < _FEW or not matches[0].name) and not any(_is_convincing(typed, match) for match in matches)
