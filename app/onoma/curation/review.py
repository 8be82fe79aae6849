"""One queue of what needs a curator: lapsed decisions, refused links, likely duplicates, conflicts and overrides."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, func, select

from onoma.catalogue.links import drop_corrections
from onoma.catalogue.mentions import Correction
from onoma.core.collection import Collection
from onoma.core.identity.clusters import CURATOR_SAYS_DIFFERENT
from onoma.core.lookup import EntitySummary, summaries_of
from onoma.core.merge.curated import slot_of
from onoma.core.merge.inputs import gather_inputs
from onoma.core.merge.provenance import trace
from onoma.core.transaction import Transaction, rules_in_force
from onoma.curation.acts import Author, Outcome, deciding, outcome_of, statement_of
from onoma.curation.edits import Change, draft_decision
from onoma.curation.history import summary_of, take_back
from onoma.curation.lapses import Lapse, open_lapses
from onoma.curation.merge_split import conclude, record_difference, record_merge
from onoma.curation.overrides import overridden_news, seen_now, watched
from onoma.curation.tables import OPEN, candidates
from onoma.matching.queries import MentionField
from onoma.model.description import Action, Decision, Edit
from onoma.model.document import statements_of
from onoma.model.edm import PROPERTIES
from onoma.model.errors import InvalidError, NotFoundError
from onoma.model.own_uris import Entry
from onoma.store.bulk import rows_among
from onoma.store.coreferences import BETWEEN_LIVE, RefusedLink
from onoma.store.decisions import Made
from onoma.store.entities import descriptions_of, entries_by_id, stored_by_id
from onoma.store.tables import documents, refusals

_ITEM_ID = re.compile(r"(link|candidate)-(\d{1,9})-(\d{1,9})|(conflict|override)-(\d{1,9})-([A-Za-z]{1,40})", re.ASCII)


class ItemKind(StrEnum):
    LAPSED = "lapsed"
    OVERRIDE = "override"
    LINK = "link"
    CANDIDATE = "candidate"
    CONFLICT = "conflict"


@dataclass(frozen=True)
class Offer:
    value: str
    language: str | None
    sources: list[str]
    published: bool


@dataclass
class Item:
    id: str
    kind: ItemKind
    entities: list[EntitySummary]  # two for a link or candidate, otherwise one
    reasons: list[str]
    score: float | None = None
    property: str | None = None
    values: list[Offer] = field(default_factory=list)


@dataclass(frozen=True)
class Queue:
    counts: dict[str, int]  # open items of every kind
    total: int  # of the kind that was asked for
    items: list[Item]


class Open(NamedTuple):
    """An open item, before its entities are read."""

    id: str
    kind: ItemKind
    entity_ids: tuple[int, ...]
    reasons: list[str]
    score: float | None = None
    key: str | None = None
    lapse: Lapse | None = None


_LINKS = BETWEEN_LIVE.where(refusals.c.reason != CURATOR_SAYS_DIFFERENT).add_columns(
    refusals.c.left_id, refusals.c.right_id
)
_CANDIDATES = OPEN.order_by(candidates.c.score.desc(), candidates.c.left_id, candidates.c.right_id)
_CONFLICTS = select(documents.c.entity_id, documents.c.conflicts).where(documents.c.conflicts != "")


def _link(row: Any) -> Open:
    link = RefusedLink.of(row[:-2])
    reasons = [link.reason, *filter(None, [link.detail]), f"{link.left_uri} is linked to {link.right_uri}"]
    return Open(f"link-{row[-2]}-{row[-1]}", ItemKind.LINK, (link.left_entity_id, link.right_entity_id), reasons)


def _candidate(row: Any) -> Open:
    pair = row.left_id, row.right_id
    return Open(f"candidate-{pair[0]}-{pair[1]}", ItemKind.CANDIDATE, pair, row.reasons.split("\n"), row.score)


def _lapsed(lapse: Lapse) -> Open:
    return Open(lapse.id, ItemKind.LAPSED, (lapse.entity_id,), [lapse.reason], lapse=lapse)


def _lapsed_act(collection: Collection, what: Made | Correction) -> str:
    if isinstance(what, Correction):
        return f"the corrected link of '{what.text}'"
    return f"decision {what.id}: {summary_of(collection.uris, what.decision)}"


def _about_values(kind: ItemKind, entity_id: int, key: str) -> Open:
    reason = "the sources disagree" if kind is ItemKind.CONFLICT else "a source has changed what a curator overrode"
    return Open(f"{kind}-{entity_id}-{key}", kind, (entity_id,), [reason], key=key)


def _overrides_and_conflicts(
    connection: Connection, only: list[int] | None = None
) -> Iterator[tuple[ItemKind, int, str]]:
    settled = set()
    for one in watched(connection, only):
        yield from ((ItemKind.OVERRIDE, one.entity_id, key) for key in overridden_news(one))
        settled |= {(one.entity_id, key) for key, news in one.news.items() if not news}
    rows = (
        connection.execute(_CONFLICTS.order_by(documents.c.entity_id).execution_options(yield_per=10_000))
        if only is None
        else rows_among(connection, _CONFLICTS, documents.c.entity_id, only)
    )
    for number, keys in rows:
        yield from ((ItemKind.CONFLICT, number, key) for key in keys.split() if (number, key) not in settled)


class _Part(NamedTuple):
    size: int
    read: Callable[[int, int], list[Open]]  # by offset and limit


def _queried(connection: Connection, query: Select[*tuple[Any, ...]], item_of: Callable[[Any], Open]) -> _Part:
    size = connection.scalar(select(func.count()).select_from(query.order_by(None).subquery())) or 0
    return _Part(size, lambda start, limit: list(map(item_of, connection.execute(query.offset(start).limit(limit)))))


def _listed(size: int, first: list[Open]) -> _Part:
    return _Part(size, lambda start, limit: first[start : start + limit])


def _parts(connection: Connection, reach: int) -> dict[ItemKind, _Part]:
    """Each can be read up to its item number `reach`."""
    sizes: Counter[ItemKind] = Counter()
    first: dict[ItemKind, list[Open]] = {ItemKind.OVERRIDE: [], ItemKind.CONFLICT: []}
    for kind, entity_id, key in _overrides_and_conflicts(connection):
        sizes[kind] += 1
        if sizes[kind] <= reach:
            first[kind].append(_about_values(kind, entity_id, key))
    lapses = open_lapses(connection)
    return {
        ItemKind.LAPSED: _listed(len(lapses), [_lapsed(lapse) for lapse in lapses[:reach]]),
        ItemKind.OVERRIDE: _listed(sizes[ItemKind.OVERRIDE], first[ItemKind.OVERRIDE]),
        ItemKind.LINK: _queried(connection, _LINKS, _link),
        ItemKind.CANDIDATE: _queried(connection, _CANDIDATES, _candidate),
        ItemKind.CONFLICT: _listed(sizes[ItemKind.CONFLICT], first[ItemKind.CONFLICT]),
    }


def _items(collection: Collection, connection: Connection, found: list[Open]) -> list[Item]:
    summaries = summaries_of(collection, connection, {number for one in found for number in one.entity_ids})
    inputs = gather_inputs(connection, entries_by_id(connection, {one.entity_ids[0] for one in found if one.key}))
    rules, items = rules_in_force(collection, connection), []
    for one in found:
        item = Item(one.id, one.kind, [summaries[number] for number in one.entity_ids], one.reasons, one.score, one.key)
        if one.lapse:
            item.reasons = [*one.reasons, _lapsed_act(collection, one.lapse.what)]
        for traced in trace(inputs[one.entity_ids[0]], rules) if one.key else ():
            if traced.key == one.key:
                shown = statement_of(collection.uris, traced.key, traced.value)
                sources = list(dict.fromkeys(origin.source for origin in traced.origins))
                item.values.append(Offer(shown.value, shown.language, sources, not traced.lost))
        items.append(item)
    return items


def queue(collection: Collection, kind: ItemKind | None = None, page: int = 1, page_size: int = 20) -> Queue:
    """Kind by kind, in the order of ItemKind; candidates by score."""
    with collection.database.read() as connection:
        parts = _parts(connection, page * page_size)
        wanted = [part for name, part in parts.items() if kind in (None, name)]
        found: list[Open] = []
        start = (page - 1) * page_size
        for part in wanted:
            if start < part.size and len(found) < page_size:
                found += part.read(start, page_size - len(found))
            start = max(0, start - part.size)
        counts = {name.value: part.size for name, part in parts.items()}
        return Queue(counts, sum(part.size for part in wanted), _items(collection, connection, found))


def _find(connection: Connection, parsed: re.Match[str]) -> Iterator[Open]:
    if parsed[4]:
        return (_about_values(*one) for one in _overrides_and_conflicts(connection, [int(parsed[5])]))
    if parsed[1] == ItemKind.LINK:
        return map(_link, connection.execute(_LINKS.where(refusals.c.left_id == int(parsed[2]))).all())
    return map(_candidate, connection.execute(OPEN.where(candidates.c.left_id == int(parsed[2]))).all())


def open_item(connection: Connection, item_id: str) -> Open:
    parsed = _ITEM_ID.fullmatch(item_id)
    lapses = open_lapses(connection) if item_id.startswith(ItemKind.LAPSED) else ()
    found = [one for one in (_find(connection, parsed) if parsed else map(_lapsed, lapses)) if one.id == item_id]
    if not found:
        raise NotFoundError(f"There is no open review item '{item_id[:100]}'. Somebody may have decided it.")
    return found[0]


def review_item(collection: Collection, item_id: str) -> Item:
    with collection.database.read() as connection:
        return _items(collection, connection, [open_item(connection, item_id)])[0]


def _noted(transaction: Transaction, entry: Entry, key: str, edits: tuple[Edit, ...] = ()) -> Decision:
    return Decision(edits, seen=seen_now(descriptions_of(transaction.connection, [entry.id])[entry.id], [key]))


def _sources_prevail(transaction: Transaction, entry: Entry, key: str) -> Decision:
    news = overridden_news(next(watched(transaction.connection, [entry.id])))[key]
    slots = sorted({slot_of(PROPERTIES[key], tag) for _, tag in news})
    edits = tuple(Edit(Action.RESET, key, "", slot) for slot in slots)
    return _noted(transaction, entry, key, edits)


def _published_prevails(transaction: Transaction, entry: Entry, key: str) -> Decision:
    row = PROPERTIES[key]
    values = statements_of(stored_by_id(transaction.connection, [entry.id])[entry.id].document()).get(key, [])
    if len({slot_of(row, tag) for _, tag in values}) < len(values):
        raise InvalidError(f"Several values of {key} are published. Name the one to keep.")
    return _noted(transaction, entry, key, tuple(Edit(Action.SET, key, *value) for value in values))


def _value_decision(transaction: Transaction, kind: ItemKind, entry: Entry, key: str, accept: bool) -> Decision:
    if not accept:
        return _noted(transaction, entry, key)
    return (_sources_prevail if kind is ItemKind.OVERRIDE else _published_prevails)(transaction, entry, key)


def _answer_lapse(transaction: Transaction, lapse: Lapse, entry: Entry, accept: bool) -> Outcome:
    if not accept and isinstance(lapse.what, Made):
        return take_back(transaction, lapse.what)
    noted = Decision(noted=lapse.token(transaction.connection))
    if not accept and isinstance(lapse.what, Correction):
        drop_corrections(transaction, lapse.what.value, [MentionField(lapse.what.field)])
    return outcome_of(transaction, transaction.decide(entry.id, noted), [entry])


def answer(
    collection: Collection, item_id: str, accept: bool, author: Author, value: str = "", language: str = ""
) -> Outcome:
    """Accepting merges a pair, fixes a conflict's value, or lets the sources back in. `value` sets that instead.

    Rejecting says that a pair differs, or leaves the values as they are.
    A lapsed decision that is accepted is kept in case it applies again, and one that is rejected is undone.
    """
    with deciding(collection, "review", author) as transaction:
        item = open_item(transaction.connection, item_id)
        by_id = entries_by_id(transaction.connection, item.entity_ids)
        entries = [by_id[number] for number in item.entity_ids]
        if value and not (accept and item.key):
            raise InvalidError("A value goes only with accepting a conflict or an override.")
        if item.lapse:
            return _answer_lapse(transaction, item.lapse, entries[0], accept)
        if item.key is None:
            number = (record_merge if accept else record_difference)(transaction, entries[0], entries[1])
        elif value:
            change = Change(Action.SET, item.key, value, language)
            number = transaction.decide(entries[0].id, draft_decision(transaction, entries[0], [change]))
        else:
            number = transaction.decide(
                entries[0].id, _value_decision(transaction, item.kind, entries[0], item.key, accept)
            )
        return conclude(transaction, number, entries)
