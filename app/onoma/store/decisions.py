"""Curators' decisions, found by the entity that they are about or by a key that they name."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, insert, select, update

from onoma.model.description import Decision, Judgement
from onoma.model.edm import REFERENCE_KEYS, URI
from onoma.model.own_uris import State
from onoma.model.uris import uri_key
from onoma.store.bulk import Ids, delete_pairs, highest, insert_rows, pages, rows_among
from onoma.store.tables import activities, decision_keys, decisions, entities

_IN_FORCE = select(decisions.c.id, decisions.c.entity_id, decisions.c.content).where(~decisions.c.undone)

# Stands among the keys of each decision that remembers what the sources said.
_WATCHING = " watching"


class Made(NamedTuple):
    """A decision with its circumstances."""

    id: int
    entity_id: int
    decision: Decision
    undone: bool
    activity_id: int
    time: datetime
    actor: str
    note: str


_MADE = select(
    decisions.c.id,
    decisions.c.entity_id,
    decisions.c.content,
    decisions.c.undone,
    activities.c.id.label("activity_id"),
    activities.c.time,
    activities.c.actor,
    activities.c.note,
).join(activities, activities.c.id == decisions.c.activity_id)


def judged_keys(decision: Decision) -> set[str]:
    return {key for judgement in decision.judgements for key in judgement.left + judgement.right}


def referred_keys(decision: Decision) -> set[str]:
    return {uri_key(edit.text) for edit in decision.edits if edit.key in REFERENCE_KEYS and edit.tag == URI}


def keys_of_decision(decision: Decision) -> set[str]:
    return judged_keys(decision) | referred_keys(decision) | ({_WATCHING} if decision.seen else set())


def any_decisions(connection: Connection) -> bool:
    return highest(connection, decisions.c.id) > 0


def add_decision(connection: Connection, activity_id: int, entity_id: int, decision: Decision) -> int:
    number = highest(connection, decisions.c.id) + 1
    connection.execute(
        insert(decisions).values(
            id=number, activity_id=activity_id, entity_id=entity_id, undone=False, content=msgspec.to_builtins(decision)
        )
    )
    insert_rows(connection, decision_keys, [(key, number) for key in keys_of_decision(decision)])
    return number


def restate_decision(connection: Connection, made: Made, decision: Decision) -> None:
    """Say the same of the same things, where their records have changed."""
    content = msgspec.to_builtins(decision)
    connection.execute(update(decisions).where(decisions.c.id == made.id).values(content=content))
    delete_pairs(connection, decision_keys, [(key, made.id) for key in keys_of_decision(made.decision)])
    insert_rows(connection, decision_keys, [(key, made.id) for key in keys_of_decision(decision)])


def restate_judgements(connection: Connection, number: int, judgements: tuple[Judgement, ...]) -> None:
    (made,) = made_by_id(connection, [number])
    restate_decision(connection, made, msgspec.structs.replace(made.decision, judgements=judgements))


def made_naming(connection: Connection, keys: Collection[str]) -> list[Made]:
    """Undone ones too."""
    query = _MADE.join(decision_keys, decision_keys.c.decision_id == decisions.c.id)
    return _made(rows_among(connection, query, decision_keys.c.key, keys))


def _by_id(rows: Iterable[Any]) -> dict[int, tuple[int, Decision]]:
    return {row[0]: (row[1], msgspec.convert(row[2], Decision)) for row in sorted(rows, key=lambda row: row[0])}


def decisions_naming(connection: Connection, keys: Collection[str]) -> dict[int, tuple[int, Decision]]:
    """By id, oldest first: the entity and content of each decision in force that names a key."""
    query = _IN_FORCE.join(decision_keys, decision_keys.c.decision_id == decisions.c.id)
    return _by_id(rows_among(connection, query, decision_keys.c.key, keys))


def decisions_on(connection: Connection, entity_ids: Ids, inherited: bool = False) -> dict[int, list[Decision]]:
    """By entity, oldest first. `inherited` adds those made on ids that are now merged into it."""
    rows = list(rows_among(connection, _IN_FORCE, decisions.c.entity_id, entity_ids))
    if inherited:
        query = (
            select(decisions.c.id, entities.c.successor_id, decisions.c.content)
            .join(entities, entities.c.id == decisions.c.entity_id)
            .where(~decisions.c.undone, entities.c.state == State.MERGED.value)
        )
        rows += rows_among(connection, query, entities.c.successor_id, entity_ids)
    found: dict[int, list[Decision]] = {}
    for entity_id, decision in _by_id(rows).values():
        found.setdefault(entity_id, []).append(decision)
    return found


def watched_entities(connection: Connection) -> set[int]:
    """The ids, some perhaps merged since, with a decision in force that remembers what the sources said."""
    query = select(decisions.c.entity_id).join(decision_keys, decision_keys.c.decision_id == decisions.c.id)
    return set(connection.scalars(query.where(decision_keys.c.key == _WATCHING, ~decisions.c.undone)))


def _made(rows: Iterable[Any]) -> list[Made]:
    unique = {row[0]: row for row in rows}
    return [Made(row[0], row[1], msgspec.convert(row[2], Decision), *row[3:]) for _, row in sorted(unique.items())]


def made_by_id(connection: Connection, ids: Ids) -> list[Made]:
    return _made(rows_among(connection, _MADE, decisions.c.id, ids))


def made_about(connection: Connection, entity_ids: Ids, keys: Collection[str]) -> list[Made]:
    """Oldest first, undone ones too: those made on the entities, and those that judge one of the keys."""
    query = _MADE.join(decision_keys, decision_keys.c.decision_id == decisions.c.id)
    rows = (
        *rows_among(connection, _MADE, decisions.c.entity_id, entity_ids),
        *rows_among(connection, query, decision_keys.c.key, keys),
    )
    return [
        made for made in _made(rows) if made.entity_id in entity_ids or not judged_keys(made.decision).isdisjoint(keys)
    ]


def all_in_force(connection: Connection) -> Iterator[Made]:
    for page in pages(connection, _MADE.where(~decisions.c.undone), decisions.c.id):
        yield from _made(page)
