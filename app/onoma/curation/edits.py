"""Add, set and remove statements, as a curator types the change."""

from collections.abc import Sequence
from dataclasses import dataclass

from onoma.core.collection import Collection
from onoma.core.lookup import find_entry, gone, resolve_many
from onoma.core.mapping.mapping_file import SYNONYMS
from onoma.core.merge.curated import identity, slot_of
from onoma.core.merge.inputs import gather_inputs
from onoma.core.merge.statements import curated_in, merge
from onoma.core.transaction import Transaction
from onoma.curation.acts import Author, Expected, Outcome, deciding, live_entry
from onoma.curation.merge_split import conclude, member_keys, sameness, separation
from onoma.curation.overrides import seen_now
from onoma.model.description import CURATOR, Action, Decision, Edit, Judgement
from onoma.model.edm import PLAIN, PROPERTIES, URI, Kind, Property, Value, properties_of
from onoma.model.errors import ConflictError, InvalidError, TooLargeError, UsageError, did_you_mean
from onoma.model.languages import language_tag
from onoma.model.own_uris import OWN, Entry, State, class_of
from onoma.model.uris import key_of, placeholder_fault, standard_key, standard_uri, uri_key
from onoma.model.values import cleaner_for
from onoma.store.coreferences import owners, references
from onoma.store.entities import entries_by_path
from onoma.store.hierarchy import parents_above

ENRICH = "enrich"

MAX_CHANGES = 500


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


def _our_reference(transaction: Transaction, text: str, adding: bool) -> str | None:
    """The marked path for one of our URIs, or for a shorthand such as Q220. Other URIs stay as they are."""
    collection, connection = transaction.collection, transaction.connection
    if collection.uris.path(text) is None:
        shorthand = "://" not in text and key_of(text) is not None
        if not (shorthand and resolve_many(collection, connection, [text])):
            return None
    entry = find_entry(collection, connection, text)
    if adding and entry.state is not State.LIVE:
        raise InvalidError(f"{entry.path} is {entry.state}, so nothing can refer to it.")
    return OWN + entry.path


def value_of(transaction: Transaction, row: Property, change: Change) -> Value:
    text, language = change.value.strip(), language_of(row, change)
    adding = change.action in (Action.ADD, Action.SET)
    if row.kind is Kind.REFERENCE and (reference := _our_reference(transaction, text, adding)):
        return reference, URI
    if row.key == "sameAs" and transaction.collection.uris.path(text):
        raise InvalidError(f"{text} is an entity of this collection. To make the two one, merge them.")
    if row.key == ENRICH and text not in ("true", "false"):
        raise InvalidError("enrich: expected true or false")
    try:
        return cleaner_for(row)(
            text, language or (transaction.work.rules.default_language if row.kind is Kind.TEXT else "")
        )
    except ValueError as error:
        raise InvalidError(f"{change.property}: {str(error)[:300]}") from None


