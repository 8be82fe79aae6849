"""Group descriptions into clusters: curators' judgements first, then the sources' links."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from app.linking.cluster import Cluster, Objection, binding_objection, objection
from app.linking.evidence import KeyIndex, ordered_links
from app.model.description import Description, Judgement
from app.model.rules import Rules


class Refusal(NamedTuple):
    left: int
    right: int
    reason: str
    detail: str


class _Clusters:
    """Only descriptions that a link or judgement touches get a Cluster: most stand alone."""

    def __init__(self, descriptions: Mapping[int, Description]) -> None:
        self._descriptions = descriptions
        self._of: dict[int, Cluster] = {}
        self._refused: list[Refusal] = []

    def of(self, number: int) -> Cluster:
        if number not in self._of:
            self._of[number] = Cluster({number: self._descriptions[number]}, set())
        return self._of[number]

    def join(self, left: int, right: int, test: Callable[[Cluster, Cluster], Objection | None]) -> None:
        one, other = self.of(left), self.of(right)
        if one is other:
            return
        if found := test(one, other):
            self._refused.append(Refusal(left, right, *found))
            return
        one.members |= other.members
        one.apart |= other.apart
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


def find_clusters(
    descriptions: Mapping[int, Description], judgements: Sequence[Judgement], rules: Rules
) -> tuple[list[list[int]], list[Refusal]]:
    """The descriptions must include every one that a link or judgement connects to any of them."""
    index = KeyIndex.of(descriptions)
    clusters = _Clusters(descriptions)

    def owners(keys: Sequence[str]) -> list[int]:
        return [
            number
            for key in keys
            for number in sorted(index.owners.get(key, ()), key=lambda n: (descriptions[n].source, descriptions[n].uri))
        ]

    for judgement in judgements:
        if not judgement.same:
            for number in owners(judgement.left):
                clusters.of(number).apart.update(judgement.right)
                # A co-reference that a curator removed is no longer a shared identifier either.
                for key in judgement.right:
                    if key not in index.owners and number in index.citers.get(key, ()):
                        index.citers[key].remove(number)
    for judgement in judgements:
        if judgement.same:
            together = owners(judgement.left + judgement.right)
            for number in together[1:]:
                clusters.join(together[0], number, binding_objection)
            for key in judgement.right:
                if together and key not in index.owners and together[0] not in index.citers[key]:
                    index.citers[key].append(together[0])
    for left, right in ordered_links(descriptions, index, rules):
        clusters.join(left, right, objection)
    return clusters.groups(), clusters.refusals()
