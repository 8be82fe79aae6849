"""One entity with the sources of its statements, or what became of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from onoma.browse.teasers import Teaser, teasers_by_id, teasers_by_uri
from onoma.core.collection import Collection
from onoma.core.lookup import find_entry, gone
from onoma.model.dates.reader import Doubt, Reading
from onoma.model.document import Document
from onoma.model.own_uris import Entry, State
from onoma.publish.jsonld import published
from onoma.publish.sources_view import provenance
from onoma.search.cards import Card, read_facts
from onoma.store.entities import stored_by_id
from onoma.store.hierarchy import ancestors_of
from onoma.store.log import body_at, changes_of

# Of one property. A country may have thousands of parts.
MAX_VALUES = 200


class Claim(NamedTuple):
    value: str
    language: str
    sources: list[str]
    reason: str  # why it lost; empty for a published value
    date: Reading | None = None  # of one that was given in words


@dataclass
class Fact:
    """All that the sources say of one property."""

    key: str
    values: list[Claim] = field(default_factory=list)
    lost: list[Claim] = field(default_factory=list)


@dataclass(frozen=True)
class Portrait:
    id: int
    revision: int
    teaser: Teaser
    document: Document
    facts: dict[str, Fact]
    sources: list[Document]
    refused: list[Document]
    ancestors: list[Teaser]  # the topmost first
    referred: dict[str, Teaser]  # by URI


def entry_of(collection: Collection, reference: str) -> Entry:
    with collection.database.read() as connection:
        return find_entry(collection, connection, reference)


def last_label(collection: Collection, entry: Entry, languages: Sequence[str]) -> str:
    """What an entity that is gone was called."""
    with collection.database.read() as connection:
        bodies = (body_at(connection, entry.id, one.position - 1) for one in changes_of(connection, [entry.id])[::-1])
        body = next(filter(None, bodies), None)
    return Card(entry.id, read_facts(body), languages).label if body else ""


def _facts(explained: Document) -> dict[str, Fact]:
    facts: dict[str, Fact] = {}
    for one in (*explained["statements"], *explained["lost"]):
        key = "sameAs" if one["property"] == "exactMatch" else one["property"]
        fact = facts.setdefault(key, Fact(key))
        doubts = tuple(map(Doubt, one.get("doubt", ())))
        date = Reading(one["value"], one["asWritten"], doubts) if "asWritten" in one else None
        claim = Claim(one["value"], one.get("language", ""), one["sources"], one.get("reason", ""), date)
        (fact.lost if claim.reason else fact.values).append(claim)
    return facts


def portrait_of(collection: Collection, reference: str, languages: Sequence[str]) -> Portrait:
    with collection.database.read() as connection:
        entry = find_entry(collection, connection, reference)
        if entry.state is not State.LIVE:
            raise gone(collection, connection, entry)
        stored, explained = stored_by_id(connection, [entry.id])[entry.id], provenance(collection, connection, entry)
        above = ancestors_of(connection, [entry.id])[entry.id]
    facts, teasers = _facts(explained), teasers_by_id(collection, [entry.id, *above], languages)
    values = (claim.value for fact in facts.values() for claim in (*fact.values[:MAX_VALUES], *fact.lost[:MAX_VALUES]))
    return Portrait(
        entry.id,
        stored.revision,
        teasers.pop(entry.id, Teaser(entry.path, entry.path, "", "")),
        published(stored.body, collection.uris),
        facts,
        explained["sources"],
        explained["refused"],
        _top_down(collection, teasers),
        teasers_by_uri(collection, values, languages),
    )


def _top_down(collection: Collection, ancestors: dict[int, Teaser]) -> list[Teaser]:
    """The deepest single line: a town may name its country as a parent too, or lie in two regions."""
    with collection.database.read() as connection:
        above = ancestors_of(connection, list(ancestors))
    line: list[int] = []
    for number in sorted(ancestors, key=lambda number: -len(above[number])):
        if not line or number in above[line[-1]]:
            line.append(number)
    return [ancestors[number] for number in reversed(line)]
