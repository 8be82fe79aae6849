"""Score a probe against one entity."""

from collections.abc import Iterable, Mapping
from operator import itemgetter
from typing import NamedTuple

from rapidfuzz import fuzz, process

from app.linking.matching.clue import Clue, score_of
from app.linking.matching.facts import date_clues, place_clues
from app.linking.matching.names import SAME, Name, Words, forms_of, same_name, similar_name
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
