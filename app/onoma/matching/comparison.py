"""Score a probe against one entity, by names, dates, position and parents."""

from collections.abc import Iterator
from functools import lru_cache
from math import tanh
from typing import NamedTuple

from rapidfuzz import fuzz

from onoma.matching.profiles import Probe, Profile
from onoma.model.dates.written import Years
from onoma.model.names.labels import OTHER_LANGUAGE
from onoma.model.names.letters import normal
from onoma.model.names.likeness import NEAR, SAME, Clue, Clues, weight_of
from onoma.model.own_uris import OWN
from onoma.model.values import distance_km

# (Up to so many years or kilometres apart, weight.) Catalogues are often a few years out.
_YEARS_APART = ((0, 2.2), (1, 1.0), (2, 0.4), (5, -0.5), (10, -1.5), (25, -3.5))
_KM_APART = ((2, 3.0), (10, 1.5), (25, -0.5), (100, -3.0))
_SHORT_WORD, LONG_WORD = 5, 10  # letters
_LIKE_A_LOANWORD = 75  # percent
_FAR = -6.0
# The most that a barred match can weigh: it is still shown, but is less likely than not.
BARRED = -0.5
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


def _span(start: Years | None, end: Years | None) -> Years | None:
    known = [years for years in (start, end) if years]
    return (known[0][0], known[-1][1]) if known else None


def _event_clues(probe: Probe, profile: Profile) -> Iterator[Clue]:
    """A year more or less makes another battle, or the next congress."""
    asked, held = _span(probe.start, probe.end), _span(profile.start, profile.end)
    if asked and held:
        if asked[0] > held[1] or held[0] > asked[1]:
            yield Clue(_FAR, "it happened in another year", bars=True)
        else:
            yield Clue(2.2, "the same years") if asked == held else Clue(0.8, "the years overlap")


def date_clues(probe: Probe, profile: Profile) -> Iterator[Clue]:
    if profile.entity_class == "event":
        yield from _event_clues(probe, profile)
        return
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
    return frozenset(name if name.startswith(OWN) else normal(name) for name in parent)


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


def score_of(weight: float) -> float:
    """The logistic function, in a form that cannot overflow."""
    return round((1 + tanh(weight / 2)) / 2, 4)


class Match(NamedTuple):
    clues: Clues
    label: str  # the entity's name that matched

    @property
    def score(self) -> float:
        """Of the pair alone, by the judged weights."""
        weight = weight_of(self.clues)
        return score_of(min(weight, BARRED) if any(clue.bars for clue in self.clues) else weight)

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(clue.reason for clue in self.clues if clue.weight * clue.amount or clue.bars)

    def with_clue(self, *clues: Clue) -> "Match":
        return Match(self.clues + clues, self.label)


NO_MATCH = Match((Clue(-100.0, "the names differ"),), "")
OTHER_CLASS = Match((Clue(-100.0, "another class"),), "")


def _false_friend(profile: Profile, label: str, language: str, is_stated: bool) -> Clues:
    """A proper name or a loanword travels between languages; "Gift" or "pain" does not.

    Where the value's language is only assumed, it takes the concept's own name in that language to tell.
    """
    names = profile.names
    if len(label) > _SHORT_WORD or names.is_in(label, language):
        return ()
    alike = [text for text in names.languages if fuzz.token_set_ratio(normal(text), normal(label)) >= _LIKE_A_LOANWORD]
    is_loanword = len({tag for text in alike for tag in names.languages[text]}) > 1
    has_its_own = any(names.is_in(text, language) for text in names.preferred)
    if is_loanword or not (has_its_own or (is_stated and label != names.main)):
        return ()
    return (Clue(-2.0, "a short word of another language", bars=True),)


def concept_clues(profile: Profile, match: Match, language: str, is_stated: bool) -> Clues:
    """Unlike names, words that nearly agree are other words."""
    if NEAR in match.clues and len(match.label) < LONG_WORD:
        return (Clue(-1.0, "one letter makes another word", bars=True),)
    clues = _false_friend(profile, match.label, language, is_stated)
    if OTHER_LANGUAGE in match.clues and not any(profile.names.is_in(one, language) for one in profile.names.preferred):
        clues += (Clue(0.3, "it has no name in that language"),)
    return clues


def compare(probe: Probe, profile: Profile, least: float = 0.0) -> Match:
    """Where the facts rule out a score of `least`, the names are not compared and the score is 0."""
    if probe.classes and profile.entity_class not in probe.classes:
        return OTHER_CLASS
    facts = (*date_clues(probe, profile), *place_clues(probe, profile)) if probe.has_facts or probe.alive else ()
    if least and score_of(SAME.weight + weight_of(facts)) < least:
        return NO_MATCH
    if (found := profile.names.likest(probe.names, probe.language)) is None:
        return NO_MATCH
    return Match(found.clues + facts, found.label)
