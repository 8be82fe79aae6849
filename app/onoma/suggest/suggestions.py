"""Suggest entities for a text that is being typed, in the shape of Europeana's Entity API."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar, cast

import orjson

from onoma.core.collection import Collection
from onoma.model.document import Document
from onoma.model.errors import InvalidError
from onoma.model.languages import closest_tag
from onoma.model.names.spellings import spellings
from onoma.model.own_uris import UriSpace
from onoma.runtime.parallel import run_blocking
from onoma.search import filters
from onoma.search.bearers import bearers
from onoma.search.cards import Card, CardCache, Languages, Name, forget_outdated
from onoma.search.engine import RANK, Engine, SortKey, id_in
from onoma.search.identifiers import LIKE_NOTATION, identified_by, is_like_identifier
from onoma.search.index import SearchIndex, engine_of
from onoma.search.names import NameMatch, name_query
from onoma.search.notations import NOTATION_ORDER, has_notation, notation_key
from onoma.search.query import Query, all_of
from onoma.search.regional import placed
from onoma.suggest.order import (
    Match,
    are_poor,
    as_written_first,
    begins_none,
    ordered,
    ordered_in_region,
    ordered_loosely,
    ordered_with_typos,
    shortlist,
)
from onoma.suggest.rewritings import Rewriting, respellings, with_short_forms, without_small_words
from onoma.suggest.typed import ANY_WHOLE, TYPO_FROM, Lists, Typed

_PLAIN_KEYS = ("dateOfBirth", "dateOfDeath", "begin", "end", "country")

_T = TypeVar("_T")
MAX_ROWS = 100
MAX_TEXT = 2000
# Fewer would make the first rows depend on how many are asked for.
_CANDIDATES = 10
_BY_NOTATION = SortKey(NOTATION_ORDER), SortKey(RANK, descending=True)


class Suggestion(NamedTuple):
    card: Card
    name: Name | None  # none when an identifier matched, or words from several labels
    typo: bool

    @property
    def entity_id(self) -> int:
        return self.card.entity_id

    @property
    def path(self) -> str:
        return self.card.path

    @property
    def type(self) -> str:
        return self.card.type

    @property
    def label(self) -> str:
        return self.card.label

    @property
    def matched(self) -> str:
        return self.name.text if self.name else self.card.label

    @property
    def detail(self) -> str:
        return self.card.detail


def _labels(suggestion: Suggestion, languages: Sequence[str]) -> Document:
    card = suggestion.card
    shown = [card.language, suggestion.name.language if suggestion.name else ""]
    maps: dict[str, Any] = {}
    for key in ("prefLabel", "altLabel", "acronym"):
        texts = getattr(card.facts, key) or {}
        kept = [*(closest_tag(texts, asked) for asked in languages), *shown]
        maps[key] = {tag: texts[tag] for tag in kept if tag in texts} if languages else texts
    if languages:
        # Europeana's portal fails on an item without a label in its language.
        maps["prefLabel"] = {languages[0]: card.label} | maps["prefLabel"]
    return maps


def _item(suggestion: Suggestion, languages: Sequence[str]) -> Document:
    facts = suggestion.card.facts
    item: Document = {"id": facts.id, "type": facts.type, "isShownBy": facts.isShownBy or facts.depiction}
    item |= _labels(suggestion, languages)
    item |= {key: getattr(facts, key) for key in _PLAIN_KEYS}
    item |= {"label": suggestion.label, "matched": suggestion.matched, "detail": suggestion.detail}
    return {key: content for key, content in item.items() if content}


def suggestion_json(suggestion: Suggestion, languages: Sequence[str], uris: UriSpace) -> bytes:
    """`languages` are those that the suggestion was made for. With none, the item has every language."""
    items = suggestion.card.items
    if (item := items.get(suggestion.name)) is None:
        item = items[suggestion.name] = uris.publish_json(orjson.dumps(_item(suggestion, languages)))
    return item[:-1] + b',"typo":true}' if suggestion.typo else item


class Question:
    """A typed text. `in_use` keeps only entities that catalogue records mention."""

    engine: Engine
    on_loop: bool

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
        self.cache = collection.part(CardCache)

    def named(self, typed: Typed, lists: Lists, ranks: dict[int, int]) -> list[Match]:
        return ordered(typed, ranks, self.cache.get(ranks, self.languages), lists[ANY_WHOLE])

    async def _lists(self, queries: dict[str, Query]) -> dict[str, list[int]]:
        asked = list(queries.values())
        ranks = (
            await self.engine.ranked_async(asked, self.limit) if self.on_loop else self.engine.ranked(asked, self.limit)
        )
        return dict(zip(queries, ranks, strict=True))

    async def _call(self, blocks: bool, work: Callable[..., _T], *arguments: object) -> _T:
        return await asyncio.to_thread(work, *arguments) if blocks and self.on_loop else work(*arguments)

    def _ranks(self, queries: Sequence[Query], limit: int = 0) -> dict[int, int]:
        return {id_in(rank): rank for ranks in self.engine.ranked(queries, limit or self.limit) for rank in ranks}

    def identified(self) -> list[Match]:
        ranks = self._ranks([all_of(identified_by(self.collection, self.text), self.narrowed)])
        cards = self.cache.get(ranks, self.languages)
        return [Match(0, rank, cards[number], None) for number, rank in ranks.items() if number in cards]

    def notated(self) -> tuple[list[Match], list[Match]]:
        """Those whose notation is the text, and those whose notation starts with it."""
        key = notation_key(self.text)
        asked = [all_of(has_notation(key, whole), self.narrowed) for whole in (True, False)]
        exact, begun = self.engine.ranked(asked, self.limit)
        if len(begun) > 1:
            begun = [cast(int, hit.values[-1]) for hit in self.engine.hits(asked[1], _BY_NOTATION, 0, self.limit)]
        cards = self.cache.get({id_in(rank) for rank in exact + begun}, self.languages)
        whole: list[Match] = []
        started: list[Match] = []
        for rank in exact + begun:
            if card := cards.get(id_in(rank)):
                for text in chain.from_iterable((card.facts.notation or {}).values()):
                    if (own := notation_key(text)).startswith(key):
                        (whole if own == key else started).append(Match(0, rank, card, Name(own, own, text, "", False)))
        return whole, started

    def _whole(self, matches: list[Match]) -> list[Match]:
        return [match for match in matches if match.name and match.name.key == self.typed.key]

    def with_notations(self, matches: list[Match]) -> list[Match]:
        whole, started = self.notated()
        return _each_once(self._whole(matches) if whole else [], whole, matches, started)

    def in_region(self) -> list[Match]:
        """For "Paris, Texas", "Athens, GA" or "springfield illin"."""
        matches = []
        language = next(iter(self.languages), "")
        for name, queries in placed(self.collection, self.text, self.narrowed, language, unfinished=True):
            lists = self.engine.ranked(queries, self.limit)
            cards = self.cache.get({id_in(rank) for ranks in lists for rank in ranks}, self.languages)
            by_spelling = (ordered_in_region(Typed(one, self.languages), lists, cards) for one in spellings(name))
            matches += [match for some in by_spelling for match in some if match.name]
        return _by_weight(matches)

    def loosely(self, far: bool = False) -> list[Match]:
        return ordered_loosely(bearers(self.collection, self.text, self.narrowed, self.languages, 2 * self.limit, far))

    def _typed_as(self, rewriting: Rewriting) -> Typed:
        finished = (name_query(word, NameMatch.WORDS) for word in rewriting.finished)
        return Typed(rewriting.text, self.languages, all_of(self.narrowed, *finished))

    def rewritten(self, rewritings: Iterable[Rewriting]) -> list[Match]:
        matches = []
        for rewriting in rewritings:
            typed = self._typed_as(rewriting)
            ranks = self._ranks(list(typed.first_queries(shortcut=False).values()))
            matches += _having(rewriting, ordered(typed, ranks, self.cache.get(ranks, self.languages)))
        return _by_weight(matches)

    def with_typos(self) -> list[Match]:
        if len(self.typed.folded) < TYPO_FROM:
            return []
        ranks = self._ranks(self.typed.typo_queries())
        return ordered_with_typos(self.typed, ranks, self.cache.get(ranks, self.languages))

    def widened(self, matches: list[Match]) -> list[Suggestion]:
        """The answer when the names alone give little. It blocks."""
        named = [match for match in matches if match.name]
        in_region, (notated, started) = self.in_region(), self.notated()
        close, respelled = self.loosely(), self.rewritten(respellings(self.typed))
        typos = [] if in_region or notated or started else self.with_typos()
        # A name that is one letter away is told as such, whatever else finds it.
        mistyped = {match.rank: match for match in typos}
        close = [mistyped.get(match.rank, match) for match in close]
        found = _each_once(self._whole(matches), notated, in_region, close, named, respelled, started, typos)
        found = found or _by_weight(self.rewritten(without_small_words(self.typed)), self.loosely(far=True))
        return self.answer(as_written_first(self.typed, _each_once(found, matches)))

    def read_otherwise(self, matches: list[Match]) -> list[Suggestion]:
        """The answer when names have the words, but none begins with them. It blocks."""
        matches = _by_weight(matches, self.in_region(), self.loosely())
        return self.answer(self.with_notations(matches) if LIKE_NOTATION.match(self.text) else matches)

    def answer(self, matches: list[Match]) -> list[Suggestion]:
        matches = matches[: self.rows]
        self.cache.describe([match.card for match in matches], self.languages)
        return [Suggestion(match.card, match.name, match.typo) for match in matches]

    async def _matches(self, typed: Typed) -> list[Match]:
        lists = await self._lists(typed.first_queries())
        if further := typed.further_queries(lists, self.limit):
            lists |= await self._lists(further)
        ranks = shortlist(lists, self.limit)
        lacks_cards = self.collection.database.is_postgres and len(self.cache.held(ranks, self.languages)) < len(ranks)
        return await self._call(lacks_cards, self.named, typed, lists, ranks)

    async def suggestions(self, on_loop: bool) -> list[Suggestion]:
        """On an event loop, only the common case runs there. Off it, nothing here ever suspends."""
        self.on_loop, collection, typed = on_loop, self.collection, self.typed
        self.engine = await self._call(collection.part(SearchIndex).seemed_foreign, engine_of, collection)
        if not typed.tokens:
            return []
        matches, has_words = await self._matches(typed), " " in typed.folded
        is_unsure = has_words and begins_none(typed, matches)
        if has_words and (short := with_short_forms(typed)):
            others = _having(short, await self._matches(shortened := self._typed_as(short)))
            matches, is_unsure = _by_weight(matches, others), is_unsure and begins_none(shortened, others)
        if is_like_identifier(self.text):
            matches = await self._call(True, lambda: _each_once(self.identified(), self.with_notations(matches)))
        elif are_poor(typed, matches):
            return await self._call(True, self.widened, matches)
        elif is_unsure and (len(matches) < self.limit or "," in self.text):
            return await self._call(True, self.read_otherwise, matches)
        # Any other text is tried as a notation only when few names match, which spares the common case a search.
        elif LIKE_NOTATION.match(self.text):
            matches = await self._call(True, self.with_notations, matches)
        matches = as_written_first(typed, matches)[: self.rows]
        lacks_details = collection.database.is_postgres and not all(match.card.is_described for match in matches)
        return await self._call(lacks_details, self.answer, matches)


def _having(rewriting: Rewriting, matches: Iterable[Match]) -> list[Match]:
    return [match for match in matches if match.name and rewriting.finished.issubset(match.name.folded.split())]


def _by_weight(*lists: Iterable[Match]) -> list[Match]:
    return _each_once(sorted(chain(*lists), key=lambda match: (match.weight, match.rank), reverse=True))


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
    """For callers that may block. A server's route asks a Question itself, since its follower keeps the cards fresh."""
    forget_outdated(collection)
    return run_blocking(Question(collection, text, tuple(languages), classes, in_use, rows).suggestions(on_loop=False))
