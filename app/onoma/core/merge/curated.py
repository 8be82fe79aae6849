"""What a series of a curator's edits adds up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from onoma.model.description import Action, Edit
from onoma.model.edm import PROPERTIES, URI, Kind, Property, Value
from onoma.model.uris import uri_key


def slot_of(row: Property, tag: str) -> str:
    """Values compete within a slot: each language of a text, or else the whole property."""
    return tag if row.kind is Kind.TEXT else ""


def identity(value: Value) -> Value:
    """What two spellings of one URI share."""
    return (uri_key(value[0]), URI) if value[1] == URI else value


@dataclass(slots=True)
class Curated:
    """A curator's say on one property."""

    row: Property
    values: list[Value] = field(default_factory=list)
    removed: set[Value] = field(default_factory=set)  # by `identity`
    # Slots in which no source's value counts; "" stands for all of them.
    closed: set[str] = field(default_factory=set)

    def has_removed(self, value: Value) -> bool:
        if self.row.kind is Kind.DATE:  # in whatever words
            return any(date == value[0] for date, _ in self.removed)
        return identity(value) in self.removed

    def admits(self, value: Value) -> bool:
        return not self.has_removed(value) and self.closed.isdisjoint(("", slot_of(self.row, value[1])))

    def overrides(self, slot: str) -> bool:
        """Whether the curator has taken over the slot, rather than added to it or thinned it."""
        touched = (slot_of(self.row, tag) for _, tag in (*self.values, *self.removed))
        return not self.closed.isdisjoint(("", slot)) or (not self.row.many and slot in touched)

    def _outside(self, slot: str, values: Iterable[Value]) -> list[Value]:
        return [value for value in values if slot and slot_of(self.row, value[1]) != slot]

    def _drop(self, value: Value) -> None:
        self.values = [kept for kept in self.values if identity(kept) != identity(value)]

    def _reset(self, value: Value, slot: str) -> None:
        if value[0]:
            self._drop(value)
        else:
            self.values, self.removed = self._outside(slot, self.values), set(self._outside(slot, self.removed))
        if self._outside(slot, self.values) == self.values:
            self.closed = self.closed - {slot} if slot else set()

    def apply(self, edit: Edit) -> None:
        value, slot = (edit.text, edit.tag), slot_of(self.row, edit.tag)
        if edit.action is Action.RESET:
            self._reset(value, slot)
        elif edit.action is Action.REMOVE and edit.text:
            self._drop(value)
            self.removed.add(identity(value))
        else:
            if edit.action is not Action.ADD or not self.row.many:
                self.values = self._outside(slot, self.values)
            # In a single slot a curator's value wins anyway, and a losing label becomes an altLabel.
            if edit.action is Action.REMOVE or (edit.action is Action.SET and self.row.many):
                self.closed.add(slot)
            if edit.text and value not in self.values:
                self.values.append(value)
                self.removed.discard(identity(value))


def curated_by_key(edits: Iterable[Edit]) -> dict[str, Curated]:
    curated: dict[str, Curated] = {}
    for edit in edits:
        curated.setdefault(edit.key, Curated(PROPERTIES[edit.key])).apply(edit)
    return curated
