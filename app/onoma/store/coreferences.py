"""The entities that other people's URIs stand for, by URI key, and the co-references that were refused."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, select

from onoma.model.own_uris import OWN, State
from onoma.store.blobs import unpack_description, unpack_links
from onoma.store.bulk import Ids, rows_among
from onoma.store.decisions import any_decisions, decisions_naming
from onoma.store.entities import survivors
from onoma.store.tables import Hold, descriptions, documents, entities, links, members, refusals

_left, _right = descriptions.alias("left_side"), descriptions.alias("right_side")
left_member, right_member = members.alias("left_member"), members.alias("right_member")
REFUSALS = (
    select(
        _left.c.body,
        _right.c.body,
        left_member.c.entity_id,
        right_member.c.entity_id,
        refusals.c.reason,
        refusals.c.detail,
    )
    .select_from(refusals)
    .join(_left, _left.c.id == refusals.c.left_id)
    .join(_right, _right.c.id == refusals.c.right_id)
    .join(left_member, left_member.c.description_id == refusals.c.left_id)
    .join(right_member, right_member.c.description_id == refusals.c.right_id)
    .order_by(refusals.c.left_id, refusals.c.right_id)
)
BETWEEN_LIVE = REFUSALS.where(
    *(exists().where(documents.c.entity_id == side.c.entity_id) for side in (left_member, right_member))
)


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
_CITING = _BY_LINK.add_columns(links.c.owned, links.c.description_id).where(
    links.c.owned.in_([Hold.CITED, Hold.IMPLIED])
)


def owners(connection: Connection, keys: Collection[str]) -> dict[str, set[Holder]]:
    """The entities of which each key is a member. Several only when sources disagree on the class."""
    rows = (
        *rows_among(connection, _BY_RECORD.where(members.c.live == 1), descriptions.c.key, keys),
        *rows_among(connection, _BY_LINK.where(links.c.owned == Hold.ALIAS), links.c.key, keys),
    )
    found: dict[str, set[Holder]] = {}
    for key, path, state in rows:
        found.setdefault(key, set()).add(Holder(path, state))
    return found


def _still_implies(connection: Connection, number: int, holder: Holder, key: str) -> bool:
    """Not when a curator removed the co-reference that the description wrote for this key."""
    body = connection.execute(select(descriptions.c.body).where(descriptions.c.id == number)).scalar_one()
    written = [one for one, standard in unpack_links(body).standard_keys().items() if standard == key]
    return any(holder in held for held in citers(connection, written).values())


def citers(connection: Connection, keys: Collection[str]) -> dict[str, set[Holder]]:
    """The entities that give each key as a co-reference, after what curators added and removed."""
    found: dict[str, set[Holder]] = {}
    decided = keys and any_decisions(connection)
    for key, path, state, hold, number in list(rows_among(connection, _CITING, links.c.key, keys)):
        if hold == Hold.CITED or not decided or _still_implies(connection, number, Holder(path, state), key):
            found.setdefault(key, set()).add(Holder(path, state))
    if decided:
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
    """A member's own entity, whoever else cites it; else the entities that cite it; else where it redirects to."""
    found = owners(connection, keys)
    found |= citers(connection, [key for key in keys if key not in found])
    unclaimed = [key for key in keys if not found.get(key)]
    redirects = _BY_LINK.where(links.c.owned == Hold.REDIRECT)
    for key, path, state in rows_among(connection, redirects, links.c.key, unclaimed):
        found.setdefault(key, set()).add(Holder(path, state))
    return found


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


class RefusedLink(NamedTuple):
    left_uri: str
    right_uri: str
    left_entity_id: int
    right_entity_id: int
    reason: str
    detail: str

    @classmethod
    def of(cls, row: Any) -> "RefusedLink":
        """From a row of REFUSALS."""
        return cls(unpack_description(row[0]).uri, unpack_description(row[1]).uri, *row[2:])


def refusals_of(connection: Connection, entity_id: int) -> list[RefusedLink]:
    return [
        RefusedLink.of(row)
        for side in (left_member, right_member)
        for row in connection.execute(REFUSALS.where(side.c.entity_id == entity_id))
    ]


def refused_pairs(connection: Connection, entity_ids: Ids) -> set[tuple[int, int]]:
    """Pairs of entities, the older first, between which a link from one of these was refused."""
    query = REFUSALS.with_only_columns(left_member.c.entity_id, right_member.c.entity_id)
    return {(min(pair), max(pair)) for pair in rows_among(connection, query, left_member.c.entity_id, entity_ids)}
