"""Clues from the other places of a record, which tend to lie near one another."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import floor, log1p
from typing import NamedTuple, cast

from onoma.matching.places import by_fame
from onoma.matching.profiles import Probe, Profile
from onoma.matching.weights import Candidate, Weights, scored
from onoma.model.names.likeness import SAME, Clue
from onoma.model.own_uris import OWN

# Each place is weighed by the others as they were weighed before.
_PASSES = 2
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
    supports: list[tuple[float, str, Hashable]] = [
        (-0.5, "other places are named", _ALL),
        (1.0, "it is named again", path),
    ]
    if profile.feature.startswith("A."):
        supports.append((1.5, "other places lie in it", ("in", profile.country if "PCL" in profile.feature else path)))
        supports.append((0.5, "a region, and other places are named", _ALL))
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


def _mass(shares: Iterable[tuple[_Site, float]]) -> Mass:
    mass: Mass = {}
    for site, share in shares:
        for key in site.keys:
            mass[key] = mass.get(key, 0.0) + share
    return mass


class _Others:
    """Where the values of a record lie, each of which can be left out."""

    def __init__(self, masses: dict[Probe, Mass]) -> None:
        self._masses, self._total = masses, Counter[Hashable]()
        for mass in masses.values():
            self._total.update(mass)

    def at(self, key: Hashable, without: Probe) -> float:
        return self._total.get(key, 0.0) - self._masses[without].get(key, 0.0)

    def supports(self, site: _Site, without: Probe) -> list[tuple[float, str, float]]:
        total, own = self._total, self._masses[without]
        found = [(weight, reason, total.get(key, 0.0) - own.get(key, 0.0)) for weight, reason, key in site.supports]
        return [one for one in found if one[2] >= _LEAST_SHARE]


def among_neighbours(
    found: Mapping[Probe, Sequence[Candidate]], weights: Weights
) -> Mapping[Probe, Sequence[Candidate]]:
    """`found` has the candidates of each place of one record."""
    found = {probe: [one for one in some if one.weight > _HOPELESS] or some[:1] for probe, some in found.items()}
    sites = {one.entity.id: _site(one) for some in found.values() for one in some}
    # Where each could lie if all its namesakes were alike. That lets two villages speak for each other.
    bearers = {
        probe: [one for one in some if one.clues[0] is SAME and not one.is_barred] for probe, some in found.items()
    }
    possible = _Others(
        {probe: _mass((sites[one.entity.id], len(some) ** -0.5) for one in some) for probe, some in bearers.items()}
    )

    def with_possible(probe: Probe, one: Candidate) -> Candidate:
        supports = possible.supports(sites[one.entity.id], probe)
        return weights.weighed(
            one, [Clue(0.0, f"{reason}, or may", log1p(min(mass, 3.0))) for _, reason, mass in supports]
        )

    def with_probable(probe: Probe, one: Candidate, probable: _Others) -> Candidate:
        clues, total = [], probable.at(_ALL, probe)
        for weight, reason, mass in probable.supports(sites[one.entity.id], probe):
            clues += [Clue(weight, reason, min(mass, 1.0)), Clue(0.0, f"{reason}, as a share", mass / (total + 1))]
        return weights.weighed(one, clues + by_fame(clues, cast(Profile, one.profile)))

    latest, widened = found, {probe: [with_possible(probe, one) for one in some] for probe, some in found.items()}
    for _ in range(_PASSES):
        shares = {
            probe: [(sites[one.entity.id], one.score) for one in some if one.score >= _LEAST_SHARE]
            for probe, some in latest.items()
        }
        probable = _Others({probe: _mass(some) for probe, some in shares.items()})
        latest = {
            probe: scored([with_probable(probe, one, probable) for one in some]) for probe, some in widened.items()
        }
    return latest
