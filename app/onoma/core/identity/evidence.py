"""The links between descriptions: which of them count, and the fixed order in which they are tried."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, product

from onoma.model.description import Description, Rules
from onoma.model.edm import PLAIN, URI, Statements
from onoma.model.folding import fold
from onoma.model.reports import Tally
from onoma.model.uris import placeholder_fault, standard_key, standard_uri, uri_key

PLACEHOLDER = "placeholder identifier"

# An identifier that more records than this cite is a placeholder, not an identity.
MAX_CITERS = 200
# So is one that a dataset gives to more names than this. Two may be one thing entered twice.
MAX_NAMES = 2

Pair = tuple[int, int]


def screen_links(uri: str, statements: Statements, on_invalid: Callable[[str, str, str], None]) -> None:
    """Drop the co-references that can identify nothing, and add the standard form of those that have another."""
    if (standard := standard_uri(uri)) != uri and uri_key(standard) != uri_key(uri):
        statements.setdefault("alias", []).append((standard, URI))
    for name in ("sameAs", "alias", "differentFrom"):
        if name not in statements:
            continue
        for link in statements[name].copy():
            key = uri_key(standard := standard_uri(link[0]))
            if fault := placeholder_fault(key):
                on_invalid(uri, PLACEHOLDER, f"{link[0]} {fault}")
                statements[name].remove(link)
            elif standard != link[0] and key != uri_key(link[0]):
                statements.setdefault("standardForm", []).append((f"{link[0]} {standard}", PLAIN))
        if not statements[name]:
            del statements[name]


def _count_names(descriptions: Iterable[Description]) -> int:
    """A name with all the words of another, as "Rijn, Rembrandt van" has of "Rembrandt", is no further one."""
    counted: list[set[frozenset[str]]] = []
    named = ({frozenset(fold(text).split()) for text, _ in one.statements["prefLabel"]} for one in descriptions)
    for names in sorted(named, key=lambda names: (min(map(len, names)), sorted(map(sorted, names)))):
        if not any(one <= other or other <= one for earlier in counted for one, other in product(earlier, names)):
            counted.append(names)
            if len(counted) > MAX_NAMES:
                break
    return len(counted)


@dataclass(slots=True)
class KeyIndex:
    """Which descriptions own each URI key, and which cite it."""

    owners: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    citers: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    # Records' own URIs that are placeholders, and so do not make their owners one.
    void: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, descriptions: Mapping[int, Description]) -> "KeyIndex":
        index = cls()
        for number, description in descriptions.items():
            for key in description.own_keys():
                index.owners[key].append(number)
            for key in description.link_keys():
                index.citers[key].append(number)
        return index

    def uncite(self, number: int, description: Description, keys: set[str]) -> None:
        """Take back these co-references, and the standard forms that only they brought along."""
        gone = keys - self.owners.keys()
        if standard := description.standard_keys():
            kept = {standard.get(key, key) for key in description.written_keys("sameAs") - keys}
            gone |= set(standard.values()).intersection(description.keys_of("sameAs")) - kept
        for key in gone:
            if number in self.citers.get(key, ()):
                self.citers[key].remove(number)

    def drop_placeholders(
        self, descriptions: Mapping[int, Description], rules: Rules, listed: defaultdict[str, Tally]
    ) -> None:
        """A dataset that gives one identifier to many records loses it. Other datasets may still use it rightly."""

        def screened(numbers: list[int]) -> list[int]:
            return [number for number in numbers if rules.standing(descriptions[number].source).screened]

        def note(numbers: Iterable[int], key: str, fault: str) -> None:
            for one in sorted(map(descriptions.__getitem__, numbers), key=lambda one: one.uri):
                if key not in one.standard_keys():  # which is listed under its standard form
                    listed[one.source].drop_value(one.uri, PLACEHOLDER, f"{key} {fault}")

        for key, owners in self.owners.items():
            if len(owners) > 1 and screened(owners) and (fault := placeholder_fault(standard_key(key))):
                self.void.add(key)
                note(owners, key, fault)
        for key, citers in self.citers.items():
            if len(citers) <= MAX_NAMES:
                continue
            datasets: defaultdict[str, list[int]] = defaultdict(list)
            for number in screened(citers):
                datasets[descriptions[number].dataset].append(number)
            for numbers in datasets.values():
                if len(numbers) > MAX_CITERS or _count_names(map(descriptions.__getitem__, numbers)) > MAX_NAMES:
                    citers[:] = sorted(set(citers).difference(numbers))
                    note(numbers, key, f"is on {len(numbers):,} records")
            if len(citers) > MAX_CITERS and key not in self.owners:
                note(citers, key, f"is on {len(citers):,} records")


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

    for key, owners in index.owners.items():
        if len(owners) > 1 and key not in index.void:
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
