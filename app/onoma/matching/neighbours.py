"""Clues from the other places of a record, which tend to lie near one another."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import floor, log1p

from onoma.matching.profiles import Probe
from onoma.matching.weights import Candidate, Weights, scored
from onoma.model.names.likeness import SAME, Clue
from onoma.model.own_uris import OWN

# Each place is weighed by the others as they were weighed before.
_PASSES = 2
# The side of a cell in degrees. A place is near those in the cells around its own.
_GRIDS = {"nearby": 0.4, "in that part of the world": 2.0}
_AROUND = [(north, east) for north in (-1, 0, 1) for east in (-1, 0, 1)]
_LEAST_SHARE = 0.01

Mass = Counter[Hashable]
_ALL = "all"


def _cell(point: tuple[float, float], size: float) -> tuple[int, int]:
    return floor(point[0] / size), floor(point[1] / size)


def _keys(candidate: Candidate) -> Iterator[Hashable]:
    """Where it lies."""
    assert candidate.profile
    yield from (_ALL, ("is", OWN + candidate.entity.path), ("in", candidate.profile.country))
    yield from (("in", path) for path in candidate.profile.parents)
    if point := candidate.profile.point:
        yield from ((name, *_cell(point, size)) for name, size in _GRIDS.items())


def _masses(candidates: Sequence[Candidate]) -> tuple[Mass, Mass]:
    """Where one value probably is, and where it could be if all its namesakes were alike."""
    probable, possible = Mass(), Mass()
    bearers = [one for one in candidates if one.clues[0] is SAME and not one.is_barred]
    for mass, shares in (
        (probable, ((one, one.score) for one in candidates if one.score >= _LEAST_SHARE)),
        (possible, ((one, len(bearers) ** -0.5) for one in bearers)),
    ):
        for one, share in shares:
            for key in _keys(one):
                mass[key] += share  # type: ignore[assignment]
    return probable, possible


def _supports(candidate: Candidate, everyone: Mass, own: Mass) -> Iterator[tuple[float, str, float]]:
    def others(*keys: Hashable) -> float:
        return max(0.0, sum([everyone.get(key, 0) - own.get(key, 0) for key in keys]))

    profile, path = candidate.profile, OWN + candidate.entity.path
    assert profile
    yield -0.5, "other places are named", others(_ALL)
    yield 1.0, "it is named again", others(("is", path))
    if profile.feature.startswith("A."):
        yield 1.5, "other places lie in it", others(("in", profile.country if "PCL" in profile.feature else path))
        yield 0.5, "a region, and other places are named", others(_ALL)
    else:
        yield 2.5, "the place that it lies in is named", others(*(("is", parent) for parent in profile.parents))
        yield 1.5, "other places lie in its region", others(*(("in", parent) for parent in profile.parents))
    if profile.country and "PCL" not in profile.feature:
        yield 0.5, "other places lie in its country", others(("in", profile.country))
    if profile.point:
        for name, size in _GRIDS.items():
            row, column = _cell(profile.point, size)
            yield (
                0.5,
                f"other places lie {name}",
                others(*((name, row + north, column + east) for north, east in _AROUND)),
            )


def _clues(candidate: Candidate, everyone: Sequence[Mass], own: Sequence[Mass]) -> Iterator[Clue]:
    total = everyone[0][_ALL] - own[0][_ALL]
    for weight, reason, mass in _supports(candidate, everyone[0], own[0]):
        if mass >= _LEAST_SHARE:
            yield Clue(weight, reason, min(mass, 1.0))
            yield Clue(0.0, f"{reason}, as a share of all", mass / (total + 1))
    for _, reason, mass in _supports(candidate, everyone[1], own[1]):
        if mass >= _LEAST_SHARE:
            yield Clue(0.0, f"{reason}, or may", log1p(min(mass, 3.0)))


def among_neighbours(
    found: Mapping[Probe, Sequence[Candidate]], weights: Weights
) -> Mapping[Probe, Sequence[Candidate]]:
    """`found` has the candidates of each place of one record."""
    latest = found
    for _ in range(_PASSES):
        masses = {probe: _masses(candidates) for probe, candidates in latest.items()}
        everyone = Mass(), Mass()
        for own in masses.values():
            for total, mass in zip(everyone, own, strict=True):
                total.update(mass)
        latest = {
            probe: scored([weights.weighed(one, _clues(one, everyone, masses[probe])) for one in candidates])
            for probe, candidates in found.items()
        }
    return latest
