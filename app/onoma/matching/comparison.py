"""Score a probe against one entity, by names, dates, position and parents."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from rapidfuzz import fuzz, process

from onoma.matching.name_forms import SAME, Clue, Name, Words, forms_of, same_name, score_of, similar_name
from onoma.matching.persons import similar_person
from onoma.matching.profiles import Label, Probe, Profile
from onoma.model.dates.written import Years
from onoma.model.folding import fold
from onoma.model.languages import DEFAULT_NAME, UNDETERMINED, primary_language
from onoma.model.own_uris import OWN
from onoma.model.values import distance_km

# (Up to so many years or kilometres apart, weight.) Catalogues are often a few years out.
_YEARS_APART = ((0, 2.2), (1, 1.0), (2, 0.4), (5, -0.5), (10, -1.5), (25, -3.5))
_KM_APART = ((2, 3.0), (10, 1.5), (25, -0.5), (100, -3.0))
_FAR = -6.0
_LONGEST_LIFE = 110
_YOUNGEST_MAKER = 8
# Prints and casts are made after their maker's death.
_POSTHUMOUS_YEARS = 30

# An entity can have hundreds of names: only the nearest pairs are worth a close look.
_NEAREST_LABELS = 6
_LOOSELY_COMPARED_NAMES = 8
_ONE_WORD_OF_A_PERSON = 0.7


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


class Match(NamedTuple):
    score: float
    reasons: tuple[str, ...]
    label: str  # the entity's name that matched
    weight: float = -100.0  # the score in log odds

    def with_clue(self, clue: Clue) -> "Match":
        weight = self.weight + clue.weight
        return Match(score_of(weight), (*self.reasons, clue.reason), self.label, weight)


NO_MATCH = Match(0.0, ("the names differ",), "")
_Found = tuple[float, str, Label]


def _nearest(words: Words, labels: Mapping[Words, Label]) -> Iterable[Words]:
    if len(labels) <= _NEAREST_LABELS:
        return labels
    spelled = {other: " ".join(other) for other in labels}
    return [key for _, _, key in process.extract(" ".join(words), spelled, scorer=fuzz.WRatio, limit=_NEAREST_LABELS)]


def _weigh(name: Name, other: Words, label: Label, personal: bool) -> _Found | None:
    words, doubt = name
    if clue := same_name(words, other):
        doubt += _ONE_WORD_OF_A_PERSON if personal and len(words) == 1 and words[0].isascii() else 0.0
    else:
        clue = (similar_person if personal else similar_name)(words, other)
    return clue and (clue.weight - doubt - label.doubt, clue.reason, label)


def _pairs(probe: Probe, profile: Profile) -> list[tuple[Name, Words, Label]]:
    """The names worth weighing against each other: equal ones, or else the nearest."""
    forms = [form for name in probe.names for form in forms_of(name, profile.entity_class == "agent")]

    def equal(labels: Mapping[Words, Label]) -> list[tuple[Name, Words, Label]]:
        return [(form, form.words, labels[form.words]) for form in forms if form.words in labels]

    if found := equal(profile.names.likeliest(probe.names)) or equal(profile.names.all):
        return found
    labels, loose = profile.names.all, forms[:_LOOSELY_COMPARED_NAMES]
    return [(form, other, labels[other]) for form in loose for other in _nearest(form.words, labels)]


def _best_name(probe: Probe, profile: Profile) -> _Found | None:
    weighed = (_weigh(*pair, profile.entity_class == "agent") for pair in _pairs(probe, profile))
    return max(filter(None, weighed), key=itemgetter(0), default=None)


def _in_another_language(probe: Probe, tags: list[str]) -> bool:
    fitting = (primary_language(probe.language), DEFAULT_NAME, UNDETERMINED, "")
    return not any(primary_language(tag) in fitting for tag in tags)


def compare(probe: Probe, profile: Profile, least: float = 0.0) -> Match:
    """Where the facts rule out a score of `least`, the names are not compared and the score is 0."""
    if probe.classes and profile.entity_class not in probe.classes:
        return Match(0.0, ("another class",), "")
    facts = [*date_clues(probe, profile), *place_clues(probe, profile)]
    if least and score_of(SAME.weight + sum(clue.weight for clue in facts)) < least:
        return Match(0.0, tuple(clue.reason for clue in facts), "")
    found = _best_name(probe, profile)
    if found is None:
        return NO_MATCH
    weight, reason, label = found
    clues = [Clue(weight, reason), *facts]
    if probe.language and _in_another_language(probe, profile.languages[label.text]):
        # A proper name travels between languages; "Gift" or "pain" does not.
        clues.append(Clue(-1.5 if profile.entity_class == "concept" else -0.3, "in another language"))
    weight = sum(clue.weight for clue in clues)
    return Match(score_of(weight), tuple(clue.reason for clue in clues), label.text, weight)
