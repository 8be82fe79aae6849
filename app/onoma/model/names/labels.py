"""An entity's names, and the one that a text resembles most."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from rapidfuzz import fuzz, process

from onoma.model.document import as_list
from onoma.model.languages import DEFAULT_NAME, UNDETERMINED, best_text, serves
from onoma.model.names.likeness import (
    ROMANISED,
    SAME,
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

NOT_PREFERRED = Clue(-0.4, "not a preferred name")
OTHER_LANGUAGE = Clue(-0.5, "in another language")
_ANY_LANGUAGE = (DEFAULT_NAME, UNDETERMINED, "")
_NAME_KEYS = ("prefLabel", "name", "altLabel", "acronym")
# An entity can have hundreds of names: only the nearest are worth a close look.
_NEAREST = 4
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
        self.main: str = next(iter(as_list(best_text(document["prefLabel"]))), "")
        self.count = len(document["prefLabel"]) + sum(map(len, document.get("altLabel", {}).values()))

    @cached_property
    def preferred(self) -> set[str]:
        return {text for texts in self._given["prefLabel"].values() for text in as_list(texts)}

    @cached_property
    def languages(self) -> dict[str, list[str]]:
        """The tags of each name."""
        languages: dict[str, list[str]] = {}
        for text, language in texts_of(self._given):
            languages.setdefault(text, []).append(language)
        return languages

    def is_in(self, label: str, language: str) -> bool:
        """Default names and hidden labels are in every language, and any label will do where none is asked for."""
        return not language or any(tag in _ANY_LANGUAGE or serves(tag, language) for tag in self.languages[label])

    def _forms(self, texts: Iterable[str]) -> list[tuple[Name, str]]:
        return [(form, text) for text in texts for form in forms_of(text, self.personal)]

    @cached_property
    def forms(self) -> list[tuple[Name, str]]:
        """Each with its label, the preferred ones first."""
        return self._forms(self.languages)

    @cached_property
    def _in_lower_case(self) -> dict[str, str]:
        return {text: text.lower() for text in self.languages}

    def _nearest(self, name: str) -> Iterable[str]:
        """By their letters as written, which spares analysing the others."""
        if len(self.languages) <= _NEAREST:
            return self.languages
        scorer = fuzz.token_sort_ratio if self.personal or " " in name else fuzz.ratio
        nearest = process.extract(name.lower(), self._in_lower_case, scorer=scorer, limit=_NEAREST)
        return dict.fromkeys([self.main, *(text for _, _, text in nearest)])

    def _pairs(self, names: Sequence[str], language: str) -> list[tuple[Name, Name, str]]:
        """The names worth weighing against each other: equal ones, or else the nearest."""
        if exact := [name for name in names if name in self.preferred and self.is_in(name, language)]:
            return [(form, form, text) for text in exact[:_NEAREST] for form in forms_of(text, self.personal)[:1]]
        pairs = [
            (asked, held, text)
            for name in [*names[:_LOOSELY_COMPARED], *filter(self.languages.__contains__, names[_LOOSELY_COMPARED:])]
            for held, text in self._forms(self._nearest(name))
            for asked in forms_of(name, self.personal)
        ]
        return [pair for pair in pairs if pair[0].folded == pair[1].folded] or pairs

    def _likeness(self, asked: Name, held: Name, label: str, language: str) -> Likeness | None:
        same = (same_person if self.personal else same_name)(asked, held)
        if not (clues := same or (similar_person if self.personal else similar_name)(asked, held)):
            return None
        if asked.qualifier or held.qualifier:
            # A person is (painter) in one list and (Dutch) in another.
            clues += tuple(one for one in qualifier_clues(asked, held) if not self.personal or one.weight > 0)
        clues += (ROMANISED,) if asked.is_romanised or held.is_romanised else ()
        clues += () if label in self.preferred else (NOT_PREFERRED,)
        clues += () if self.is_in(label, language) else (OTHER_LANGUAGE,)
        return Likeness(weight_of(clues), clues, label, bool(same))

    def likest(self, names: Sequence[str], language: str = "") -> Likeness | None:
        if len(names) == 1 and names[0] == self.main and names[0].isalpha() and not (language or self.personal):
            return Likeness(SAME.weight, (SAME,), self.main, True)  # the common case
        found = filter(None, (self._likeness(*pair, language) for pair in self._pairs(names, language)))
        return max(found, key=lambda likeness: likeness.weight, default=None)
