"""A change as a curator types it, checked against the EDM table."""

from dataclasses import dataclass

from app.mapping.schema import SYNONYMS
from app.model.description import Action
from app.model.edm import PLAIN, PROPERTIES, URI, Kind, Property, Value, properties_of
from app.model.errors import InvalidError, UsageError, did_you_mean
from app.model.identity import OWN, State
from app.model.languages import language_tag
from app.model.values import cleaner_for
from app.services.lookup import find_entry, key_of, resolve_many
from app.services.pipeline.revision import Revision

ENRICH = "enrich"


@dataclass(frozen=True)
class Change:
    """Without a value, `remove` and `reset` are about all of them, or all in the language."""

    action: Action
    property: str
    value: str = ""
    language: str = ""


def editable(entity_class: str) -> dict[str, Property]:
    return {row.key: row for row in (*properties_of(entity_class), PROPERTIES[ENRICH])}


def property_named(name: str, entity_class: str) -> Property:
    rows, key = editable(entity_class), SYNONYMS.get(name, name)
    if key in rows:
        return rows[key]
    if name in ("lat", "long", "hasGeo") and "coordinates" in rows:
        raise InvalidError(f"{name}: give the position as a pair, as in: coordinates 41.89,12.48")
    if key in PROPERTIES and PROPERTIES[key].term:
        raise InvalidError(f"{name} is only for the classes {', '.join(sorted(PROPERTIES[key].classes))}.")
    raise UsageError(f"Unknown property '{name}'. {did_you_mean(name, rows)}")


def language_of(row: Property, change: Change) -> str:
    if not change.language:
        return PLAIN
    if row.kind is not Kind.TEXT and not row.allows_text:
        raise InvalidError(f"{change.property} has no language.")
    if (tag := language_tag(change.language)) is None:
        raise InvalidError(f"'{change.language[:40]}' is not a language tag like en, de or zh-Hant.")
    return tag


def _our_reference(revision: Revision, text: str, adding: bool) -> str | None:
    """The marked path for one of our URIs, or for a shorthand such as Q220. Other URIs stay as they are."""
    collection, connection = revision.collection, revision.connection
    if collection.uris.path(text) is None:
        shorthand = "://" not in text and key_of(text) is not None
        if not (shorthand and resolve_many(collection, connection, [text])):
            return None
    entry = find_entry(collection, connection, text)
    if adding and entry.state is not State.LIVE:
        raise InvalidError(f"{entry.path} is {entry.state}, so nothing can refer to it.")
    return OWN + entry.path


def value_of(revision: Revision, row: Property, change: Change) -> Value:
    text, language = change.value.strip(), language_of(row, change)
    adding = change.action in (Action.ADD, Action.SET)
    if row.kind is Kind.REFERENCE and (reference := _our_reference(revision, text, adding)):
        return reference, URI
    if row.key == "sameAs" and revision.collection.uris.path(text):
        raise InvalidError(f"{text} is an entity of this collection. To make the two one, merge them.")
    if row.key == ENRICH and text not in ("true", "false"):
        raise InvalidError("enrich: expected true or false")
    try:
        return cleaner_for(row)(
            text, language or (revision.work.rules.default_language if row.kind is Kind.TEXT else "")
        )
    except ValueError as error:
        raise InvalidError(f"{change.property}: {str(error)[:300]}") from None
