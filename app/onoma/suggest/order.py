"""Choose and order suggestions. The engine names candidates by rank; how well each matches is weighed here."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from math import log

from msgspec import Struct

from onoma.model.languages import UNDETERMINED, language_of
from onoma.model.names.likeness import SAME
from onoma.search.accents import accents_key, needs_no_accents
from onoma.search.bearers import Bearer
from onoma.search.cards import Card, Name
from onoma.search.engine import id_in, score_in
from onoma.suggest.typed import (
    ANY_WHOLE,
    ANY_WORDS,
    AS_WRITTEN,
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
# What a unit of likeness counts, and a date that agrees. No prominence outweighs the right dates.
_LIKENESS, _DATE = 0.1, 20
# By how surely the text means the region. CA is California before it is Canada, but not for any hamlet.
_IN_REGION = (0.2, 0.0, -0.4)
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
    kept = {id_in(rank): rank for rank in lists.get(AS_WRITTEN, ())}
    if len(bounds) <= rows:
        return kept | {id_in(rank): rank for rank in bounds}
    weights = [(base + low, base + high, rank) for rank, (low, high) in bounds.items() for base in [_prominence(rank)]]
    needed = sorted(weights)[-rows][0]
    return kept | {id_in(rank): rank for _, high, rank in weights if high >= needed}


def _match(typed: Typed, rank: int, card: Card) -> Match:
    bonus, best = _OTHER[NO_FIT], None
    for name in card.shown:
        if (fit := typed.fit(name)) and _SHOWN[fit] > bonus:
            bonus, best = _SHOWN[fit], name
    if bonus < _SHOWN[START]:
        fit, other = typed.best_of(card.other_names(typed.folded))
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
            name = match.card.other_names(typed.folded).by_key.get(typed.key)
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


def ordered_loosely(found: Iterable[Bearer]) -> list[Match]:
    matches = []
    for rank, card, label, likeness, dates in found:
        bonus = _SHOWN[WHOLE] + _LIKENESS * (likeness - SAME.weight) + _DATE * max(dates, -_LIKENESS)
        matches.append(Match(_prominence(rank) + bonus, rank, card, _name_of(card, label)))
    return sorted(matches, reverse=True)


def _name_of(card: Card, label: str) -> Name | None:
    shown = next((name for name in card.shown if name.text == label), None)
    return shown or next((name for name in card.other_names().names if name.text == label), None)


def ordered_in_region(typed: Typed, by_sureness: Sequence[Sequence[int]], cards: Cards) -> list[Match]:
    """`typed` is the name alone."""
    bonuses = {rank: bonus for ranks, bonus in zip(by_sureness[::-1], _IN_REGION[::-1], strict=True) for rank in ranks}
    matches = ordered(typed, {id_in(rank): rank for rank in bonuses}, cards)
    for match in matches:
        match.weight += _FIRST_BEARER + bonuses[match.rank]
    return sorted(matches, reverse=True)


def _is_as_written(typed: Typed, match: Match, accents: str) -> bool:
    if not accents and needs_no_accents(match.card.type, match.rank):
        return True
    if match.name and accents_key(match.name.text) == accents:
        return True
    names = chain(match.card.shown, match.card.other_names(typed.folded).names)
    return any(name.key == typed.key and accents_key(name.text) == accents for name in names)


def as_written_first(typed: Typed, matches: list[Match]) -> list[Match]:
    """Among the bearers of the whole text, those with its very accents move ahead of the first without."""
    key = typed.key
    if len(whole := [match for match in matches if (name := match.name) and name.key == key]) < 2:
        return matches
    accents = accents_key(typed.text)
    folded = [match for match in whole if not _is_as_written(typed, match, accents)]
    if not folded:
        return matches
    place = matches.index(folded[0])
    exact = {match.rank for match in whole} - {match.rank for match in folded}
    return matches[:place] + sorted(matches[place:], key=lambda match: match.rank not in exact)


def begins_none(typed: Typed, matches: Sequence[Match]) -> bool:
    """Whether the words are only found here and there in the names."""
    for match in matches:
        if (name := match.name) and (name.key == typed.key or name.folded.startswith(typed.folded)):
            return False
    return True


def _is_convincing(typed: Typed, match: Match) -> bool:
    name = match.name
    return name is not None and (name in match.card.shown or (name.key == typed.key and name.language != UNDETERMINED))


def are_poor(typed: Typed, matches: Sequence[Match]) -> bool:
    """Whether so little matches that the text may mean something else."""
    return (len(matches) < _FEW or not matches[0].name) and not any(_is_convincing(typed, match) for match in matches)
