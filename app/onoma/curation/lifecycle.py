"""Make an entity by hand, deprecate one, and restore it."""

import uuid
from collections.abc import Sequence

from msgspec.structs import replace

from onoma.core.collection import Collection
from onoma.core.lookup import find_entry, gone
from onoma.core.mapping.describer import Describer, Incoming
from onoma.curation.acts import Author, Expected, Outcome, deciding, live_entry, outcome_of
from onoma.curation.edits import Change, draft_decision, property_named, value_of
from onoma.curation.merge_split import conclude
from onoma.model.description import CURATOR, Action, Decision
from onoma.model.edm import class_named
from onoma.model.errors import ConflictError, InvalidError
from onoma.model.own_uris import State
from onoma.model.uris import uri_key
from onoma.store.blobs import encode
from onoma.store.entities import entries_by_path
from onoma.store.metadata import Source, write_source
from onoma_importers.base import SourceRecord

# Such a record has only a name. All else is edits, which outrank the sources that join it later.
_BY_HAND = Source(
    CURATOR,
    CURATOR,
    {"source": {"title": "Curators", "role": "pivot", "priority": 0}, "properties": {"all": {"prefLabel": "name"}}},
)


def create(collection: Collection, entity_class: str, changes: Sequence[Change], author: Author) -> Outcome:
    """One of the changes must give a prefLabel."""
    entity_class = class_named(entity_class)
    name = next(
        (one for one in changes if one.property == "prefLabel" and one.action in (Action.ADD, Action.SET)), None
    )
    if name is None:
        raise InvalidError("A new entity needs a prefLabel.")
    uri = f"urn:onoma:{CURATOR}:{uuid.uuid4()}"
    with deciding(collection, "create", author) as transaction:
        record = SourceRecord(uri, {"name": [value_of(transaction, property_named("prefLabel", entity_class), name)]})
        write_source(transaction.connection, _BY_HAND)
        transaction.reload_rules()
        Describer(transaction.work, _BY_HAND).put([Incoming(uri_key(uri), encode(record), entity_class)])
        transaction.settle()
        entry = live_entry(transaction, uri)
        decision = replace(draft_decision(transaction, entry, changes), created=(CURATOR, uri_key(uri)))
        return conclude(transaction, transaction.decide(entry.id, decision), [entry])


def deprecate(
    collection: Collection, reference: str, author: Author, successor: str = "", expected: Expected = None
) -> Outcome:
    """Its URI answers 410 from now on, naming the successor if there is one."""
    with deciding(collection, "deprecate", author) as transaction:
        entries = [
            live_entry(transaction, reference, expected),
            *([live_entry(transaction, successor)] if successor else []),
        ]
        # Whoever names a merged id means to be rid of the duplicate, not of the entity that lives on.
        if named := collection.uris.path(reference.strip()):
            known = entries_by_path(transaction.connection, [named]).get(named)
            if known and known.state is State.MERGED:
                raise ConflictError(f"{named} is merged into {entries[0].path}. To deprecate that entity, name it.")
        if successor and entries[0].id == entries[1].id:
            raise InvalidError("An entity cannot be its own successor.")
        decision = Decision(deprecated=True, successor=entries[1].path if successor else "")
        return outcome_of(transaction, transaction.decide(entries[0].id, decision), entries)


def reinstate(collection: Collection, reference: str, author: Author) -> Outcome:
    """Bring a deprecated entity back."""
    with deciding(collection, "reinstate", author) as transaction:
        entry = find_entry(collection, transaction.connection, reference)
        if entry.state is State.WITHDRAWN:
            raise gone(collection, transaction.connection, entry)
        if entry.state is State.LIVE:
            raise ConflictError(f"{entry.path} is not deprecated.")
        return outcome_of(transaction, transaction.decide(entry.id, Decision(deprecated=False)), [entry])
