"""Find the entities that other people's URIs stand for. Everything here takes URI keys."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.model.identity import OWN, State
from app.store.bulk import rows_among
from app.store.decisions import any_decisions, decisions_naming
from app.store.entities import survivors
from app.store.tables.core import descriptions, entities, links, members


class Holder(NamedTuple):
    path: str
    state: str


_HOLDER = (entities.c.path, entities.c.state)
_BY_RECORD = (
    select(descriptions.c.key, *_HOLDER)
    .join(members, members.c.description_id == descriptions.c.id)
    .join(entities, entities.c.id == members.c.entity_id)
)
_BY_LINK = (
    select(links.c.key, *_HOLDER)
    .join(members, members.c.description_id == links.c.description_id)
    .join(entities, entities.c.id == members.c.entity_id)
)


def owners(connection: Connection, keys: Collection[str]) -> dict[str, set[Holder]]:
    """The entities of which each key is a member. Several only when sources disagree on the class."""
    rows = (
        *rows_among(connection, _BY_RECORD.where(members.c.live == 1), descriptions.c.key, keys),
        *rows_among(connection, _BY_LINK.where(links.c.owned == 1), links.c.key, keys),
    )
    found: dict[str, set[Holder]] = {}
    for key, path, state in rows:
        found.setdefault(key, set()).add(Holder(path, state))
    return found


def citers(connection: Connection, keys: Collection[str]) -> dict[str, set[Holder]]:
    """The entities that give each key as a co-reference, after what curators added and removed."""
    found: dict[str, set[Holder]] = {}
    for key, path, state in rows_among(connection, _BY_LINK.where(links.c.owned == 0), links.c.key, keys):
        found.setdefault(key, set()).add(Holder(path, state))
    if keys and any_decisions(connection):
        judgements = [one for _, decision in decisions_naming(connection, keys).values() for one in decision.judgements]
        judged, wanted = owners(connection, {key for one in judgements for key in one.left}), set(keys)
        for judgement in judgements:
            holders = [judged[key] for key in judgement.left if key in judged]
            for key in wanted.intersection(judgement.right):
                if not judgement.same:
                    found[key] = found.get(key, set()).difference(*holders)
                elif judgement.cites:
                    found[key] = found.get(key, set()).union(*holders[:1])
    return found


def holders(connection: Connection, keys: Collection[str]) -> dict[str, set[Holder]]:
    """A member's own entity, whoever else cites it; for any other key, the entities that cite it."""
    found = owners(connection, keys)
    return citers(connection, [key for key in keys if key not in found]) | found


def former_holders(connection: Connection, keys: Collection[str]) -> dict[str, str]:
    """The path of the entity that each withdrawn record last belonged to."""
    query = _BY_RECORD.where(members.c.live == 0).order_by(descriptions.c.id)
    return {key: path for key, path, _ in rows_among(connection, query, descriptions.c.key, keys)}


def references(connection: Connection, keys: Collection[str]) -> dict[str, str]:
    """The marked path for each key, or marked path, that means exactly one live entity."""
    found = {
        OWN + path: OWN + entry.path
        for path, entry in survivors(connection, [key[1:] for key in keys if key.startswith(OWN)]).items()
    }
    for key, held in holders(connection, [key for key in keys if not key.startswith(OWN)]).items():
        live = [holder.path for holder in held if holder.state == State.LIVE]
        if len(live) == 1:
            found[key] = OWN + live[0]
    return found


def held_records(connection: Connection, keys: Collection[str]) -> set[str]:
    """The keys that are a record's own URI, and not just an alias."""
    query = select(descriptions.c.key).where(descriptions.c.body.is_not(None))
    return {key for (key,) in rows_among(connection, query, descriptions.c.key, keys)}


def member_ids(connection: Connection, entity_id: int) -> list[int]:
    return list(connection.scalars(select(members.c.description_id).where(members.c.entity_id == entity_id)))
