"""Find entities by our URIs or by anybody's."""

from collections.abc import Collection as Many
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.model.errors import ConflictError, GoneError, NotFoundError, OnomaError
from onoma.model.languages import best_text
from onoma.model.own_uris import Entry, State
from onoma.model.uris import key_of, standard_key, uri_of
from onoma.store.bulk import Ids
from onoma.store.coreferences import (
    former_holders,
    holders,
    latest_successor,
    replacements_for_entities,
    replacements_of,
    standing_for,
)
from onoma.store.entities import Stored, entries_by_id, stored_by_id, survivors
from onoma.store.erasures import erased_holders


def _paths(connection: Connection, keys: set[str]) -> dict[str, set[str]]:
    paths = {key: {holder.path for holder in held} for key, held in holders(connection, keys).items() if held}
    return paths | {key: {path} for key, path in former_holders(connection, keys - paths.keys()).items()}


def resolve_many(collection: Collection, connection: Connection, references: Many[str]) -> dict[str, list[Entry]]:
    """The entities that each reference may mean, after merges, the oldest first.

    Live ones hide the withdrawn and deprecated. A reference that means nothing is left out.
    """
    own = {reference: path for reference in references if (path := collection.uris.path(reference.strip()))}
    entries = survivors(connection, set(own.values()))
    found = {reference: [entries[path]] for reference, path in own.items() if path in entries}
    keys = {reference: key for reference in references if reference not in found and (key := key_of(reference))}
    paths = _paths(connection, set(keys.values()))
    unknown = {reference: key for reference, key in keys.items() if key not in paths}
    keys |= {reference: standard_key(key) for reference, key in unknown.items()}
    paths |= _paths(connection, set(keys.values()).difference(paths, unknown.values()))
    paths |= {key: {path} for key, path in erased_holders(connection, set(keys.values()) - paths.keys()).items()}
    entries = survivors(connection, set().union(*paths.values()))
    for reference, key in keys.items():
        if key in paths:
            meant = sorted({entries[path].id: entries[path] for path in paths[key]}.items())
            found[reference] = [entry for _, entry in meant if entry.state is State.LIVE] or [meant[0][1]]
    return found


def find_entry(collection: Collection, connection: Connection, reference: str) -> Entry:
    """The one entity that a command's REF names. It may be withdrawn or deprecated."""
    entries = resolve_many(collection, connection, [reference]).get(reference)
    if not entries:
        raise unknown(collection, connection, reference, f"No entity is known as {reference}")
    if len(entries) > 1:
        raise ConflictError(f"{reference} is cited by several entities: {', '.join(entry.path for entry in entries)}")
    if entries[0].state is State.ERASED:
        raise gone(collection, connection, entries[0])
    return entries[0]


def _successors(collection: Collection, connection: Connection, named: Mapping[str, str]) -> list[str]:
    """Our URI for each that we hold, and else its source's."""
    meant = standing_for(connection, named)
    return list(
        dict.fromkeys(collection.uris.uri(meant[key].path) if key in meant else uri for key, uri in named.items())
    )


def _gone(message: str, successors: Sequence[str]) -> GoneError:
    if not successors:
        return GoneError(message)
    return GoneError(f"{message} Use {' or '.join(successors)}", successor=successors[0], successors=successors)


def successors_of(collection: Collection, connection: Connection, entry: Entry) -> list[str]:
    """The URIs to use in place of a withdrawn or deprecated entity."""
    if entry.successor_id:
        latest = latest_successor(connection, entry)
        direct = entries_by_id(connection, [entry.successor_id])[entry.successor_id]
        return [collection.uris.uri((latest if latest.state is State.LIVE else direct).path)]
    named = replacements_for_entities(connection, [entry.id]).get(entry.id, {})
    return _successors(collection, connection, named) if entry.state is State.WITHDRAWN else []


def gone(collection: Collection, connection: Connection, entry: Entry) -> GoneError:
    if entry.state is State.ERASED:
        # Not even its URI, which would tell whoever resolves another that the two were one.
        return GoneError("This entity is gone.")
    why = "withdrawn: no source describes it any more" if entry.state is State.WITHDRAWN else "deprecated"
    return _gone(f"{collection.uris.uri(entry.path)} is {why}.", successors_of(collection, connection, entry))


def unknown(collection: Collection, connection: Connection, reference: str, message: str) -> OnomaError:
    """For a reference that means no entity. Its source may have replaced it before we ever held it."""
    key = key_of(reference) or ""
    if named := replacements_of(connection, [key]).get(key):
        return _gone(f"Its source has given up {uri_of(reference)}.", _successors(collection, connection, named))
    return NotFoundError(message)


def find_entity(collection: Collection, connection: Connection, reference: str) -> Stored:
    """The live entity that a REF names."""
    entry = find_entry(collection, connection, reference)
    if entry.state is not State.LIVE:
        raise gone(collection, connection, entry)
    return stored_by_id(connection, [entry.id])[entry.id]


@dataclass(frozen=True)
class EntitySummary:
    """An entity, as much as a list shows of it."""

    id: str
    path: str
    state: str
    label: str | None  # of a live one
    revision: int | None


def summaries_of(collection: Collection, connection: Connection, ids: Ids) -> dict[int, EntitySummary]:
    stored, languages = stored_by_id(connection, ids), [collection.settings.default_language]
    labels = {number: best_text(entity.document()["prefLabel"], languages) for number, entity in stored.items()}
    return {
        number: EntitySummary(
            collection.uris.uri(entry.path),
            entry.path,
            entry.state.value,
            labels.get(number),
            stored[number].revision if number in stored else None,
        )
        for number, entry in entries_by_id(connection, ids).items()
    }
