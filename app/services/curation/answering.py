"""Decide an item of the review queue."""

from app.merging.edits import slot_of
from app.model.description import Action, Decision, Edit
from app.model.document import statements_of
from app.model.edm import PROPERTIES
from app.model.errors import InvalidError
from app.model.identity import Entry
from app.services.collection import Collection
from app.services.curation.changes import Change
from app.services.curation.deciding import Author, Outcome, deciding
from app.services.curation.editing import draft_decision
from app.services.curation.identity import conclude, record_difference, record_merge
from app.services.curation.overrides import overridden_news, seen_now, watched
from app.services.curation.review import ItemKind, open_item
from app.services.pipeline.revision import Revision
from app.store.entities import descriptions_of, entries_by_id, stored_by_id


def _noted(revision: Revision, entry: Entry, key: str, edits: tuple[Edit, ...] = ()) -> Decision:
    return Decision(edits, seen=seen_now(descriptions_of(revision.connection, [entry.id])[entry.id], [key]))


def _sources_prevail(revision: Revision, entry: Entry, key: str) -> Decision:
    news = overridden_news(next(watched(revision.connection, [entry.id])))[key]
    slots = sorted({slot_of(PROPERTIES[key], tag) for _, tag in news})
    edits = tuple(Edit(Action.RESET, key, "", slot) for slot in slots)
    return _noted(revision, entry, key, edits)


def _published_prevails(revision: Revision, entry: Entry, key: str) -> Decision:
    row = PROPERTIES[key]
    values = statements_of(stored_by_id(revision.connection, [entry.id])[entry.id].document()).get(key, [])
    if len({slot_of(row, tag) for _, tag in values}) < len(values):
        raise InvalidError(f"Several values of {key} are published. Name the one to keep.")
    return _noted(revision, entry, key, tuple(Edit(Action.SET, key, *value) for value in values))


def _value_decision(revision: Revision, kind: ItemKind, entry: Entry, key: str, accept: bool) -> Decision:
    if not accept:
        return _noted(revision, entry, key)
    return (_sources_prevail if kind is ItemKind.OVERRIDE else _published_prevails)(revision, entry, key)


def answer(
    collection: Collection, item_id: str, accept: bool, author: Author, value: str = "", language: str = ""
) -> Outcome:
    """Accepting merges a pair, fixes a conflict's value, or lets the sources back in. `value` sets that instead.

    Rejecting says that a pair differs, or leaves the values as they are.
    """
    with deciding(collection, "review", author) as revision:
        item = open_item(revision.connection, item_id)
        by_id = entries_by_id(revision.connection, item.entity_ids)
        entries = [by_id[number] for number in item.entity_ids]
        if value and not (accept and item.key):
            raise InvalidError("A value goes only with accepting a conflict or an override.")
        if item.key is None:
            number = (record_merge if accept else record_difference)(revision, entries[0], entries[1])
        elif value:
            change = Change(Action.SET, item.key, value, language)
            number = revision.decide(entries[0].id, draft_decision(revision, entries[0], [change]))
        else:
            number = revision.decide(entries[0].id, _value_decision(revision, item.kind, entries[0], item.key, accept))
        return conclude(revision, number, entries)
