"""Merge the candidates that leave no doubt, for a user who has set a threshold."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from app.linking.cluster import Cluster, objection
from app.model.errors import ConflictError, GoneError
from app.services.curation.identity import record_merge
from app.services.curation.series import Series
from app.services.matching import stands_clear
from app.services.pipeline.revision import Revision
from app.store.bulk import Ids
from app.store.candidates import Candidate, Pair
from app.store.entities import descriptions_of, entries_by_id


class Threshold:
    """`found` is every candidate. `within` names a source whose own records may be merged with each other."""

    def __init__(self, revision: Revision, found: Sequence[Candidate], least: float, within: str) -> None:
        self._revision, self._within = revision, within
        self._above = {(one.left_id, one.right_id) for one in found if one.score >= least}
        self._around: dict[int, list[Candidate]] = {}
        for candidate in found:
            for side in candidate[:2]:
                self._around.setdefault(side, []).append(candidate)

    def _may_join(self, ids: Ids) -> bool:
        """Whether the rules for a source's link would allow it."""
        clusters = [
            Cluster(
                dict(enumerate(replace(one, dataset=one.uri) if one.source == self._within else one for one in held))
            )
            for held in descriptions_of(self._revision.connection, ids).values()
        ]
        return len(clusters) == 2 and objection(*clusters) is None

    def _rivalries(self, candidate: Candidate) -> Iterator[Pair]:
        """Pairs of one side's partner and another entity that fits that side about as well."""
        for side, partner in (candidate[:2], candidate[1::-1]):
            for other in self._around[side]:
                if other is not candidate and not stands_clear(candidate.score, other.score):
                    rival = other.left_id + other.right_id - side
                    yield min(partner, rival), max(partner, rival)

    def _is_beyond_doubt(self, candidate: Candidate) -> bool:
        # A rival that will join too, as a third source's record can, is no reason for doubt.
        return candidate[:2] in self._above and all(
            pair in self._above and self._may_join(pair) for pair in self._rivalries(candidate)
        )

    def _merge(self, series: Series, candidate: Candidate) -> bool:
        entries = entries_by_id(self._revision.connection, candidate[:2])
        try:
            one, other = series.entries(*(entries[number].path for number in candidate[:2]))
            if allowed := self._may_join({one.id, other.id}):
                record_merge(self._revision, one, other, score=candidate.score)
        except (ConflictError, GoneError):
            return False  # an earlier merge has brought the two under a "different", or one has been retired
        return allowed

    def merge(self, undecided: Sequence[Candidate]) -> int:
        """Each merge is a decision of its own. Returns how many there are."""
        chosen = sorted(filter(self._is_beyond_doubt, undecided), key=lambda one: (-one.score, one))
        series, merged = Series(self._revision), 0
        for done, candidate in enumerate(chosen):
            self._revision.work.progress("deciding", done, len(chosen))
            merged += self._merge(series, candidate)
        series.finish()
        return merged
