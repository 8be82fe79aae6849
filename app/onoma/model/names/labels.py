"""An entity's names, and the one that a text resembles most."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from rapidfuzz import fuzz, process

from onoma.model.document import as_list
from onoma.model.names.likeness import (
    ROMANISED,
    Clue,
    Clues,
    Name,
    forms_of,
    qualifier_clues,
    same_name,
    similar_name,
    weight_of,
)
from onoma.model.names.persons import same_person, similar_person
from onoma.model.names.spellings import skeleton

NOT_PREFERRED = Clue(-0.4, "not a preferred name")
_NAME_KEYS = ("prefLabel", "name", "altLabel", "acronym")
# An entity can have hundreds of names: only the nearest are worth a close look.
_NEAREST = 6
_LOOSELY_COMPARED = 8


class Likeness(NamedTuple):
    weight: float
    clues: Clues
    label: str  # the entity's name that matched
    is_same: bool  # not only similar


def texts_of(document: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each name with its language, the preferred ones first."""
    for key in _NAME_KEYS:
        for language, texts in document.get(key, {}).items():
            for text in as_list(texts):
                yield text, language
    for text in document.get("hiddenLabel", ()):
        yield text, ""


class Labels:
    """Analysing hundreds of names is the cost of matching, so it waits until it is needed."""

    def __init__(self, document: Mapping[str, Any], personal: bool) -> None:
        self.personal = personal
        self._given = {key: document[key] for key in (*_NAME_KEYS, "hiddenLabel") if key in document}
        self.preferred = dict.fromkeys(text for texts in document["prefLabel"].values() for text in as_list(texts))

    @cached_property
    def languages(self) -> dict[str, list[str]]:
        """The tags of each name."""
        languages: dict[str, list[str]] = {}
        for text, language in texts_of(self._given):
            languages.setdefault(text, []).append(language)
        return languages

    def _forms(self, texts: Iterable[str]) -> list[tuple[Name, str]]:
        return [(form, text) for text in texts for form in forms_of(text, self.personal)]

    @cached_property
    def forms(self) -> list[tuple[Name, str]]:
        """Each with its label, the preferred ones first."""
        return self._forms(self.languages)

    @cached_property
    def _skeletons(self) -> list[str]:
        return skeleton("\n".join([form.folded for form, _ in self.forms])).split("\n")

    @cached_property
    def _by_words(self) -> dict[str, list[tuple[Name, str]]]:
        found: dict[str, list[tuple[Name, str]]] = {}
        for form, text in self.forms:
            found.setdefault(form.folded, []).append((form, text))
        return found

    def _nearest(self, asked: Name) -> list[tuple[Name, str]]:
        if len(self.forms) <= _NEAREST:
            return self.forms
        scorer = fuzz.WRatio if len(asked.words) > 1 else fuzz.ratio
        nearest = process.extract(skeleton(asked.folded), self._skeletons, scorer=scorer, limit=_NEAREST)
        return [self.forms[place] for _, _, place in nearest]

    def _pairs(self, names: Sequence[str]) -> list[tuple[Name, Name, str]]:
        """The names worth weighing against each other: equal ones, or else the nearest."""
        if exact := self._forms(name for name in names if name in self.preferred):
            return [(form, form, text) for form, text in exact if not form.is_romanised]
        asked = [form for form, _ in self._forms(names)]
        equal = [(form, *held) for form in asked for held in self._by_words.get(form.folded, ())]
        return equal or [(form, *held) for form in asked[:_LOOSELY_COMPARED] for held in self._nearest(form)]

    def _likeness(self, asked: Name, held: Name, label: str) -> Likeness | None:
        same = (same_person if self.personal else same_name)(asked, held)
        if not (clues := same or (similar_person if self.personal else similar_name)(asked, held)):
            return None
        clues += qualifier_clues(asked, held)
        clues += (ROMANISED,) if asked.is_romanised or held.is_romanised else ()
        clues += () if label in self.preferred else (NOT_PREFERRED,)
        return Likeness(weight_of(clues), clues, label, bool(same))

    def likest(self, names: Sequence[str]) -> Likeness | None:
        found = filter(None, (self._likeness(*pair) for pair in self._pairs(names)))
        return max(found, key=lambda likeness: likeness.weight, default=None)
