"""Clues from the other places of a record, which tend to lie near one another."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from math import floor
from typing import NamedTuple, cast

from onoma.matching.places import by_fame
from onoma.matching.profiles import Probe, Profile
from onoma.matching.weights import Candidate, Weights, scored
from onoma.model.names.likeness import Clue
from onoma.model.own_uris import OWN

# Each place is weighed by the others as they were weighed before.
_PASSES = 3
# The side of a cell in degrees. A place is near those in the cells around its own.
_GRIDS = {"nearby": 0.4, "in that part of the world": 2.0}
_AROUND = [(north, east) for north in (-1, 0, 1) for east in (-1, 0, 1)]
_LEAST_SHARE = 0.01

_HOPELESS = -8.0

Mass = dict[Hashable, float]
_ALL = "all"


class _Site(NamedTuple):
    """Where a candidate lies, as keys of a Mass."""

    keys: list[Hashable]  # to which it adds
    supports: list[tuple[float, str, Hashable]]  # the judged weight and the reason of each key that speaks for it


def _site(candidate: Candidate) -> _Site:
    profile, path = candidate.profile, OWN + candidate.entity.path
    assert profile
    keys: list[Hashable] = [_ALL, path, ("in", profile.country), *(("in", parent) for parent in profile.parents)]
    supports: list[tuple[float, str, Hashable]] = [(1.0, "it is named again", path)]
    if profile.feature.startswith("A."):
        supports.append((1.5, "other places lie in it", ("in", profile.country if "PCL" in profile.feature else path)))
    else:
        for parent in profile.parents[:1]:
            supports.append((2.5, "the place that it lies in is named", parent))
            supports.append((1.5, "other places lie in its region", ("in", parent)))
    if profile.country and "PCL" not in profile.feature:
        supports.append((0.5, "other places lie in its country", ("in", profile.country)))
    for name, size in _GRIDS.items() if profile.point else ():
        row, column = (floor(degrees / size) for degrees in profile.point or ())
        keys += [(size, row + north, column + east) for north, east in _AROUND]
        supports.append((0.5, f"other places lie {name}", (size, row, column)))
    return _Site(keys, supports)


def _mass(candidates: Sequence[Candidate], sites: Mapping[int, _Site]) -> Mass:
    """Where one value probably lies."""
    mass: Mass = {}
    for one in candidates:
        for key in sites[one.entity.id].keys if one.score >= _LEAST_SHARE else ():
            mass[key] = mass.get(key, 0.0) + one.score
    return mass


def _clues(candidate: Candidate, site: _Site, everyone: Mapping[Hashable, float], own: Mass) -> list[Clue]:
    total = everyone.get(_ALL, 0.0) - own.get(_ALL, 0.0)
    if total < _LEAST_SHARE:
        return []
    # What does not lie with the others is less likely, unless it is famous.
    clues = [Clue(-0.5, "other places are named", min(total, 1.0)), Clue(0.0, "many are named", total / (total + 2))]
    clues += by_fame(clues, cast(Profile, candidate.profile))
    for weight, reason, key in site.supports:
        if (mass := everyone.get(key, 0.0) - own.get(key, 0.0)) >= _LEAST_SHARE:
            clues += [Clue(weight, reason, min(mass, 1.0)), Clue(0.0, f"{reason}, as a share", mass / (total + 1))]
    return clues


def among_neighbours(
    found: Mapping[Probe, Sequence[Candidate]], weights: Weights
) -> Mapping[Probe, Sequence[Candidate]]:
    """`found` has the candidates of each place of one record."""
    latest = found = {
        probe: [one for one in some if one.weight > _HOPELESS] or some[:1] for probe, some in found.items()
    }
    sites = {one.entity.id: _site(one) for some in found.values() for one in some}
    for _ in range(_PASSES):
        masses, everyone = {probe: _mass(some, sites) for probe, some in latest.items()}, Counter[Hashable]()
        for mass in masses.values():
            everyone.update(mass)
        latest = {
            probe: scored(
                [weights.weighed(one, _clues(one, sites[one.entity.id], everyone, masses[probe])) for one in some]
            )
            for probe, some in found.items()
        }
    return latest
