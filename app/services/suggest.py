"""Suggest entities for a text that is being typed."""

import asyncio
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from app.model.errors import InvalidError
from app.model.identity import State
from app.model.languages import language_tag
from app.search import filters, ranking
from app.search.fields import ID, id_in
from app.search.query import Query, Term, all_of, any_of, one_of
from app.search.ranking import Match
from app.search.suggestion import Suggestion, suggestion_json
from app.search.typed import ANY_WHOLE, TYPO_FROM, Lists, Typed
from app.services.collection import Collection
from app.services.indexing import engine_of
from app.services.lookup import resolve_many
from app.services.previews import Languages, PreviewCache, forget_outdated

__all__ = ["MAX_ROWS", "Suggestion", "reading_languages", "suggest", "suggest_async", "suggestion_json"]

MAX_ROWS = 100
MAX_TEXT = 2000
MAX_LANGUAGES = 10
# Fewer would make the first rows depend on how many are asked for.
_CANDIDATES = 10
_REGIONS = 50
_REFERENCE = re.compile(r"[Qq]\d+|<?[A-Za-z]+[:/]\S+")
_NUMBER = re.compile(r"\d[\dX-]{2,30}")
_NUMBERED_SOURCES = ("geonames", "viaf", "gnd", "ulan")


@lru_cache(maxsize=1024)
def reading_languages(text: str) -> Languages:
    """The tags in a comma list, in its order. "all" and whatever is no language are left out."""
    codes = [code.strip() for code in text.split(",")[:MAX_LANGUAGES]]
    return tuple(dict.fromkeys(filter(None, (language_tag(code) for code in codes if code.lower() != "all"))))


class _Question:
    def __init__(
        self, collection: Collection, text: str, languages: Languages, classes: Sequence[str], in_use: bool, rows: int
    ) -> None:
        if len(text) > MAX_TEXT:
            raise InvalidError(f"text: at most {MAX_TEXT} characters")
        self.collection, self.languages = collection, languages
        self.text = text.strip().encode(errors="replace").decode()
        self.narrowed = filters.restriction(tuple(classes), in_use)
        self.rows = max(0, min(rows, MAX_ROWS))
        self.limit = max(self.rows, _CANDIDATES)
        self.typed = Typed(text, languages, self.narrowed)
        self.engine, self.cache = engine_of(collection), collection.part(PreviewCache)

    @property
    def is_a_name(self) -> bool:
        return bool(self.typed.tokens) and not (_REFERENCE.fullmatch(self.text) or _NUMBER.fullmatch(self.text))

    def named(self, lists: Lists, ranks: dict[int, int]) -> list[Match]:
        return ranking.ordered(self.typed, ranks, self.cache.get(ranks, self.languages), lists[ANY_WHOLE])

    def _lists(self, queries: dict[str, Query]) -> dict[str, list[int]]:
        return (
            dict(zip(queries, self.engine.ranked(list(queries.values()), self.limit), strict=True)) if queries else {}
        )

    async def lists(self, queries: dict[str, Query]) -> dict[str, list[int]]:
        return dict(zip(queries, await self.engine.ranked_async(list(queries.values()), self.limit), strict=True))

    def _ranks(self, queries: Sequence[Query], limit: int = 0) -> dict[int, int]:
        return {id_in(rank): rank for ranks in self.engine.ranked(queries, limit or self.limit) for rank in ranks}

    def identified(self) -> list[Match]:
        references = [self.text, self.text.upper(), *(f"{source}:{self.text}" for source in _NUMBERED_SOURCES)]
        with self.collection.database.read() as connection:
            meant = resolve_many(self.collection, connection, references)
        ids = tuple(entry.id for entries in meant.values() for entry in entries if entry.state is State.LIVE)
        ranks = self._ranks([all_of(any_of(one_of(ID, ids), Term("identifier", self.text)), self.narrowed)])
        previews = self.cache.get(ranks, self.languages)
        return [Match(0, rank, previews[number], None) for number, rank in ranks.items() if number in previews]

    def in_region(self) -> list[Match]:
        """For "Paris, Texas" or "springfield illin"."""
        name, comma, region = self.text.rpartition(",")
        parts = self.text.split()
        splits = [(name, region)] if comma else [(" ".join(parts[:-n]), " ".join(parts[-n:])) for n in (1, 2)]
        for name, region in splits:
            named = Typed(name, self.languages, self.narrowed)
            above = Typed(region, self.languages, filters.restriction(("place",)))
            if named.tokens and above.tokens:
                regions = self._ranks(list(above.first_queries(shortcut=False).values()), _REGIONS)
                if regions and (ranks := self._ranks([all_of(named.is_whole(), filters.under(regions))])):
                    return ranking.ordered(named, ranks, self.cache.get(ranks, self.languages))
        return []

    def with_typos(self) -> list[Match]:
        if len(self.typed.folded) < TYPO_FROM:
            return []
        ranks = self._ranks(self.typed.typo_queries())
        return ranking.ordered_with_typos(self.typed, ranks, self.cache.get(ranks, self.languages))

    def widened(self, matches: list[Match]) -> list[Suggestion]:
        """The answer when the names alone give little. It blocks."""
        whole = [match for match in matches if match.name and match.name.key == self.typed.key]
        named = [match for match in matches if match.name]
        placed = self.in_region()
        return self.answer(_each_once(whole, placed, named, [] if placed else self.with_typos(), matches))

    def answer(self, matches: list[Match]) -> list[Suggestion]:
        matches = matches[: self.rows]
        self.cache.describe([match.preview for match in matches], self.languages)
        return [Suggestion(match.preview, match.name, match.typo) for match in matches]

    def settle(self) -> list[Suggestion]:
        if not self.typed.tokens:
            return []
        lists = self._lists(self.typed.first_queries())
        lists |= self._lists(self.typed.further_queries(lists, self.limit))
        matches = self.named(lists, ranking.shortlist(lists, self.limit))
        if not self.is_a_name:
            return self.answer(_each_once(self.identified(), matches))
        return self.widened(matches) if ranking.are_poor(self.typed, matches) else self.answer(matches)


