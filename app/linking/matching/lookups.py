"""What to ask an index of names for, to find a probe's candidates."""

from app.linking.matching.names import Words, forms_of
from app.linking.matching.persons import parse_person
from app.linking.matching.probe import Probe

MAX_NAMES = 10


def _forms(probe: Probe, personal: bool) -> list[Words]:
    return [form.words for name in probe.names[:MAX_NAMES] for form in forms_of(name, personal)]


def _may_be_person(probe: Probe) -> bool:
    return not probe.classes or "agent" in probe.classes


def whole_names(probe: Probe) -> list[str]:
    return list(dict.fromkeys(map(" ".join, _forms(probe, False))))


def main_words(probe: Probe) -> list[str]:
    """A person's first name and surname; all the words of anything else."""
    names = [] if probe.classes == ("agent",) else whole_names(probe)
    if _may_be_person(probe):
        people = map(parse_person, _forms(probe, True))
        names += [" ".join([*[word for word in one.given if len(word) > 1][:1], one.surname]) for one in people]
    return list(dict.fromkeys(names))


def surnames(probe: Probe) -> list[str]:
    people = map(parse_person, _forms(probe, True)) if _may_be_person(probe) else ()
    return list(dict.fromkeys(one.surname for one in people if one.given))
