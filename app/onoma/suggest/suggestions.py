"""Suggest entities for a text that is being typed, in the shape of Europeana's Entity API."""

import asyncio
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import orjson

from onoma.core.collection import Collection
from onoma.core.lookup import resolve_many
from onoma.model.document import Document
from onoma.model.errors import InvalidError
from onoma.model.own_uris import State, UriSpace
from onoma.search import filters
from onoma.search.cards import Card, CardCache, Languages, Name, forget_outdated
from onoma.search.engine import ID, id_in
from onoma.search.index import engine_of
from onoma.search.query import Query, Term, all_of, any_of, one_of
from onoma.suggest.order import Match, are_poor, ordered, ordered_with_typos, shortlist
from onoma.suggest.typed import ANY_WHOLE, TYPO_FROM, Lists, Typed

_PLAIN_KEYS = ("dateOfBirth", "dateOfDeath", "begin", "end", "country")

MAX_ROWS = 100
MAX_TEXT = 2000
# Fewer would make the first rows depend on how many are asked for.
_CANDIDATES = 10
_REGIONS = 50
_REFERENCE = re.compile(r"[Qq]\d+|<?[A-Za-z]+[:/]\S+")
_NUMBER = re.compile(r"\d[\dX-]{2,30}")
_NUMBERED_SOURCES = ("geonames", "viaf", "gnd", "ulan")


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
    kept = [*languages, card.language, suggestion.name.language if suggestion.name else ""]
    maps: dict[str, Any] = {}
    for key in ("prefLabel", "altLabel", "acronym"):
        texts = getattr(card.facts, key) or {}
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
        self.engine, self.cache = engine_of(collection), collection.part(CardCache)

    @property
    def is_a_name(self) -> bool:
        return bool(self.typed.tokens) and not (_REFERENCE.fullmatch(self.text) or _NUMBER.fullmatch(self.text))

    def named(self, lists: Lists, ranks: dict[int, int]) -> list[Match]:
        return ordered(self.typed, ranks, self.cache.get(ranks, self.languages), lists[ANY_WHOLE])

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
        cards = self.cache.get(ranks, self.languages)
        return [Match(0, rank, cards[number], None) for number, rank in ranks.items() if number in cards]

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
        whole = [match for match in matches if match.name and match.name.key == self.typed.key]
        named = [match for match in matches if match.name]
        placed = self.in_region()
        return self.answer(_each_once(whole, placed, named, [] if placed else self.with_typos(), matches))

    def answer(self, matches: list[Match]) -> list[Suggestion]:
        matches = matches[: self.rows]
        self.cache.describe([match.card for match in matches], self.languages)
        return [Suggestion(match.card, match.name, match.typo) for match in matches]

    def settle(self) -> list[Suggestion]:
        if not self.typed.tokens:
            return []
        lists = self._lists(self.typed.first_queries())
        lists |= self._lists(self.typed.further_queries(lists, self.limit))
        matches = self.named(lists, shortlist(lists, self.limit))
        if not self.is_a_name:
            return self.answer(_each_once(self.identified(), matches))
        return self.widened(matches) if are_poor(self.typed, matches) else self.answer(matches)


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
    """`suggest` for a server, whose follower keeps the cards fresh. Only the common case runs on the loop."""
    question = _Question(collection, text, tuple(languages), classes, in_use, rows)
    if not question.is_a_name:
        return await asyncio.to_thread(question.settle)
    lists = await question.lists(question.typed.first_queries())
    if further := question.typed.further_queries(lists, question.limit):
        lists |= await question.lists(further)
    ranks = shortlist(lists, question.limit)
    is_remote = collection.database.is_postgres
    if is_remote and len(question.cache.held(ranks, question.languages)) < len(ranks):
        matches = await asyncio.to_thread(question.named, lists, ranks)
    else:
        matches = question.named(lists, ranks)
    if are_poor(question.typed, matches):
        return await asyncio.to_thread(question.widened, matches)
    if is_remote and not all(match.card.is_described for match in matches[: question.rows]):
        return await asyncio.to_thread(question.answer, matches)
    return question.answer(matches)