def _each_once(*lists: Iterable[Match]) -> list[Match]:
    firsts: dict[int, Match] = {}
    for matches in lists:
        for match in matches:
            firsts.setdefault(match.rank, match)
    return list(firsts.values())


def suggest(
    collection: Collection,
    text: str,
    languages: Sequence[str] = ("en",),
    classes: Sequence[str] = (),
    in_use: bool = False,
    rows: int = 10,
) -> list[Suggestion]:
    """`in_use` keeps only entities that catalogue records mention."""
    forget_outdated(collection)
    return _Question(collection, text, tuple(languages), classes, in_use, rows).settle()


async def suggest_async(
    collection: Collection,
    text: str,
    languages: Sequence[str] = ("en",),
    classes: Sequence[str] = (),
    in_use: bool = False,
    rows: int = 10,
) -> list[Suggestion]:
    """`suggest` for a server, whose follower keeps the previews fresh. Only the common case runs on the loop."""
    question = _Question(collection, text, tuple(languages), classes, in_use, rows)
    if not question.is_a_name:
        return await asyncio.to_thread(question.settle)
    lists = await question.lists(question.typed.first_queries())
    if further := question.typed.further_queries(lists, question.limit):
        lists |= await question.lists(further)
    ranks = ranking.shortlist(lists, question.limit)
    is_remote = collection.database.is_postgres
    if is_remote and len(question.cache.held(ranks, question.languages)) < len(ranks):
        matches = await asyncio.to_thread(question.named, lists, ranks)
    else:
        matches = question.named(lists, ranks)
    if ranking.are_poor(question.typed, matches):
        return await asyncio.to_thread(question.widened, matches)
    if is_remote and not all(match.preview.is_described for match in matches[: question.rows]):
        return await asyncio.to_thread(question.answer, matches)
    return question.answer(matches)
