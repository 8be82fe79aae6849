"""Name the successor of each withdrawn entity, and let references follow successors."""

from collections.abc import Collection

from pyroaring import BitMap
from sqlalchemy import Connection, select, update

from onoma.core.work import Work
from onoma.model.own_uris import OWN, State
from onoma.store.bulk import Ids, batched, rows_among
from onoma.store.coreferences import replacements_for_entities, standing_for
from onoma.store.entities import entries_by_id, entries_where
from onoma.store.tables import descriptions, entities, links, members, replacements

_REPLACED = select(descriptions.c.id, descriptions.c.key).join(
    replacements, replacements.c.description_id == descriptions.c.id
)


def keys_of_entities(connection: Connection, ids: Ids) -> set[str]:
    """By which others may refer to them."""
    keys = {OWN + entry.path for entry in entries_by_id(connection, ids).values()}
    for table, column in ((descriptions, descriptions.c.id), (links, links.c.description_id)):
        query = select(table.c.key).join(members, members.c.description_id == column)
        keys.update(key for (key,) in rows_among(connection, query, members.c.entity_id, ids))
    return keys


def replaced_by(connection: Connection, keys: Collection[str]) -> dict[int, str]:
    """The id and key of each record in whose place a source names one of these keys, directly or not."""
    found: dict[int, str] = {}
    while keys:
        rows = rows_among(connection, _REPLACED, replacements.c.key, keys)
        keys = {key for number, key in rows if number not in found}
        found.update(map(tuple, rows))
    return found


def _name_successors(work: Work, entity_ids: Ids) -> None:
    connection = work.connection
    withdrawn = [entry for entry in entries_by_id(connection, entity_ids).values() if entry.state is State.WITHDRAWN]
    named = replacements_for_entities(connection, [entry.id for entry in withdrawn])
    meant = standing_for(connection, {key for keys in named.values() for key in keys})
    for entry in withdrawn:
        successors = {meant[key].id if key in meant else None for key in named.get(entry.id, ())} - {entry.id}
        successor = successors.pop() if len(successors) == 1 else None
        if successor != entry.successor_id:
            connection.execute(update(entities).where(entities.c.id == entry.id).values(successor_id=successor))
            work.restated.add(entry.id)
            work.to_render.add(entry.id)
            work.ended.add(entry.id)


def follow_successors(work: Work) -> set[str]:
    """One round, after clustering. Returns the keys whose meaning may have changed, which may call for another."""
    connection, keys = work.connection, set[str]()
    replaced, work.replaced = work.replaced, BitMap()
    for batch in batched(replaced):
        rows = rows_among(connection, select(members.c.entity_id), members.c.description_id, batch)
        _name_successors(work, {number for (number,) in rows})
    ended, work.ended = work.ended, BitMap()
    while ended := ended - work.followed:
        work.followed |= ended
        earlier = BitMap()
        for batch in batched(ended):
            keys |= keys_of_entities(connection, batch)
            earlier.update([entry.id for entry in entries_where(connection, entities.c.successor_id, batch)])
        ended = earlier
    return keys
