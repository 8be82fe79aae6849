"""One queue of what needs a curator: refused links, likely duplicates, conflicts, and news under an override."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, func, select

from app.linking.judgements import CURATOR_SAYS_DIFFERENT
from app.merging.provenance import trace
from app.model.errors import NotFoundError
from app.services.collection import Collection
from app.services.curation.deciding import Mention, mentions
from app.services.curation.overrides import overridden_news, watched
from app.services.curation.statements import statement_of
from app.services.pipeline.inputs import gather_inputs
from app.services.pipeline.revision import rules_in_force
from app.store.bulk import rows_among
from app.store.candidates import OPEN
from app.store.entities import entries_by_id
from app.store.refusals import BETWEEN_LIVE, RefusedLink
from app.store.tables.core import documents, refusals
from app.store.tables.curation import candidates

_ITEM_ID = re.compile(r"(link|candidate)-(\d{1,9})-(\d{1,9})|(conflict|override)-(\d{1,9})-([A-Za-z]{1,40})", re.ASCII)


class ItemKind(StrEnum):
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
    entities: list[Mention]  # two for a link or candidate, otherwise one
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
    return {
        ItemKind.OVERRIDE: _listed(sizes[ItemKind.OVERRIDE], first[ItemKind.OVERRIDE]),
        ItemKind.LINK: _queried(connection, _LINKS, _link),
        ItemKind.CANDIDATE: _queried(connection, _CANDIDATES, _candidate),
        ItemKind.CONFLICT: _listed(sizes[ItemKind.CONFLICT], first[ItemKind.CONFLICT]),
    }


def _items(collection: Collection, connection: Connection, found: list[Open]) -> list[Item]:
    mentioned = mentions(collection, connection, {number for one in found for number in one.entity_ids})
    inputs = gather_inputs(connection, entries_by_id(connection, {one.entity_ids[0] for one in found if one.key}))
    rules, items = rules_in_force(collection, connection), []
    for one in found:
        item = Item(one.id, one.kind, [mentioned[number] for number in one.entity_ids], one.reasons, one.score, one.key)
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
    found = [one for one in _find(connection, parsed) if one.id == item_id] if parsed else []
    if not found:
        raise NotFoundError(f"There is no open review item '{item_id[:100]}'. Somebody may have decided it.")
    return found[0]


def review_item(collection: Collection, item_id: str) -> Item:
    with collection.database.read() as connection:
        return _items(collection, connection, [open_item(connection, item_id)])[0]
