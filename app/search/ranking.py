"""Choose and order suggestions. The engine names candidates by rank; how well each matches is judged here."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from math import log
from typing import NamedTuple

from rapidfuzz.distance import OSA

from app.model.folding import fold, name_key
from app.model.languages import primary_language
from app.search.analysis import is_fragment, tokenized, words
from app.search.fields import MAX_PREFIX, id_in, score_in
from app.search.preview import Name, Preview
from app.search.query import Fuzzy, Query, Term, all_of, any_of

MAX_WORDS = 16
TYPO_FROM = 4  # letters
_FEW = 3


class Fit(IntEnum):
    SCATTERED = 0  # the words are in different labels
    WORDS = 1
    START = 2
    WHOLE = 3


# What a match adds to the logarithm of the score. A town of a million is 0.5 above one of ten thousand.
_SHOWN = {Fit.WHOLE: 0.70, Fit.START: 0.60, Fit.WORDS: 0.35}
_OTHER = {Fit.WHOLE: 0.45, Fit.START: 0.15, Fit.WORDS: 0.05, Fit.SCATTERED: -0.3}
_ASKED_LANGUAGE, _PREFERRED = 0.08, 0.05
# Only the best bearer of the whole name gets this, or its namesakes would fill the list.
_FIRST_BEARER = 0.5
# Keeps an entity of which nothing is known within reach of the others.
_BASE_SCORE = 300


class Match(NamedTuple):
    weight: float
    rank: int
    preview: Preview
    name: Name | None
    typo: bool = False


def prominence(rank: int) -> float:
    return log(score_in(rank) + _BASE_SCORE)


class Typed:
    """A text that somebody is typing, and the languages that they read."""

    def __init__(self, text: str, languages: Sequence[str]) -> None:
        self.folded = fold(text)
        self.key = name_key(self.folded)
        self.tokens = words(text)[:MAX_WORDS]
        self.languages = dict.fromkeys([*languages, *map(primary_language, languages)])
        self._longest = max(self.tokens, key=len, default="")

    def _starts(self, node: type[Term] | type[Fuzzy]) -> Query:
        return any_of(*[node("shown_start", f"{tag}:{self.folded}"[:MAX_PREFIX]) for tag in ("", *self.languages)])

    def has_words(self) -> Query:
        """Any word may be unfinished, so that "v van gogh" is found too."""
        return all_of(*[Term("prefix", token[:MAX_PREFIX]) for token in self.tokens])

    def queries(self, narrowed: Query) -> list[Query]:
        """The lists that `shortlist` takes."""
        shown_whole = any_of(*[Term("shown_whole", f"{tag}:{self.key}") for tag in ("", *self.languages)])
        lists = shown_whole, self._starts(Term), Term("whole", self.key), self.has_words()
        return [all_of(query, narrowed) for query in lists]

    def typo_queries(self, narrowed: Query) -> list[Query]:
        # Cutting could put the typo's missing letter past the end, which is one more edit.
        starts = self._starts(Fuzzy) if len(self.folded) < MAX_PREFIX - 8 else self._nearly_starts_long()
        lists = Fuzzy("whole", self.key), starts
        if len(self.tokens) > 1:
            lists += (all_of(*map(self._nearly, self.tokens)),)  # type: ignore[assignment]
        return [all_of(query, narrowed) for query in lists]

    def _nearly_starts_long(self) -> Query:
        return Fuzzy("shown_start", f":{self.folded}"[: MAX_PREFIX - 1])

    @staticmethod
    def _nearly(token: str) -> Query:
        return (Fuzzy if len(token) >= TYPO_FROM else Term)("prefix", token[: MAX_PREFIX - 1])

    def _has_words(self, folded: str) -> bool:
        spaced = " " + tokenized(folded)
        return all(" " + token in spaced for token in self.tokens)

    def fit(self, name: Name) -> Fit:
        if name.folded.startswith(self.folded):
            return Fit.WHOLE if name.key == self.key else Fit.START
        if self._longest not in name.folded or not self._has_words(name.folded):
            return Fit.SCATTERED
        return Fit.WHOLE if name.key == self.key else Fit.WORDS

    def other_bonus(self, name: Name, fit: Fit) -> float:
        return _OTHER[fit] + (_ASKED_LANGUAGE if name.language in self.languages else _PREFERRED * name.preferred)

    def best_name(self, preview: Preview, may_be_whole: bool) -> tuple[float, Name | None]:
        bonus, best = _OTHER[Fit.SCATTERED], None
        for name in preview.shown:
            if (fit := self.fit(name)) and _SHOWN[fit] > bonus:
                bonus, best = _SHOWN[fit], name
        if bonus < _OTHER[Fit.WHOLE if may_be_whole else Fit.START] + _ASKED_LANGUAGE:
            longest = self._longest
            for name in [name for name in preview.other_names() if longest in name.folded]:
                if (fit := self.fit(name)) and (other := self.other_bonus(name, fit)) > bonus:
                    bonus, best = other, name
        return bonus, best

    def fit_with_typo(self, name: Name) -> Fit:
        typed, folded = self.folded, name.folded
        if OSA.distance(typed, folded, score_cutoff=1) <= 1 or OSA.distance(self.key, name.key, score_cutoff=1) <= 1:
            return Fit.WHOLE
        if _nearly_starts(typed, folded):
            return Fit.START
        if len(self.tokens) > 1 and all(_nearly_has(token, folded) for token in self.tokens):
            return Fit.WORDS
        return Fit.SCATTERED


def _nearly_starts(typed: str, text: str) -> bool:
    return any(OSA.distance(typed, text[: len(typed) + more], score_cutoff=1) <= 1 for more in (0, -1, 1))


def _nearly_has(token: str, folded: str) -> bool:
    if len(token) < TYPO_FROM or is_fragment(token):
        return " " + token in " " + tokenized(folded)
    return any(_nearly_starts(token, word) for word in folded.split())


def shortlist(lists: Sequence[list[int]], rows: int) -> dict[int, int]:
    """The ranks, by id, of the candidates that can still be among the best. Only their previews are read."""
    shown_whole, shown_start, whole, others = lists
    bounds = dict.fromkeys(others, (_OTHER[Fit.SCATTERED], _SHOWN[Fit.WORDS]))
    bounds |= dict.fromkeys(whole, (_OTHER[Fit.WHOLE], _OTHER[Fit.WHOLE] + _ASKED_LANGUAGE))
    bounds |= dict.fromkeys(shown_start, (_SHOWN[Fit.START], _SHOWN[Fit.START]))
    bounds |= dict.fromkeys(shown_whole, (_SHOWN[Fit.WHOLE], _SHOWN[Fit.WHOLE]))
    if len(bounds) <= rows:
        return {id_in(rank): rank for rank in bounds}
    weights = [(base + low, base + high, rank) for rank, (low, high) in bounds.items() for base in [prominence(rank)]]
    needed = sorted(weights)[-rows][0]
    firsts = shown_whole[:1] + whole[:1]
    return {id_in(rank): rank for _, high, rank in weights if high >= needed or rank in firsts}


def _best_first(matches: list[Match]) -> list[Match]:
    # Ranks are unique, so previews are never compared.
    return sorted(matches, reverse=True)


def ordered(
    typed: Typed, ranks: Mapping[int, int], previews: Mapping[int | str, Preview], whole: Sequence[int]
) -> list[Match]:
    """`whole` has the ranks of candidates that bear the text as a whole label."""
    matches, bearers = [], []
    for number, rank in ranks.items():
        if preview := previews.get(number):
            bonus, name = typed.best_name(preview, rank in whole)
            matches.append(Match(prominence(rank) + bonus, rank, preview, name))
            if name and name.key == typed.key:
                bearers.append((bonus == _SHOWN[Fit.WHOLE], matches[-1], len(matches) - 1))
    if bearers:
        is_shown, first, place = max(bearers, key=lambda bearer: bearer[1])
        matches[place] = first._replace(weight=first.weight + _FIRST_BEARER * is_shown)
    return _best_first(matches)


def ordered_with_typos(typed: Typed, ranks: Mapping[int, int], previews: Mapping[int | str, Preview]) -> list[Match]:
    matches = []
    for number, rank in ranks.items():
        if preview := previews.get(number):
            fits = [(_SHOWN[fit], name) for name in preview.shown if (fit := typed.fit_with_typo(name))] or [
                (typed.other_bonus(name, fit), name)
                for name in preview.other_names()
                if (fit := typed.fit_with_typo(name))
            ]
            if fits:
                bonus, name = max(fits, key=lambda pair: pair[0])
                matches.append(Match(prominence(rank) + bonus, rank, preview, name, typo=True))
    return _best_first(matches)


def are_poor(typed: Typed, matches: Sequence[Match]) -> bool:
    """Whether so little matches that the text may mean something else."""
    return len(matches) < _FEW and not any(
        match.name and (match.name.key == typed.key or match.name in match.preview.shown) for match in matches
    )
