"""Edit an entity as Europeana's clients do, by replacing the curators' proxy."""

from collections.abc import Iterator
from typing import Any

from onoma.core.collection import Collection
from onoma.core.merge.curated import identity, slot_of
from onoma.core.merge.inputs import gather_inputs
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, Expected, Outcome, deciding, live_entry
from onoma.curation.edits import Change, apply_changes, property_named, value_of
from onoma.curation.merge_split import member_keys
from onoma.model.dates.stored import WRITTEN_DATES, as_typed
from onoma.model.description import Action
from onoma.model.document import Document, statements_of
from onoma.model.edm import PROPERTIES, Statements, Value
from onoma.model.errors import InvalidError
from onoma.model.own_uris import Entry, class_of
from onoma.model.uris import uri_key
from onoma.publish.sources_view import curated_statements
from onoma.store.coreferences import holders

_FRAME = frozenset(("@context", "id", "type", "proxyFor", "proxyIn", "proxies", "isAggregatedBy"))


def _read(key: str, content: Any, proxy: Document) -> Statements:
    part = {key: content} | ({"long": proxy.get("long")} if key == "lat" else {})
    part[WRITTEN_DATES] = proxy.get(WRITTEN_DATES)
    items = content if isinstance(content, list) else [content]
    try:
        statements = statements_of(part)
        texts = [text for values in statements.values() for value in values for text in value]
        if all(isinstance(text, str) for text in texts) and not any(isinstance(item, list | bool) for item in items):
            return statements
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        pass
    raise InvalidError(f"{key[:100]}: the value does not have the shape that this key has in an entity.")


def changes_in(proxy: Document, entity_class: str) -> list[Change]:
    """A change that adds each statement of a proxy, or of an entity in JSON."""
    address = proxy.get("hasAddress") or {}
    if not isinstance(address, dict):
        raise InvalidError("hasAddress: expected an object")
    changes = []
    for key, content in (*proxy.items(), *address.items()):
        if key in _FRAME or key in ("hasAddress", WRITTEN_DATES) or content is None:
            continue
        if key == "long" and "lat" in proxy:
            continue
        property_named("coordinates" if key in ("lat", "hasGeo") else key, entity_class)
        for name, values in _read(key, content, proxy).items():
            # An editor's form sends a field that was cleared as empty text.
            changes += [Change(Action.ADD, name, *as_typed(name, value)) for value in values if value[0].strip()]
    return changes


def _check_links(transaction: Transaction, entry: Entry, before: list[Value], after: list[Value]) -> None:
    old, new = ({uri_key(text): text for text, _ in links} for links in (before, after))
    for key in member_keys(transaction.connection, entry):
        if key in old and key not in new:
            raise InvalidError(f"The co-references must include the source {old[key]}.")
    for key, held in holders(transaction.connection, new.keys() - old.keys()).items():
        if others := sorted({holder.path for holder in held} - {entry.path}):
            raise InvalidError(f"{new[key]} belongs to another entity: {transaction.collection.uris.uri(others[0])}")


def _steps(collection: Collection, before: Statements, after: Statements) -> Iterator[Change]:
    for key in sorted(before.keys() | after.keys()):
        old, new = ({identity(value): value for value in side.get(key, ())} for side in (before, after))
        dropping = Action.REMOVE if key == "sameAs" else Action.RESET
        adding = Action.ADD if PROPERTIES[key].many else Action.SET
        for action, these, those in ((adding, new, old), (dropping, old, new)):
            for text, language in (as_typed(key, value) for name, value in these.items() if name not in those):
                yield Change(action, key, collection.uris.publish(text), language)


def _cleaned(transaction: Transaction, entity_class: str, proxy: Document) -> Statements:
    statements: Statements = {}
    for change in changes_in(proxy, entity_class):
        row = property_named(change.property, entity_class)
        values = statements.setdefault(row.key, [])
        # Not as an addition: a reference that was there before may have lost its entity since.
        value = value_of(transaction, row, Change(Action.RESET, row.key, change.value, change.language))
        if not row.many and any(slot_of(row, other[1]) == slot_of(row, value[1]) for other in values):
            raise InvalidError(f"{change.property} holds one value.")
        values.append(value)
    return statements


def replace_proxy(
    collection: Collection, reference: str, proxy: Document, author: Author, expected: Expected = None
) -> Outcome | None:
    """Make the curators' values those of a proxy. What curators removed stays removed. None when nothing differs."""
    with deciding(collection, "edit", author) as transaction:
        entry = live_entry(transaction, reference, expected)
        inputs = gather_inputs(transaction.connection, {entry.id: entry})[entry.id]
        before, after = (
            curated_statements(inputs, transaction.work.rules),
            _cleaned(transaction, class_of(entry.path), proxy),
        )
        _check_links(transaction, entry, before.get("sameAs", []), after.get("sameAs", []))
        if changes := list(_steps(collection, before, after)):
            return apply_changes(transaction, entry, changes)
        transaction.discard()
        return None
