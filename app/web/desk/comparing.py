"""Two entities side by side."""

from collections.abc import Sequence
from typing import NamedTuple

from app.model.edm import PROPERTIES
from app.services.pages.entity import Fact, Portrait, portrait_of
from app.web.entity import shown_facts
from app.web.visit import Visit


class Row(NamedTuple):
    key: str
    sides: list[Fact]
    shared: set[str]  # the values that both have, which come first


class Comparison(NamedTuple):
    portraits: list[Portrait]
    rows: list[Row]


def comparison_of(visit: Visit, references: Sequence[str]) -> Comparison:
    portraits = [portrait_of(visit.collection, reference, visit.languages) for reference in references]
    facts, rows = [shown_facts(portrait, visit.languages) for portrait in portraits], []
    for key in PROPERTIES:
        sides = [side.get(key, Fact(key)) for side in facts]
        if any(side.values for side in sides):
            first, second = ({claim.value for claim in side.values} for side in sides)
            shared = first & second
            ordered = [Fact(key, sorted(side.values, key=lambda one: one.value not in shared)) for side in sides]
            rows.append(Row(key, ordered, shared))
    return Comparison(portraits, sorted(rows, key=lambda row: row.key != "prefLabel"))
