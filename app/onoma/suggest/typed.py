"""A text that somebody is typing: the queries that find its candidates, and how well a name fits it."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from rapidfuzz.distance import OSA

from onoma.model.folding import name_key
from onoma.model.languages import language_of
from onoma.model.names.letters import normal
from onoma.search.accents import accents_key, as_written
from onoma.search.cards import Name, OtherNames
from onoma.search.engine import MAX_PREFIX, PROMINENT_LETTERS
from onoma.search.query import EVERYTHING, Fuzzy, Or, Query, Term, all_of, is_fragment, tokenized, words

MAX_WORDS = 16
TYPO_FROM = 4  # letters
# Plain numbers, since an enum's members are slow to look up.
NO_FIT, WORDS, START, WHOLE = range(4)
# The lists of candidates.
SHOWN_WHOLE, SHOWN_START, ANY_WHOLE, ANY_WORDS = "shown whole", "shown start", "any whole", "any words"
AS_WRITTEN = "as written"
Lists = Mapping[str, list[int]]

# So few letters start a word in some label of nearly everything.
_SHORT = 2
_LONG = 5
# Leaves room for a letter that was left out.
_MAX_NEAR_PREFIX = MAX_PREFIX - 1


@lru_cache(maxsize=256)
def _without_variants(languages: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(language_of, languages)))


def _nearly_starts(typed: str, text: str) -> bool:
    return any(OSA.distance(typed, text[: len(typed) + more], score_cutoff=1) <= 1 for more in (0, -1, 1))


def _nearly_has(token: str, folded: str) -> bool:
    if len(token) < TYPO_FROM or is_fragment(token):
        return " " + token in " " + tokenized(folded)
    return any(_nearly_starts(token, word) for word in folded.split())


class Typed:
    def __init__(self, text: str, languages: Sequence[str], narrowed: Query = EVERYTHING) -> None:
        self.text, self.folded = text, normal(text)
        self.key = name_key(self.folded)
        self.tokens = (self.folded.split() if self.folded.isascii() else words(text))[:MAX_WORDS]
        self.languages = _without_variants(tuple(languages))
        self._longest = max(self.tokens, key=len, default="")
        self._narrowed = narrowed

    def _within(self, query: Query) -> Query:
        return query if self._narrowed is EVERYTHING else all_of(query, self._narrowed)

    def _shown(self, node: type[Term] | type[Fuzzy], field: str, text: str, length: int | None = None) -> Query:
        return self._within(Or(tuple([node(field, f"{tag}:{text}"[:length]) for tag in ("", *self.languages)])))

    def has_words(self) -> Query:
        """Any word may be unfinished, so that "v van gogh" is found too."""
        return self._within(all_of(*[Term("prefix", token[:MAX_PREFIX]) for token in self.tokens]))

    def is_whole(self) -> Query:
        return self._within(Term("whole", self.key))

    def first_queries(self, shortcut: bool = True) -> dict[str, Query]:
        """Without the `shortcut` they need no further ones to find what starts with the text."""
        # Whatever starts with the text has its words too, and so many letters seldom fill that list.
        if shortcut and len(self.folded) >= _LONG and self.folded.isascii():
            return {ANY_WHOLE: self.is_whole(), ANY_WORDS: self.has_words()}
        # When the prominent ones fill the list, no other could have been in it.
        field = "prominent_start" if shortcut and len(self.folded) <= PROMINENT_LETTERS else "shown_start"
        queries = {SHOWN_START: self._shown(Term, field, self.folded, MAX_PREFIX), ANY_WHOLE: self.is_whole()}
        if len(self.folded) > _SHORT or not self.folded.isascii():
            queries[ANY_WORDS] = self.has_words()
        return queries

    def further_queries(self, lists: Lists, limit: int) -> dict[str, Query]:
        """What the first lists may have missed. Usually nothing."""
        queries = {}
        if len(lists[ANY_WHOLE]) == limit:
            queries[SHOWN_WHOLE] = self._shown(Term, "shown_whole", self.key)
            if accents_key(self.text):
                queries[AS_WRITTEN] = self._within(as_written(self.text))
        if SHOWN_START not in lists:
            if len(lists[ANY_WORDS]) == limit:
                queries[SHOWN_START] = self._shown(Term, "shown_start", self.folded, MAX_PREFIX)
        elif len(lists[SHOWN_START]) < limit:
            if len(self.folded) <= PROMINENT_LETTERS:
                queries[SHOWN_START] = self._shown(Term, "shown_start", self.folded)
            if ANY_WORDS not in lists:
                queries[ANY_WORDS] = self.has_words()
        return queries

    def typo_queries(self) -> list[Query]:
        queries = [
            self._within(Fuzzy("whole", self.key)),
            self._shown(Fuzzy, "shown_start", self.folded, _MAX_NEAR_PREFIX),
        ]
        if len(self.tokens) > 1:
            nearly = [
                (Fuzzy if len(token) >= TYPO_FROM else Term)("prefix", token[:_MAX_NEAR_PREFIX])
                for token in self.tokens
            ]
            queries.append(self._within(all_of(*nearly)))
        return queries

    def fit(self, name: Name) -> int:
        if name.key == self.key:
            return WHOLE
        if name.folded.startswith(self.folded):
            return START
        if self._longest not in name.folded:
            return NO_FIT
        spaced = " " + tokenized(name.folded)
        return WORDS if all(" " + token in spaced for token in self.tokens) else NO_FIT

    def best_of(self, others: OtherNames) -> tuple[int, Name | None]:
        if name := others.by_key.get(self.key):
            return WHOLE, name
        for name in others.containing("\n" + self.folded):
            return START, name
        for name in others.containing(self._longest):
            if self.fit(name):
                return WORDS, name
        return NO_FIT, None

    def fit_with_typo(self, name: Name) -> int:
        typed, folded = self.folded, name.folded
        if OSA.distance(typed, folded, score_cutoff=1) <= 1 or OSA.distance(self.key, name.key, score_cutoff=1) <= 1:
            return WHOLE
        if _nearly_starts(typed, folded):
            return START
        return WORDS if len(self.tokens) > 1 and all(_nearly_has(token, folded) for token in self.tokens) else NO_FIT
