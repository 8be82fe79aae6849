"""The little of an entity that a list shows: a label, and a line that tells it from its namesakes."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import Any

import msgspec

from app.model.dates import year_range
from app.model.document import as_list
from app.model.folding import name_key, spellings
from app.model.identity import OWN
from app.model.languages import best_language, best_text

MAX_DETAIL = 100
_OCCUPATIONS_SHOWN = 3
_PARENTS_READ = 3
_Texts = dict[str, str | list[str]]
_FINAL_YEARS = re.compile(r" ?\([^()]*\d{3}[^()]*\)$")
_ABSENT = msgspec.Raw()


class Facts(msgspec.Struct, gc=False):
    """The keys of a stored document that a preview uses. The decoder skips the others."""

    id: str
    type: str
    prefLabel: _Texts = {}
    altLabel: _Texts | None = None
    acronym: _Texts | None = None
    name: _Texts | None = None
    hiddenLabel: list[str] | None = None
    isShownBy: Any = None
    depiction: Any = None
    dateOfBirth: Any = None
    dateOfDeath: Any = None
    dateOfEstablishment: Any = None
    dateOfTermination: Any = None
    begin: Any = None
    end: Any = None
    professionOrOccupation: Any = None
    isPartOf: Any = None
    broader: Any = None
    country: Any = None
    countryCode: Any = None
    featureCode: Any = None
    hasAddress: Any = None
    # Long, and seldom needed.
    description: msgspec.Raw = _ABSENT
    note: msgspec.Raw = _ABSENT
    biographicalInformation: msgspec.Raw = _ABSENT


read_facts = msgspec.json.Decoder(Facts).decode


class Name(msgspec.Struct, frozen=True, gc=False):
    folded: str
    key: str
    text: str
    language: str
    preferred: bool


class OtherNames:
    """Names in order of preference, which are searched as one text, since there may be hundreds."""

    __slots__ = ("_lines", "by_key", "names")

    def __init__(self, names: list[Name]) -> None:
        self.names = names
        self.by_key = {name.key: name for name in reversed(names)}
        self._lines = "".join(["\n" + name.folded for name in names])

    def containing(self, text: str) -> Iterator[Name]:
        """A line break stands for the start of a name."""
        lines, start, line = self._lines, 0, -1
        while start >= 0 and (found := lines.find(text, start)) >= 0:
            line += lines.count("\n", start, found + 1)
            yield self.names[line]
            start = lines.find("\n", found + 1)


def _first(value: Any) -> Any:
    return value[0] if type(value) is list else value


def _names(by_language: Mapping[str, str | list[str]], preferred: Container[str], seen: set[str]) -> list[Name]:
    names = []
    for language, given in by_language.items():
        for text in [given] if isinstance(given, str) else given:
            if text not in seen:
                seen.add(text)
                names += [
                    Name(folded, name_key(folded), text, language, text in preferred) for folded in spellings(text)
                ]
    return names


def _year(date: Any, end: int) -> str:
    if not date:
        return ""
    year = year_range(_first(date))[end]
    return str(year) if year > 0 else f"{1 - year} BCE"


def _life_year(date: Any) -> str:
    first, last = _year(date, 0), _year(date, 1)
    return first if first == last else f"{first}/{last}"


def _years(facts: Facts) -> str:
    start = facts.dateOfBirth or facts.dateOfEstablishment or facts.begin
    end = facts.dateOfDeath or facts.dateOfTermination or facts.end
    first, last = (_year(start, 0), _year(end, 1)) if facts.type == "TimeSpan" else map(_life_year, (start, end))
    return first if first == last else f"{first}–{last}"


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_DETAIL else text[: MAX_DETAIL - 1].rsplit(" ", 1)[0].rstrip(",;") + "…"


def references_of(facts: Facts) -> list[Any]:
    """What `detail` may name: marked paths of ours, other URIs, or names as value objects."""
    if facts.type == "Agent":
        return as_list(facts.professionOrOccupation)[: 2 * _OCCUPATIONS_SHOWN]
    if facts.type == "Organization":
        return [node["id"] for node in as_list(facts.country)]
    parents = facts.isPartOf or facts.broader or ()
    return [parent for parent in parents if parent.startswith(OWN)][:_PARENTS_READ]


class Preview:
    """For readers of certain languages. It has its detail once `describe` has been called."""

    __slots__ = (
        *("_others", "_languages", "country", "depth", "detail", "entity_id", "facts", "items"),
        *("label", "language", "path", "shown", "type"),
    )

    def __init__(self, entity_id: int, facts: Facts, languages: Sequence[str]) -> None:
        self.entity_id, self.facts, self._languages = entity_id, facts, languages
        self.path, self.type = facts.id[1:], facts.type
        labels = facts.prefLabel
        self.language = best_language(labels, languages) or ""
        self.label: str = _first(labels.get(self.language, self.path))
        asked = [self.language, *[tag for tag in (*languages, best_language(labels)) if tag in labels]]
        # The labels that count as the entity's name for these readers.
        shown = {tag: _first(labels[tag]) for tag in asked if tag}
        self.shown = _names(shown, shown.values(), set())
        self._others: OtherNames | None = None
        self.detail = self.country = ""
        self.depth = -1
        self.items: dict[Name | None, bytes] = {}  # its JSON as a suggestion, by the name that matched

    @property
    def is_described(self) -> bool:
        return self.depth >= 0

    def other_names(self) -> OtherNames:
        """Folded only when the shown ones do not match."""
        if self._others is None:
            facts, seen = self.facts, {name.text for name in self.shown}
            alternatives = [by_language for by_language in (facts.acronym, facts.altLabel, facts.name) if by_language]
            # A spelling is kept once, so the readers' own languages go first.
            own = [{tag: texts[tag] for tag in self._languages if tag in texts} for texts in alternatives]
            hidden: _Texts = {"": facts.hiddenLabel or []}
            groups = *own, facts.prefLabel, *alternatives, hidden
            preferred = set(map(_first, facts.prefLabel.values()))
            self._others = OtherNames([name for texts in groups for name in _names(texts, preferred, seen)])
        return self._others

    def describe(self, referred: Mapping[str, "Preview"]) -> None:
        """`referred` has the previews of our own among `references_of`, by marked path."""
        facts = self.facts
        given = references_of(facts)
        known = [referred[reference] for reference in given if type(reference) is str and reference in referred]
        if self.type == "Place":
            parts = self._place_among(known) or [self._note() or ("" if self.country else _first(facts.countryCode))]
        elif self.type == "Agent":
            named = [item["@value"] for item in given if type(item) is dict]
            occupations = list(dict.fromkeys([*(preview.label for preview in known), *named]))
            years = _years(facts)
            about = occupations[:_OCCUPATIONS_SHOWN] or [_FINAL_YEARS.sub("", self._note()) if years else self._note()]
            parts = [years, *about]
        elif self.type == "Organization":
            address = facts.hasAddress or {}
            country = known[0].label if known else address.get("countryName") or facts.countryCode
            parts = [_first(part) for part in (address.get("locality"), country) if part] or [self._note()]
        else:
            parts = [_years(facts), self._note() or ", ".join(preview.label for preview in known)]
        self.detail = _shortened(", ".join(filter(None, parts)))
        self.depth = 1 + max([preview.depth for preview in known], default=-1)

    def _note(self) -> str:
        facts = self.facts
        notes = facts.description or facts.note or facts.biographicalInformation
        return _first(best_text(msgspec.json.decode(notes), self._languages)) if notes else ""

    def _place_among(self, parents: list["Preview"]) -> list[str]:
        """The nearest parent and the country."""
        is_country = "#A.PCL" in (_first(self.facts.featureCode) or "")
        if is_country or not parents:
            self.country = self.label if is_country else ""
            return []
        parent = max(parents, key=lambda preview: (bool(preview.country), preview.depth))
        # Where no source says which ancestor is the country, the topmost stands in.
        self.country = parent.country or parent.label
        return [parent.label, self.country] if parent.label != self.country else [self.country]
