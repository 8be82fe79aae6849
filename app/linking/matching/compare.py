"""Score a probe against one entity."""

from collections.abc import Iterable
from typing import NamedTuple

from rapidfuzz import fuzz, process

from app.linking.matching.clue import Clue, score_of
from app.linking.matching.facts import date_clues, place_clues
from app.linking.matching.names import Words, forms_of, same_name, similar_name
from app.linking.matching.persons import similar_person
from app.linking.matching.probe import Probe
from app.linking.matching.profile import Label, Profile
from app.model.languages import DEFAULT_NAME, UNDETERMINED, primary_language

# An entity can have hundreds of names: only the nearest pairs are worth a close look.
_NEAREST_LABELS = 6
_LOOSELY_COMPARED_NAMES = 8
_ONE_WORD_OF_A_PERSON = 0.7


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


def _nearest(words: Words, profile: Profile) -> Iterable[Words]:
    if len(profile.labels) <= _NEAREST_LABELS:
        return profile.labels
    spelled = {other: " ".join(other) for other in profile.labels}
    return [key for _, _, key in process.extract(" ".join(words), spelled, scorer=fuzz.WRatio, limit=_NEAREST_LABELS)]


def _weigh(words: Words, doubt: float, others: Iterable[Words], profile: Profile) -> Iterable[_Found]:
    personal = profile.entity_class == "agent"
    for other in others:
        if clue := same_name(words, other):
            lone = _ONE_WORD_OF_A_PERSON if personal and len(words) == 1 and words[0].isascii() else 0.0
            yield clue.weight - doubt - lone - profile.labels[other].doubt, clue.reason, profile.labels[other]
        elif clue := (similar_person if personal else similar_name)(words, other):
            yield clue.weight - doubt - profile.labels[other].doubt, clue.reason, profile.labels[other]


def _best_name(probe: Probe, profile: Profile) -> _Found | None:
    forms = [form for name in probe.names for form in forms_of(name, profile.entity_class == "agent")]
    found = [
        one for words, doubt in forms if words in profile.labels for one in _weigh(words, doubt, [words], profile)
    ] or [
        one
        for words, doubt in forms[:_LOOSELY_COMPARED_NAMES]
        for one in _weigh(words, doubt, _nearest(words, profile), profile)
    ]
    return max(found, key=lambda one: one[0], default=None)


def _in_another_language(probe: Probe, tags: list[str]) -> bool:
    fitting = (primary_language(probe.language), DEFAULT_NAME, UNDETERMINED, "")
    return bool(probe.language) and not any(primary_language(tag) in fitting for tag in tags)


def compare(probe: Probe, profile: Profile) -> Match:
    if probe.classes and profile.entity_class not in probe.classes:
        return Match(0.0, ("another class",), "")
    found = _best_name(probe, profile)
    if found is None:
        return NO_MATCH
    weight, reason, label = found
    clues = [Clue(weight, reason), *date_clues(probe, profile), *place_clues(probe, profile)]
    if _in_another_language(probe, profile.languages[label.text]):
        # A proper name travels between languages; "Gift" or "pain" does not.
        clues.append(Clue(-1.5 if profile.entity_class == "concept" else -0.3, "in another language"))
    weight = sum(clue.weight for clue in clues)
    return Match(score_of(weight), tuple(clue.reason for clue in clues), label.text, weight)
