"""Group descriptions of one thing: curators' judgements first, then the sources' links unless one is refused."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from onoma.core.identity.evidence import KeyIndex, ordered_links
from onoma.model.dates.iso import years_apart
from onoma.model.dates.stored import reach
from onoma.model.description import Description, Judgement, Rules
from onoma.model.edm import PARENT_KEYS
from onoma.model.reports import Tally
from onoma.model.uris import uri_key
from onoma.model.values import distance_km, parse_point

CURATOR_SAYS_DIFFERENT = "curator says different"

MAX_LIFE_YEARS_APART = 10
MAX_SETTLEMENT_KM = 50

Objection = tuple[str, str]  # a reason to count by, and the facts behind it


def keys_apart(judgements: Iterable[Judgement]) -> dict[str, set[str]]:
    """For each key, those judged to differ from it. Only a later "same" that names both takes that back."""
    apart: dict[str, set[str]] = {}
    for judgement in judgements:
        for these, those in ((judgement.left, judgement.right), (judgement.right, judgement.left)):
            for key in these:
                if not judgement.same:
                    apart.setdefault(key, set()).update(those)
                elif key in apart:
                    apart[key].difference_update(those)
    return apart


@dataclass(slots=True)
class Cluster:
    members: dict[int, Description]


def binding_objection(one: Cluster, other: Cluster) -> Objection | None:
    """What even a curator's "same" does not overrule."""
    classes = [next(iter(cluster.members.values())).entity_class for cluster in (one, other)]
    return ("classes differ", " and ".join(classes)) if classes[0] != classes[1] else None


def objection(one: Cluster, other: Cluster) -> Objection | None:
    """Why a source's link may not join these two, tested against every member of both."""
    if found := binding_objection(one, other):
        return found
    pairs = list(product(one.members.values(), other.members.values()))
    for test in (_said_different, _same_dataset, _lives_apart, _far_apart, _part_of):
        for first, second in pairs:
            if found := test(first, second) or test(second, first):
                return found
    return None


def known_to_differ(one: Cluster, other: Cluster) -> bool:
    """By the sources' own word, rather than by facts that may be wrong."""
    pairs = product(one.members.values(), other.members.values())
    return any(test(a, b) or test(b, a) for a, b in pairs for test in (_said_different, _part_of))


def _said_different(one: Description, other: Description) -> Objection | None:
    if one.keys_of("differentFrom") & other.own_keys():
        return "source says different", f"{one.uri} is marked as different from {other.uri}"
    return None


def _same_dataset(one: Description, other: Description) -> Objection | None:
    if one.dataset == other.dataset and not one.own_keys() & other.own_keys():
        return "two records of one source", f"{one.uri} and {other.uri}"
    return None


def _lives_apart(one: Description, other: Description) -> Objection | None:
    for key in ("dateOfBirth", "dateOfDeath"):
        dates = list(product(one.statements.get(key, ()), other.statements.get(key, ())))
        if dates and all(years_apart(reach(a), reach(b)) > MAX_LIFE_YEARS_APART for a, b in dates):
            return "life years apart", f"{key} {one.first(key)} and {other.first(key)}"
    return None


def _far_apart(one: Description, other: Description) -> Objection | None:
    if "settlement" not in one.statements or "settlement" not in other.statements:
        return None
    points = product(one.statements.get("coordinates", ()), other.statements.get("coordinates", ()))
    distance = min((distance_km(parse_point(a), parse_point(b)) for (a, _), (b, _) in points), default=0)
    return ("settlements far apart", f"{distance:.0f} km") if distance > MAX_SETTLEMENT_KM else None


def _part_of(one: Description, other: Description) -> Objection | None:
    wholes = set().union(*map(one.keys_of, PARENT_KEYS)) - one.own_keys()
    parts = (other.keys_of("hasPart") | other.keys_of("narrower")) - other.own_keys()
    if wholes & other.own_keys() or parts & one.own_keys():
        return "one is part of the other", f"{one.uri} is part of {other.uri}"
    return None


class Refusal(NamedTuple):
    left: int
    right: int
    reason: str
    detail: str


