"""What dates, positions and parents say about a match."""

from collections.abc import Iterator
from functools import lru_cache

from app.linking.matching.clue import Clue
from app.linking.matching.probe import Probe, Years
from app.linking.matching.profile import Profile
from app.model.folding import fold
from app.model.geo import distance_km
from app.model.identity import OWN

# (Up to so many years or kilometres apart, weight.) Catalogues are often a few years out.
_YEARS_APART = ((0, 2.2), (1, 1.0), (2, 0.4), (5, -0.5), (10, -1.5), (25, -3.5))
_KM_APART = ((2, 3.0), (10, 1.5), (25, -0.5), (100, -3.0))
_FAR = -6.0
_LONGEST_LIFE = 110
_YOUNGEST_MAKER = 8
# Prints and casts are made after their maker's death.
_POSTHUMOUS_YEARS = 30


def _weight(scale: tuple[tuple[int, float], ...], apart: float) -> float:
    return next((weight for limit, weight in scale if apart <= limit), _FAR)


def _same_event(one: Years, other: Years, event: str) -> Clue:
    gap = max(one[0] - other[1], other[0] - one[1], 0)
    weight = _weight(_YEARS_APART, gap)
    vagueness = max(one[1] - one[0], other[1] - other[0])
    if weight > 0 and vagueness:
        return Clue(weight / (1 + vagueness / 10), f"{event} at about the same time")
    return Clue(weight, f"{event} {gap} year{'s' * (gap > 1)} apart" if gap else f"{event} in the same year")


def _impossible_life(start: Years | None, end: Years | None, personal: bool) -> bool:
    if not (start and end):
        return False
    return end[1] < start[0] or (personal and end[0] - start[1] > _LONGEST_LIFE)


def _lifetime(alive: Years, profile: Profile) -> Clue:
    first = profile.start[0] if profile.start else None
    last = profile.end[1] if profile.end else None
    if profile.entity_class == "agent":
        if last is None and profile.start:
            last = profile.start[1] + _LONGEST_LIFE
        first = first + _YOUNGEST_MAKER if first is not None else last - _LONGEST_LIFE if last is not None else None
    if first is not None and alive[1] < first:
        return Clue(-3.5 if first - alive[1] > 2 * _YOUNGEST_MAKER else -1.5, "the date is before its time")
    if last is not None and alive[0] > last:
        return Clue(-1.2 if alive[0] - last > _POSTHUMOUS_YEARS else 0.0, "the date is after its time")
    return Clue(0.8, "the date is within its time")


def date_clues(probe: Probe, profile: Profile) -> Iterator[Clue]:
    personal = profile.entity_class == "agent"
    if probe.start and profile.start:
        yield _same_event(probe.start, profile.start, "born" if personal else "began")
    if probe.end and profile.end:
        yield _same_event(probe.end, profile.end, "died" if personal else "ended")
    if not (probe.start and profile.start) and not (probe.end and profile.end):
        if _impossible_life(probe.start or profile.start, probe.end or profile.end, personal) and (
            (probe.start and profile.end) or (probe.end and profile.start)
        ):
            yield Clue(_FAR, "the dates make no one life")
        elif probe.alive and (profile.start or profile.end):
            yield _lifetime(probe.alive, profile)


@lru_cache(maxsize=4096)
def _folded(parent: frozenset[str]) -> frozenset[str]:
    return frozenset(name if name.startswith(OWN) else fold(name) for name in parent)


def _parent_clue(parent: frozenset[str], profile: Profile) -> Clue | None:
    wanted = _folded(parent)
    if any(one.id in wanted or not wanted.isdisjoint(one.names) for one in profile.ancestors):
        return Clue(1.2, "same parent")
    # The hierarchy that we hold may lack the level that was named.
    return Clue(-1.5, "another parent") if profile.ancestors else None


def _region_clues(probe: Probe, profile: Profile) -> Iterator[Clue]:
    if probe.country and profile.country:
        same = probe.country.upper() == profile.country.upper()
        yield Clue(0.5, "same country") if same else Clue(-4.5, "another country")
    yield from filter(None, (_parent_clue(parent, profile) for parent in probe.parents))


def place_clues(probe: Probe, profile: Profile) -> Iterator[Clue]:
    if not (probe.point and profile.point):
        yield from _region_clues(probe, profile)
        return
    distance = distance_km(probe.point, profile.point)
    # Many organizations share a town, and one may have moved.
    weight = _weight(_KM_APART, distance) / (1 if profile.entity_class == "place" else 3)
    yield Clue(weight, f"{distance:.{distance < 10:d}f} km apart")
    # That neighbours share a region adds nothing to their being neighbours.
    yield from (clue for clue in _region_clues(probe, profile) if clue.weight < 0)
