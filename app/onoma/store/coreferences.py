"""The entities that other people's URIs stand for, by URI key, and the co-references that were refused."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, select

from onoma.model.description import Hold
from onoma.model.own_uris import OWN, Entry, State
from onoma.store.blobs import unpack_description, unpack_links
from onoma.store.bulk import Ids, highest, rows_among
from onoma.store.decisions import any_decisions, decisions_naming
from onoma.store.entities import entries_by_id, entries_by_path, survivors
from onoma.store.tables import descriptions, documents, entities, links, members, refusals, replacements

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


MAX_SUCCESSIONS = 20
_REPLACEMENTS = (
    select(descriptions.c.key, replacements.c.key, replacements.c.uri)
    .join(replacements, replacements.c.description_id == descriptions.c.id)
    .order_by(replacements.c.key)
)
_ENTITY_REPLACEMENTS = (
    select(members.c.entity_id, replacements.c.key, replacements.c.uri)
    .join(replacements, replacements.c.description_id == members.c.description_id)
    .order_by(replacements.c.key)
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


def any_replacements(connection: Connection) -> bool:
    return highest(connection, replacements.c.description_id) > 0


def any_successors(connection: Connection) -> bool:
    return any_replacements(connection) or any_decisions(connection)


def replacements_of(connection: Connection, keys: Collection[str]) -> dict[str, dict[str, str]]:
    """For each record that its source has given up, its successors' URIs by their keys."""
    found: dict[str, dict[str, str]] = {}
    for key, successor, uri in rows_among(connection, _REPLACEMENTS, descriptions.c.key, keys):
        found.setdefault(key, {})[successor] = uri
    return found


def replacements_for_entities(connection: Connection, entity_ids: Ids) -> dict[int, dict[str, str]]:
    """The same for the records of each entity."""
    found: dict[int, dict[str, str]] = {}
    for number, successor, uri in rows_among(connection, _ENTITY_REPLACEMENTS, members.c.entity_id, entity_ids):
        found.setdefault(number, {})[successor] = uri
    return found


def latest_successor(connection: Connection, entry: Entry) -> Entry:
    """The end of its line of merges and successors, which is itself when it has none."""
    seen = {entry.id}
    while entry.successor_id and entry.successor_id not in seen:
        seen.add(entry.successor_id)
        entry = entries_by_id(connection, [entry.successor_id])[entry.successor_id]
    return entry


def standing_for(connection: Connection, keys: Collection[str], depth: int = 0) -> dict[str, Entry]:
    """For each key, the one live entity that has it or has taken its place."""
    paths: dict[str, set[str]] = {}
    for key, held in holders(connection, keys).items():
        paths[key] = {holder.path for holder in held if holder.state == State.LIVE} or {one.path for one in held}
    entries = {
        path: latest_successor(connection, entry)
        for path, entry in entries_by_path(connection, set().union(*paths.values())).items()
    }
    found = {}
    for key, some in paths.items():
        if len(live := {entries[path].id: entries[path] for path in some if entries[path].state is State.LIVE}) == 1:
            (found[key],) = live.values()
    unheld = [key for key in keys if not paths.get(key)]
    if depth < MAX_SUCCESSIONS and (named := replacements_of(connection, unheld)):
        single = {key: min(successors) for key, successors in named.items() if len(successors) == 1}
        meant = standing_for(connection, set(single.values()), depth + 1)
        found |= {key: meant[successor] for key, successor in single.items() if successor in meant}
    return found


def references(connection: Connection, keys: Collection[str]) -> dict[str, str]:
    """The marked path for each key that stands for exactly one live entity, and for each marked path."""
    found = {}
    for path, entry in survivors(connection, [key[1:] for key in keys if key.startswith(OWN)]).items():
        latest = latest_successor(connection, entry)
        found[OWN + path] = OWN + (latest if latest.state is State.LIVE else entry).path
    foreign = [key for key in keys if not key.startswith(OWN)]
    for key, held in holders(connection, foreign).items():
        if len(live := [holder.path for holder in held if holder.state == State.LIVE]) == 1:
            found[key] = OWN + live[0]
    if any_successors(connection):
        succeeded = standing_for(connection, [key for key in foreign if key not in found])
        found |= {key: OWN + entry.path for key, entry in succeeded.items()}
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