class _Clusters:
    """Only descriptions that a link or judgement touches get a Cluster: most stand alone."""

    def __init__(
        self, descriptions: Mapping[int, Description], held: Mapping[int, int], deprecated: Container[int]
    ) -> None:
        self._descriptions, self._held, self._deprecated = descriptions, held, deprecated
        self._of: dict[int, Cluster] = {}
        self._refused: list[Refusal] = []
        self.apart: dict[int, set[int]] = {}

    def of(self, number: int) -> Cluster:
        if number not in self._of:
            self._of[number] = Cluster({number: self._descriptions[number]})
        return self._of[number]

    def judged_apart(self, left: int, right: int) -> bool:
        others = self.of(right).members
        return any(
            not self.apart[number].isdisjoint(others) for number in self.of(left).members if number in self.apart
        )

    def _deprecation(self, one: Cluster, other: Cluster) -> Objection | None:
        """Joined, either a live entity would go down or the deprecation would lapse."""
        ids = {self._held[number] for number in (*one.members, *other.members) if number in self._held}
        return ("one is deprecated", "") if len(ids) > 1 and any(one in self._deprecated for one in ids) else None

    def join(self, left: int, right: int, test: Callable[[Cluster, Cluster], Objection | None]) -> None:
        one, other = self.of(left), self.of(right)
        if one is other:
            return
        found = (CURATOR_SAYS_DIFFERENT, "") if self.apart and self.judged_apart(left, right) else test(one, other)
        if found := found or (self._deprecation(one, other) if self._held else None):
            self._refused.append(Refusal(left, right, *found))
            return
        one.members |= other.members
        self._of.update(dict.fromkeys(other.members, one))

    def groups(self) -> list[list[int]]:
        joined = {id(cluster): sorted(cluster.members) for cluster in self._of.values()}
        return sorted([*joined.values(), *([number] for number in self._descriptions if number not in self._of)])

    def refusals(self) -> list[Refusal]:
        """One for each pair of clusters, however many links ran between them."""
        first: dict[frozenset[int], Refusal] = {}
        for refusal in self._refused:
            if len(pair := frozenset((id(self.of(refusal.left)), id(self.of(refusal.right))))) == 2:
                first.setdefault(pair, refusal)
        return list(first.values())


class _Judge:
    """Applies judgements. A "different" always holds; among the "same", the newest goes first."""

    def __init__(self, descriptions: Mapping[int, Description], index: KeyIndex, clusters: _Clusters) -> None:
        self._descriptions, self._index, self._clusters = descriptions, index, clusters

    def _records(self, keys: Iterable[str]) -> list[int]:
        """The records that keys name: their own, or else those that they redirect to."""
        records = []
        for key in keys:
            owners = {number: self._descriptions[number] for number in self._index.owners.get(key, ())}
            named = [number for number, one in owners.items() if uri_key(one.uri) == key] or owners
            records += [number for *_, number in sorted((owners[n].source, owners[n].uri, n) for n in named)]
        return records

    def set_apart(self, key: str, others: set[str]) -> None:
        for number in self._records([key]):
            self._clusters.apart.setdefault(number, set()).update(self._records(others))
            # A co-reference that a curator removed is no longer a shared identifier either.
            self._index.uncite(number, self._descriptions[number], others)

    def unite(self, judgement: Judgement, apart: Mapping[str, set[str]]) -> None:
        held = [key for key in judgement.left if key in self._index.owners]
        left = held[:1] if judgement.cites else held
        # Later splits may have left several groups of them.
        heads: list[int] = []
        for number in self._records([*left, *judgement.right]):
            head = next((head for head in heads if not self._clusters.judged_apart(head, number)), None)
            if head is not None:
                self._clusters.join(head, number, binding_objection)
            if head is None or self._clusters.of(head) is not self._clusters.of(number):
                heads.append(number)
        if judgement.cites and left:
            for key in set(judgement.right) - self._index.owners.keys() - apart.get(left[0], set()):
                self._index.citers[key] = list({*self._index.citers[key], heads[0]})


def find_clusters(
    descriptions: Mapping[int, Description],
    judgements: Sequence[Judgement],
    rules: Rules,
    held: Mapping[int, int] = {},
    deprecated: Container[int] = (),
    placeholders: defaultdict[str, Tally] | None = None,
) -> tuple[list[list[int]], list[Refusal]]:
    """The descriptions must include every one that a link or judgement connects to any of them.

    `held` gives the entity that each is or was in, which matters only where one of the entities is `deprecated`.
    """
    index = KeyIndex.of(descriptions)
    clusters = _Clusters(descriptions, held, deprecated)
    judge, apart = _Judge(descriptions, index, clusters), keys_apart(judgements)
    for key, others in apart.items():
        judge.set_apart(key, others)
    index.drop_placeholders(descriptions, rules, defaultdict(Tally) if placeholders is None else placeholders)
    for judgement in reversed(judgements):
        if judgement.same:
            judge.unite(judgement, apart)
    for left, right in ordered_links(descriptions, index, rules):
        clusters.join(left, right, objection)
    return clusters.groups(), clusters.refusals()
