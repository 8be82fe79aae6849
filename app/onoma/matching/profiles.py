"""The two sides of a comparison: the probe that is looked for, and an entity's profile."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from msgspec import Struct

from onoma.matching.name_forms import Words, forms_of
from onoma.model.dates.iso import year_range
from onoma.model.dates.written import Years
from onoma.model.document import Document, as_list
from onoma.model.edm import CLASSES
from onoma.model.folding import fold
from onoma.model.values import parse_point

_CLASS_OF_TYPE = {row.type: name for name, row in CLASSES.items()}
_STARTS = ("dateOfBirth", "dateOfEstablishment", "begin")
_ENDS = ("dateOfDeath", "dateOfTermination", "end")
_NAME_KEYS = ("prefLabel", "name", "altLabel", "acronym")
_NOT_PREFERRED = 0.4


class Probe(Struct, frozen=True):
    # As written, in any order, script or language, but without roles or dates.
    names: tuple[str, ...]
    classes: tuple[str, ...] = ()  # none means any
    # Birth and death, establishment and termination, or begin and end.
    start: Years | None = None
    end: Years | None = None
    # When it is known to have existed, such as the date of a work.
    alive: Years | None = None
    point: tuple[float, float] | None = None
    # For each named ancestor, its names or marked paths: any one of a set will do.
    parents: tuple[frozenset[str], ...] = ()
    country: str = ""  # ISO 3166-1 alpha-2
    language: str = ""  # of the names


class Label(NamedTuple):
    text: str
    doubt: float


class Ancestor(NamedTuple):
    id: str  # its marked path
    names: frozenset[str]  # folded


def _texts(document: Document) -> Iterator[tuple[str, str]]:
    """Each name with its language, the preferred ones first."""
    for key in _NAME_KEYS:
        for language, texts in document.get(key, {}).items():
            for text in as_list(texts):
                yield text, language
    for text in document.get("hiddenLabel", ()):
        yield text, ""


class Names:
    """An entity's names. Folding hundreds of them is the cost of matching, so it waits until it is needed."""

    def __init__(self, document: Document, personal: bool) -> None:
        self._personal = personal
        self._given = {key: document[key] for key in (*_NAME_KEYS, "hiddenLabel") if key in document}
        self._preferred = dict.fromkeys(text for texts in document["prefLabel"].values() for text in as_list(texts))

    @cached_property
    def languages(self) -> dict[str, list[str]]:
        languages: dict[str, list[str]] = {}
        for text, language in _texts(self._given):
            languages.setdefault(text, []).append(language)
        return languages

    def _folded(self, texts: Iterable[str]) -> dict[Words, Label]:
        labels: dict[Words, Label] = {}
        for text in texts:
            doubt = 0.0 if text in self._preferred else _NOT_PREFERRED
            for words, derived in forms_of(text, self._personal):
                if words not in labels or doubt + derived < labels[words].doubt:
                    labels[words] = Label(text, doubt + derived)
        return labels

    @cached_property
    def all(self) -> dict[Words, Label]:
        return self._folded(self.languages)

    def likeliest(self, asked: Sequence[str]) -> dict[Words, Label]:
        """The preferred names, and those written just as one that is asked for."""
        preferred = [text for text in asked if text in self._preferred]
        return self._folded(preferred or [*self._preferred, *(text for text in asked if text in self.languages)])


class Profile(Struct, frozen=True):
    entity_class: str
    names: Names
    start: Years | None
    end: Years | None
    point: tuple[float, float] | None
    country: str
    ancestors: tuple[Ancestor, ...]  # the nearest first

    @property
    def languages(self) -> dict[str, list[str]]:
        """The tags of each name."""
        return self.names.languages


def _years(document: Document, keys: Iterable[str]) -> Years | None:
    for key in keys:
        if key in document:
            firsts, lasts = zip(*map(year_range, as_list(document[key])), strict=True)
            return min(firsts), max(lasts)
    return None


def _point(document: Document) -> tuple[float, float] | None:
    if "lat" in document:
        return document["lat"], document["long"]
    position = document.get("hasAddress", {}).get("hasGeo")
    return parse_point(position) if position else None


def ancestor_of(document: Document) -> Ancestor:
    return Ancestor(document["id"], frozenset(map(fold, {text for text, _ in _texts(document)})))


def profile_of(document: Document, ancestors: Iterable[Ancestor] = ()) -> Profile:
    """From a stored document."""
    entity_class = _CLASS_OF_TYPE[document["type"]]
    country = next(iter(as_list(document.get("countryCode"))), "")
    # A place is written of before its charter and after its dissolution, so its dates are no evidence.
    start, end = (None, None) if entity_class == "place" else (_years(document, _STARTS), _years(document, _ENDS))
    return Profile(
        entity_class, Names(document, entity_class == "agent"), start, end, _point(document), country, tuple(ancestors)
    )


def probe_of(profile: Profile) -> Probe:
    """To look for an entity's duplicates. Only its nearest ancestor says much."""
    return Probe(
        tuple(profile.languages),
        (profile.entity_class,),
        profile.start,
        profile.end,
        point=profile.point,
        parents=tuple(ancestor.names | {ancestor.id} for ancestor in profile.ancestors[:1]),
        country=profile.country,
    )
