"""Group descriptions into clusters: curators' judgements first, then the sources' links."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from app.linking.cluster import Cluster, Objection, binding_objection, objection
from app.linking.evidence import KeyIndex, ordered_links
from app.linking.judgements import CURATOR_SAYS_DIFFERENT, keys_apart
from app.model.description import Description, Judgement
from app.model.rules import Rules
from app.model.uris import uri_key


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

    def join(self, left: int, right: int, test: Callable[[Cluster, Cluster], Objection | None]) -> None:
        one, other = self.of(left), self.of(right)
        if one is other:
            return
        if found := (CURATOR_SAYS_DIFFERENT, "") if self.apart and self.judged_apart(left, right) else test(one, other):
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
            for other in others - self._index.owners.keys():
                if number in self._index.citers.get(other, ()):
                    self._index.citers[other].remove(number)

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
    descriptions: Mapping[int, Description], judgements: Sequence[Judgement], rules: Rules
) -> tuple[list[list[int]], list[Refusal]]:
    """The descriptions must include every one that a link or judgement connects to any of them."""
    index = KeyIndex.of(descriptions)
    clusters = _Clusters(descriptions)
    judge, apart = _Judge(descriptions, index, clusters), keys_apart(judgements)
    for key, others in apart.items():
        judge.set_apart(key, others)
    for judgement in reversed(judgements):
        if judgement.same:
            judge.unite(judgement, apart)
    for left, right in ordered_links(descriptions, index, rules):
        clusters.join(left, right, objection)
    return clusters.groups(), clusters.refusals()
