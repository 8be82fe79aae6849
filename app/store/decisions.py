"""Curators' decisions, found by the entity that they are about or by a key that they name."""

from collections.abc import Collection, Iterable
from typing import Any

import msgspec
from sqlalchemy import Connection, insert, select

from app.model.description import Decision
from app.model.edm import REFERENCE_KEYS, URI
from app.model.identity import State
from app.model.uris import uri_key
from app.store.bulk import Ids, highest, insert_rows, rows_among
from app.store.tables.core import decision_keys, decisions, entities

_IN_FORCE = select(decisions.c.id, decisions.c.entity_id, decisions.c.content).where(~decisions.c.undone)


def judged_keys(decision: Decision) -> set[str]:
    return {key for judgement in decision.judgements for key in judgement.left + judgement.right}


def referred_keys(decision: Decision) -> set[str]:
    return {uri_key(edit.text) for edit in decision.edits if edit.key in REFERENCE_KEYS and edit.tag == URI}


def any_decisions(connection: Connection) -> bool:
    return highest(connection, decisions.c.id) > 0


def add_decision(connection: Connection, activity_id: int, entity_id: int, decision: Decision) -> int:
    number = highest(connection, decisions.c.id) + 1
    connection.execute(
        insert(decisions).values(
            id=number, activity_id=activity_id, entity_id=entity_id, undone=False, content=msgspec.to_builtins(decision)
        )
    )
    insert_rows(connection, decision_keys, [(key, number) for key in judged_keys(decision) | referred_keys(decision)])
    return number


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
