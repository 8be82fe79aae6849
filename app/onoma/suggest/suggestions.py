"""Suggest entities for a text that is being typed, in the shape of Europeana's Entity API."""

import asyncio
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar, cast

import orjson

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.model.document import Document
from onoma.model.errors import InvalidError
from onoma.model.languages import closest_tag
from onoma.model.own_uris import State, UriSpace
from onoma.model.uris import identifier_uris
from onoma.runtime.parallel import run_blocking
from onoma.search import filters
from onoma.search.cards import Card, CardCache, Languages, Name, forget_outdated
from onoma.search.engine import ID, RANK, Engine, SortKey, id_in
from onoma.search.index import SearchIndex, engine_of
from onoma.search.notations import NOTATION_ORDER, has_notation, notation_key
from onoma.search.query import Query, Term, all_of, any_of, one_of
from onoma.suggest.order import Match, are_poor, ordered, ordered_with_typos, shortlist
from onoma.suggest.typed import ANY_WHOLE, TYPO_FROM, Lists, Typed

_PLAIN_KEYS = ("dateOfBirth", "dateOfDeath", "begin", "end", "country")

_T = TypeVar("_T")
MAX_ROWS = 100
MAX_TEXT = 2000
# Fewer would make the first rows depend on how many are asked for.
_CANDIDATES = 10
_REGIONS = 50
_SHORTEST_ID = 3
_REFERENCE = re.compile(r"[Qq]\d+|<?[A-Za-z]+[:/]\S+")
# Any other text is tried as a notation only when few names match, which spares the common case a search.
_LIKE_NOTATION = re.compile(r".*\d|[A-Z][^a-z\s]+$")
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

    def named(self, lists: Lists, ranks: dict[int, int]) -> list[Match]:
        return ordered(self.typed, ranks, self.cache.get(ranks, self.languages), lists[ANY_WHOLE])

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
        references = [self.text, self.text.upper(), *identifier_uris(self.text)]
        with self.collection.database.read() as connection:
            meant = resolve_many(self.collection, connection, references)
        ids = tuple(entry.id for entries in meant.values() for entry in entries if entry.state is State.LIVE)
        ranks = self._ranks([all_of(any_of(one_of(ID, ids), Term("identifier", self.text)), self.narrowed)])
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
                    return ordered(named, ranks, self.cache.get(ranks, self.languages))
        return []

    def with_typos(self) -> list[Match]:
        if len(self.typed.folded) < TYPO_FROM:
            return []
        ranks = self._ranks(self.typed.typo_queries())
        return ordered_with_typos(self.typed, ranks, self.cache.get(ranks, self.languages))

    def widened(self, matches: list[Match]) -> list[Suggestion]:
        """The answer when the names alone give little. It blocks."""
        named = [match for match in matches if match.name]
        placed, (notated, started) = self.in_region(), self.notated()
        typos = [] if placed or notated or started else self.with_typos()
        return self.answer(_each_once(self._whole(matches), notated, placed, named, started, typos, matches))

    def answer(self, matches: list[Match]) -> list[Suggestion]:
        matches = matches[: self.rows]
        self.cache.describe([match.card for match in matches], self.languages)
        return [Suggestion(match.card, match.name, match.typo) for match in matches]

    async def suggestions(self, on_loop: bool) -> list[Suggestion]:
        """On an event loop, only the common case runs there. Off it, nothing here ever suspends."""
        self.on_loop, collection = on_loop, self.collection
        self.engine = await self._call(collection.part(SearchIndex).seemed_foreign, engine_of, collection)
        if not self.typed.tokens:
            return []
        lists = await self._lists(self.typed.first_queries())
        if further := self.typed.further_queries(lists, self.limit):
            lists |= await self._lists(further)
        ranks, is_remote = shortlist(lists, self.limit), collection.database.is_postgres
        lacks_cards = is_remote and len(self.cache.held(ranks, self.languages)) < len(ranks)
        matches = await self._call(lacks_cards, self.named, lists, ranks)
        if _REFERENCE.fullmatch(self.text) or (len(self.text) >= _SHORTEST_ID and identifier_uris(self.text)):
            matches = await self._call(True, lambda: _each_once(self.identified(), self.with_notations(matches)))
        elif are_poor(self.typed, matches):
            return await self._call(True, self.widened, matches)
        elif _LIKE_NOTATION.match(self.text):
            matches = await self._call(True, self.with_notations, matches)
        lacks_details = is_remote and not all(match.card.is_described for match in matches[: self.rows])
        return await self._call(lacks_details, self.answer, matches)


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
