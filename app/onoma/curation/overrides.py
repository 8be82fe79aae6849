"""Notice when sources say something new about a property on which a curator has decided."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from onoma.core.merge.curated import identity, slot_of
from onoma.core.merge.inputs import gather_inputs
from onoma.core.merge.statements import Inputs, curated_in
from onoma.model.description import Description, Seen
from onoma.model.edm import Kind, Value
from onoma.model.own_uris import State
from onoma.store.bulk import Ids, batched
from onoma.store.decisions import decisions_on, watched_entities
from onoma.store.entities import entries_by_id


class Watched(NamedTuple):
    entity_id: int
    inputs: Inputs
    # By property: what the sources say now and did not say when a curator last decided on it.
    news: dict[str, list[Value]]


def _said(descriptions: Sequence[Description], key: str) -> list[Value]:
    return list(dict.fromkeys(value for one in descriptions for value in one.statements.get(key, ())))


def seen_now(descriptions: Sequence[Description], keys: Iterable[str]) -> tuple[Seen, ...]:
    return tuple(Seen(key, tuple(_said(descriptions, key))) for key in sorted(keys))


def watched(connection: Connection, entity_ids: Ids | None = None) -> Iterator[Watched]:
    """The live entities among these, or else all, with a property on which a curator has decided."""
    if entity_ids is None:
        entries = entries_by_id(connection, watched_entities(connection)).values()
        entity_ids = {entry.successor_id or 0 if entry.state is State.MERGED else entry.id for entry in entries}
    for batch in batched(sorted(entity_ids), 500):
        live = {
            number: entry for number, entry in entries_by_id(connection, batch).items() if entry.state is State.LIVE
        }
        decided = decisions_on(connection, live, inherited=True)
        for number, inputs in sorted(gather_inputs(connection, live).items()):
            known: dict[str, set[Value]] = {}
            for key, values in ((one.key, one.values) for made in decided.get(number, ()) for one in made.seen):
                known.setdefault(key, set()).update(values)
            news = {key: [v for v in _said(inputs.descriptions, key) if v not in old] for key, old in known.items()}
            yield Watched(number, inputs, news)


def overridden_news(one: Watched) -> dict[str, list[Value]]:
    """The new values that a curator's decision may be hiding."""
    if not any(one.news.values()):
        return {}
    found: dict[str, list[Value]] = {}
    for key, say in curated_in(one.inputs).items():
        own = set(map(identity, say.values)) | say.removed
        for value in one.news.get(key, ()):
            resolved = one.inputs.resolve(value) if say.row.kind is Kind.REFERENCE else value
            if say.overrides(slot_of(say.row, value[1])) and identity(resolved) not in own:
                found.setdefault(key, []).append(resolved)
    return found
