"""What a series of a curator's edits adds up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from app.model.description import Action, Edit
from app.model.edm import PROPERTIES, Kind, Property, Value


def slot_of(row: Property, tag: str) -> str:
    """Values compete within a slot: each language of a text, or else the whole property."""
    return tag if row.kind is Kind.TEXT else ""


@dataclass(slots=True)
class Curated:
    """A curator's say on one property."""

    row: Property
    values: list[Value] = field(default_factory=list)
    removed: set[Value] = field(default_factory=set)
    # Slots in which no source's value counts; "" stands for all of them.
    closed: set[str] = field(default_factory=set)

    def admits(self, value: Value) -> bool:
        return value not in self.removed and "" not in self.closed and slot_of(self.row, value[1]) not in self.closed

    def apply(self, edit: Edit) -> None:
        value, slot = (edit.text, edit.tag), slot_of(self.row, edit.tag)
        if edit.action is Action.REMOVE and edit.text:
            self.values = [kept for kept in self.values if kept != value]
            self.removed.add(value)
            return
        if edit.action is not Action.ADD or not self.row.many:
            self.values = [kept for kept in self.values if slot and slot_of(self.row, kept[1]) != slot]
        # In a single slot a curator's value wins anyway, and a losing label becomes an altLabel.
        if edit.action is Action.REMOVE or (edit.action is Action.SET and self.row.many):
            self.closed.add(slot)
        if edit.text and value not in self.values:
            self.values.append(value)
            self.removed.discard(value)


def curated_by_key(edits: Iterable[Edit]) -> dict[str, Curated]:
    curated: dict[str, Curated] = {}
    for edit in edits:
        curated.setdefault(edit.key, Curated(PROPERTIES[edit.key])).apply(edit)
    return curated
