"""From clues to scores. A candidate's weight is the sum of its clues, in log odds against "not held".

Its score is its share among all candidates and that answer. The files in `fitted` correct the judged weight of each
clue; `python -m benchmarks.fit` writes them.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from math import exp
from pathlib import Path
from typing import NamedTuple

import orjson

from onoma.matching.comparison import BARRED, score_of
from onoma.matching.profiles import Profile
from onoma.model.names.likeness import Clue, Clues
from onoma.store.entities import Stored

WEIGHTS_FOLDER = Path(__file__).with_name("fitted")
# By kind of entity and reason.
Corrections = Mapping[str, Mapping[str, float]]
_MOST, _WORTH_TELLING = 50.0, 0.2


class Candidate(NamedTuple):
    entity: Stored
    score: float
    label: str = ""  # the entity's name that matched
    clues: Clues = ()
    weight: float = 0.0
    profile: Profile | None = None

    @property
    def fitness(self) -> float:
        """The score that it would have without rivals."""
        return score_of(self.weight)

    @property
    def is_barred(self) -> bool:
        return any(clue.bars for clue in self.clues)


def kind_of(profile: Profile | None) -> str:
    return profile.entity_class if profile else ""


@cache
def shipped() -> Corrections:
    return {file.stem: orjson.loads(file.read_bytes()) for file in WEIGHTS_FOLDER.glob("*.json")}


class Weights:
    def __init__(self, corrections: Corrections | None = None) -> None:
        self._corrections = shipped() if corrections is None else corrections

    def weighed(self, candidate: Candidate, more: Iterable[Clue] = ()) -> Candidate:
        """With these clues added."""
        entity, score, label, clues, _, profile = candidate
        clues += tuple(more)
        corrections, weight, most = self._corrections.get(kind_of(profile), {}), 0.0, _MOST
        for judged, reason, amount, bars in clues:
            weight += (judged + corrections.get(reason, 0.0)) * amount
            most = BARRED if bars else most
        return Candidate(entity, score, label, clues, min(weight, most), profile)

    def reasons(self, candidate: Candidate) -> dict[str, float]:
        """Why it has its score: what each clue weighs, the weightiest first."""
        corrections, weights = self._corrections.get(kind_of(candidate.profile), {}), dict[str, float]()
        barring = []
        for judged, reason, amount, bars in candidate.clues:
            weights[reason] = weights.get(reason, 0.0) + (judged + corrections.get(reason, 0.0)) * amount
            if bars:
                barring.append(reason)
        shown = [
            (-abs(weight), reason)
            for reason, weight in weights.items()
            if abs(weight) >= _WORTH_TELLING or reason in barring
        ]
        return {reason: round(weights[reason], 2) for _, reason in sorted(shown)}


def scored(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best first. Equal scores go by the entities' rank."""
    total = 1 + sum([exp(one.weight) for one in candidates])
    ordered = sorted(candidates, key=lambda one: (-one.weight, -one.entity.score, one.entity.id))
    return [Candidate(one.entity, round(exp(one.weight) / total, 4), *one[2:]) for one in ordered]
