"""The links between descriptions, in the fixed order in which they are tried."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, product

from onoma.model.description import Description, Rules

# An identifier that more records than this cite is a placeholder, not an identity.
MAX_CITERS = 200

Pair = tuple[int, int]


@dataclass(slots=True)
class KeyIndex:
    """Which descriptions own each URI key, and which cite it."""

    owners: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    citers: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def of(cls, descriptions: Mapping[int, Description]) -> "KeyIndex":
        index = cls()
        for number, description in descriptions.items():
            for key in description.own_keys():
                index.owners[key].append(number)
            for key in description.link_keys():
                index.citers[key].append(number)
        return index


def _names(description: Description) -> set[str]:
    return {text.casefold() for text, _ in description.statements["prefLabel"]}


def _likeness(one: Description, other: Description) -> tuple[bool, bool, float]:
    """Breaks ties between equally linked records: the same name and kind, then the larger."""
    size = sum(float(description.first("population") or 0) for description in (one, other))
    same_kind = ("settlement" in one.statements) == ("settlement" in other.statements)
    return not _names(one) & _names(other), not same_kind, -size


def ordered_links(descriptions: Mapping[int, Description], index: KeyIndex, rules: Rules) -> list[Pair]:
    """The same URI first, then stated links by source order, then shared identifiers.

    Among one source's links the best supported comes first. Nothing depends on the numbers
    of the descriptions, which reflect the order of imports.
    """

    def place(number: int) -> tuple[tuple[int, int, str], str]:
        return rules.place_of(descriptions[number].source), descriptions[number].uri

    directness: dict[Pair, int] = {}
    support: defaultdict[frozenset[int], int] = defaultdict(int)

    def note(pair: Pair, level: int) -> None:
        directness[pair] = min(level, directness.get(pair, level))
        support[frozenset(pair)] += 1

    for owners in index.owners.values():
        if len(owners) > 1:
            for pair in combinations(sorted(owners, key=place), 2):
                note(pair, 0)
    for key, citers in index.citers.items():
        for pair in product(citers, index.owners.get(key, ())):
            note(pair, 1)
        if 1 < len(citers) <= MAX_CITERS:
            for pair in combinations(sorted(citers, key=place), 2):
                note(pair, 2)

    def order(pair: Pair) -> tuple[object, ...]:
        one, other = descriptions[pair[0]], descriptions[pair[1]]
        return (
            directness[pair],
            rules.place_of(one.source),
            -support[frozenset(pair)],
            _likeness(one, other),
            one.uri,
            place(pair[1]),
        )

    return sorted(directness, key=order)