class Draft:
    """A decision in the making. Each change is checked against the entity as the earlier ones leave it."""

    def __init__(self, transaction: Transaction, entry: Entry) -> None:
        self._transaction, self._connection, self._entry = transaction, transaction.connection, entry
        self._inputs = gather_inputs(self._connection, {entry.id: entry})[entry.id]
        self._earlier = self._inputs.edits
        self._members = member_keys(self._connection, entry)
        self._edits: list[Edit] = []
        self._judgements: list[Judgement] = []
        self._leaving: set[str] = set()

    def _published(self, key: str) -> list[Value]:
        return merge(self._inputs, self._transaction.work.rules).statements.get(key, [])

    def _record(self, action: Action, row: Property, *values: Value) -> None:
        self._edits += [Edit(action, row.key, *value) for value in values]
        self._inputs.edits = [*self._earlier, *self._edits]

    def _resolved(self, row: Property, value: Value) -> Value:
        if row.kind is not Kind.REFERENCE or value[1] != URI:
            return value
        self._inputs.references = {**self._inputs.references, **references(self._connection, [uri_key(value[0])])}
        return self._inputs.resolve(value)

    def _offered(self, row: Property, source: str | None = None) -> list[Value]:
        records = [one for one in self._inputs.descriptions if source in (None, one.source)]
        return [value for one in records for value in one.statements.get(row.key, ())]

    def _check_reference(self, row: Property, target: str) -> None:
        if target == OWN + self._entry.path:
            raise InvalidError(f"{row.key}: an entity cannot refer to itself.")
        if row.hierarchical and target.startswith(OWN):
            parent = entries_by_path(self._connection, [target[1:]])[target[1:]]
            if self._entry.id in parents_above(self._connection, [parent.id]):
                raise ConflictError(f"{row.key}: {parent.path} is below {self._entry.path}, so this would be a cycle.")

    def _put(self, action: Action, row: Property, value: Value) -> None:
        resolved, slot = self._resolved(row, value), slot_of(row, value[1])
        if row.kind is Kind.REFERENCE:
            self._check_reference(row, resolved[0])
        rivals = [other for other in self._published(row.key) if slot_of(row, other[1]) == slot and other != resolved]
        if action is Action.ADD and rivals and not row.many:
            raise InvalidError(f"{row.key} holds one value{' in each language' * bool(slot)}. Use set to replace it.")
        # The first name of an entity made by hand is no source's word, to be kept as an altLabel.
        first_names = [own for own in self._offered(row, CURATOR) if own in rivals and not row.many]
        self._record(Action.REMOVE, row, *first_names)
        self._record(action, row, value)

    def _remove(self, row: Property, value: Value, any_language: bool) -> None:
        wanted = identity(self._resolved(row, value))
        found = [
            held
            for held in self._published(row.key)
            if identity(held) == wanted or (any_language and held[0] == value[0])
        ]
        if not found:
            raise InvalidError(f"{self._entry.path} has no {row.key} '{value[0].removeprefix(OWN)[:200]}'.")
        # Under the sources' own URIs too, which return when we no longer hold the thing.
        offered = self._offered(row) if row.kind is Kind.REFERENCE else []
        self._record(
            Action.REMOVE, row, *dict.fromkeys(found + [one for one in offered if self._inputs.resolve(one) in found])
        )

    def _add_link(self, row: Property, link: Value) -> None:
        key = uri_key(link[0])
        if fault := placeholder_fault(standard := standard_key(key)):
            raise InvalidError(f"{link[0]} {fault}, so it identifies nothing.")
        if standard != key and not owners(self._connection, [key]):
            link, key = (standard_uri(link[0]), link[1]), standard
        held = [holder.path for holder in owners(self._connection, [key]).get(key, ())]
        if held and self._entry.path not in held:
            other = entries_by_path(self._connection, held)[min(held)]
            if other.state is not State.LIVE:
                raise gone(self._transaction.collection, self._connection, other)
            self._judgements.append(sameness(self._connection, self._entry, other))
        elif not held:
            self._judgements.append(Judgement(True, self._members, (key,), cites=True))
        self._leaving.discard(key)
        self._record(Action.ADD, row, link)

    def _remove_link(self, row: Property, link: Value) -> None:
        key = uri_key(link[0])
        if key in self._members:
            self._leaving.add(key)
            return
        self._remove(row, link, any_language=False)
        if not any(key in one.own_keys() for one in self._inputs.descriptions):
            self._judgements.append(Judgement(False, self._members, (key,)))

    def _change_links(self, action: Action, row: Property, link: Value | None) -> None:
        if action is Action.RESET:
            raise InvalidError("A co-reference cannot be reset. Add or remove it, or undo the decision.")
        if action is Action.SET or link is None:
            kept = {*self._members, uri_key(link[0]) if link else ""}
            for other in self._published(row.key):
                if uri_key(other[0]) not in kept:
                    self._remove_link(row, other)
        if link is not None:
            (self._remove_link if action is Action.REMOVE else self._add_link)(row, link)

    def _reset(self, row: Property, value: Value) -> None:
        if row.key not in curated_in(self._inputs):
            raise InvalidError(f"No curator has changed the {row.key} of {self._entry.path}.")
        self._record(Action.RESET, row, value)

    def apply(self, change: Change) -> None:
        row, action = property_named(change.property, class_of(self._entry.path)), change.action
        given = bool(change.value) or action in (Action.ADD, Action.SET)
        value = value_of(self._transaction, row, change) if given else ("", language_of(row, change))
        if row.key == "sameAs":
            self._change_links(action, row, value if given else None)
        elif action is Action.RESET:
            self._reset(row, value)
        elif action is not Action.REMOVE:
            self._put(action, row, value)
        elif given:
            self._remove(row, value, any_language=not change.language)
        elif value[1] != PLAIN and row.kind is not Kind.TEXT:
            raise InvalidError(f"{change.property}: name the value to remove.")
        else:
            self._record(action, row, value)

    def _check_keeps_a_name(self) -> None:
        if any(edit.key == "prefLabel" for edit in self._edits):
            say = curated_in(self._inputs)["prefLabel"]
            if not any(label in say.values or say.admits(label) for label in self._published("prefLabel")):
                raise InvalidError("An entity needs a prefLabel. Set another one instead.")

    def decision(self) -> Decision:
        self._check_keeps_a_name()
        if self._leaving and self._judgements:
            raise InvalidError("Removing a record's own URI is a split: do that apart from other co-references.")
        judgements = separation(self._transaction, self._entry, self._leaving) if self._leaving else self._judgements
        keys = {edit.key for edit in self._edits} - {"sameAs"}
        return Decision(tuple(self._edits), tuple(judgements), seen=seen_now(self._inputs.descriptions, keys))


def draft_decision(transaction: Transaction, entry: Entry, changes: Sequence[Change]) -> Decision:
    if len(changes) > MAX_CHANGES:
        raise TooLargeError(f"Make at most {MAX_CHANGES} changes at once, not {len(changes)}.")
    draft = Draft(transaction, entry)
    for change in changes:
        draft.apply(change)
    return draft.decision()


def apply_changes(transaction: Transaction, entry: Entry, changes: Sequence[Change]) -> Outcome:
    return conclude(transaction, transaction.decide(entry.id, draft_decision(transaction, entry, changes)), [entry])


def edit(
    collection: Collection, reference: str, changes: Sequence[Change], author: Author, expected: Expected = None
) -> Outcome:
    """All the changes as one decision, or none of them."""
    if not changes:
        raise InvalidError("There is nothing to change.")
    with deciding(collection, "edit", author) as transaction:
        return apply_changes(transaction, live_entry(transaction, reference, expected), changes)
