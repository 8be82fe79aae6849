"""A card is the little of an entity that a list shows: a label, and a line that tells it from its namesakes."""

import re
from collections.abc import Collection as Many
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import msgspec
import orjson
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.model.dates.iso import year_range, year_text
from onoma.model.dates.shown import shown
from onoma.model.dates.stored import reading_of, with_words
from onoma.model.document import as_list
from onoma.model.edm import Value
from onoma.model.folding import name_key
from onoma.model.languages import best_language, best_text, closest_tag, serves
from onoma.model.names.labels import Labels
from onoma.model.names.spellings import spellings
from onoma.model.own_uris import OWN
from onoma.search.engine import ALTERNATIVE_KEYS
from onoma.search.settings import SearchSettings
from onoma.store.database import Database, KeptConnection
from onoma.store.entities import stored_by_id, stored_by_path
from onoma.store.log import head

MAX_DETAIL = 100
_OCCUPATIONS_SHOWN = 3
_PLACES_SHOWN = 2
_PARENTS_READ = 3
STARTS, ENDS = ("dateOfBirth", "dateOfEstablishment", "begin"), ("dateOfDeath", "dateOfTermination", "end")
_Texts = dict[str, str | list[str]]
_FINAL_YEARS = re.compile(r" ?\([^()]*\d{3}[^()]*\)$")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_ABSENT = msgspec.Raw()
_NAME_KEYS = (*ALTERNATIVE_KEYS, "hiddenLabel")
_OTHER_SCRIPT = re.compile("[ ,.()\\-\u0301\u0370-\u1cff\u200c\u200d\u3041-\u30ff\u3400-\ud7a3]+")
_GREEK = "\u0370"  # the first script after the Latin

# The key that was asked for, the entity's id, and its body.
Row = tuple[int | str, int, bytes]

_BY_ID = "SELECT entity_id, entity_id, body FROM json_each(?) AS asked CROSS JOIN documents ON entity_id = asked.value"
_BY_PATH = (
    "SELECT asked.value, entity_id, body FROM json_each(?) AS asked "
    "CROSS JOIN entities ON entities.path = substr(asked.value, 2) CROSS JOIN documents ON entity_id = entities.id"
)

Languages = tuple[str, ...]
# An entity with labels in hundreds of languages counts as many cards.
_BYTES_PER_CARD = 1500
_MAX_DEPTH = 12


class Facts(msgspec.Struct, gc=False):
    """The keys of a stored document that a card uses. The decoder skips the others."""

    id: str
    type: str
    prefLabel: _Texts = {}
    altLabel: _Texts | None = None
    acronym: _Texts | None = None
    name: _Texts | None = None
    hiddenLabel: list[str] | None = None
    notation: dict[str, list[str]] | None = None
    isShownBy: Any = None
    depiction: Any = None
    dateOfBirth: Any = None
    dateOfDeath: Any = None
    dateOfEstablishment: Any = None
    dateOfTermination: Any = None
    begin: Any = None
    end: Any = None
    writtenDates: Any = None
    professionOrOccupation: Any = None
    happenedAt: Any = None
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


def lacks_latin(preferred: _Texts) -> bool:
    """Whether no preferred label is in Latin letters. The names of such an entity are also found romanised."""
    for given in preferred.values():
        if (text := given if type(given) is str else given[0]).isascii() or max(text) < _GREEK:
            return False
    return True


def _names(
    by_language: Mapping[str, str | list[str]],
    preferred: Container[str],
    seen: set[str],
    in_latin_too: bool,
    only_latin: bool = False,
) -> list[Name]:
    names = []
    for language, given in by_language.items():
        for text in [given] if isinstance(given, str) else given:
            if text not in seen and not (only_latin and _OTHER_SCRIPT.fullmatch(text)):
                seen.add(text)
                names += [
                    Name(folded, name_key(folded), text, language, text in preferred)
                    for folded in spellings(text, in_latin_too)
                ]
    return names


def dates_of(facts: Facts, keys: Sequence[str]) -> list[Value]:
    """Of the first of the keys that it has."""
    key = next((key for key in keys if getattr(facts, key)), None)
    return with_words(key, getattr(facts, key), facts.writtenDates) if key else []


def _year(dates: list[Value], ends: tuple[int, ...]) -> str:
    """`ends` are those of a range to show."""

    def spell(date: str) -> str:
        years = year_range(date)
        return "/".join(dict.fromkeys(year_text(years[end], grouped=False) for end in ends))

    return shown(reading_of(dates[0]), spell) if dates else ""


def _years(facts: Facts) -> str:
    is_period = facts.type in ("TimeSpan", "Event")
    first = _year(dates_of(facts, STARTS), (0,) if is_period else (0, 1))
    last = _year(dates_of(facts, ENDS), (1,) if is_period else (0, 1))
    return first if first == last else f"{first}–{last}"


def _when(facts: Facts) -> str:
    """An event within one year shows its first day, since its namesake may be of the same year."""
    years, starts = _years(facts).removesuffix("–"), dates_of(facts, STARTS)
    is_plain_year = years.isdecimal() and starts and _DAY.fullmatch(starts[0][0])
    return starts[0][0] if is_plain_year else years


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_DETAIL else text[: MAX_DETAIL - 1].rsplit(" ", 1)[0].rstrip(",;") + "…"


def references_of(facts: Facts) -> list[Any]:
    """What `detail` may name: marked paths of ours, other URIs, or names as value objects."""
    if facts.type == "Agent":
        return as_list(facts.professionOrOccupation)[: 2 * _OCCUPATIONS_SHOWN]
    if facts.happenedAt:
        return as_list(facts.happenedAt)[:_PLACES_SHOWN]
    if facts.type == "Organization":
        return [node["id"] for node in as_list(facts.country)]
    parents = facts.isPartOf or facts.broader or ()
    return [parent for parent in parents if parent.startswith(OWN)][:_PARENTS_READ]


class Card:
    """For readers of certain languages. It has its detail once `describe` has been called."""

    __slots__ = (
        *("_has_only_latin", "_labels", "_languages", "_others", "_shown"),
        *("country", "depth", "detail", "entity_id", "facts", "items", "label", "language", "path", "type"),
    )

    def __init__(self, entity_id: int, facts: Facts, languages: Sequence[str]) -> None:
        self.entity_id, self.facts, self._languages = entity_id, facts, languages
        self.path, self.type = facts.id[1:], facts.type
        labels = facts.prefLabel
        self.language = best_language(labels, languages) or ""
        self.label: str = _first(labels.get(self.language, self.path))
        self._shown: list[Name] | None = None
        self._others: OtherNames | None = None
        self._has_only_latin = False
        self._labels: Labels | None = None
        self.detail = self.country = ""
        self.depth = -1
        self.items: dict[Name | None, bytes] = {}  # its JSON as a suggestion, by the name that matched

    @property
    def is_described(self) -> bool:
        return self.depth >= 0

    @property
    def shown(self) -> list[Name]:
        """The labels that count as the entity's name for these readers."""
        if self._shown is None:
            labels = self.facts.prefLabel
            asked = [self.language, *[closest_tag(labels, tag) for tag in self._languages[1:]], best_language(labels)]
            shown = {tag: _first(labels[tag]) for tag in asked if tag}
            self._shown = _names(shown, shown.values(), set(), lacks_latin(labels))
        return self._shown

    def other_names(self, sought: str = "") -> OtherNames:
        """Folded only when the shown ones do not match. Those that cannot have the `sought` text may be left out."""
        is_latin = bool(sought) and sought.isascii()
        if self._others is None or (self._has_only_latin and not is_latin):
            facts, seen = self.facts, {name.text for name in self.shown}
            alternatives = [by_language for by_language in (facts.acronym, facts.altLabel, facts.name) if by_language]
            # A spelling is kept once, so the readers' own languages go first.
            own = [
                {tag: texts[tag] for asked in self._languages for tag in texts if serves(tag, asked)}
                for texts in alternatives
            ]
            hidden: _Texts = {"": facts.hiddenLabel or []}
            groups = *own, facts.prefLabel, *alternatives, hidden
            preferred = set(map(_first, facts.prefLabel.values()))
            in_latin = lacks_latin(facts.prefLabel)
            only_latin = is_latin and not in_latin
            names = [name for texts in groups for name in _names(texts, preferred, seen, in_latin, only_latin)]
            self._others, self._has_only_latin = OtherNames(names), only_latin
        return self._others

    def labels(self) -> Labels:
        """Its names, for comparing loosely."""
        if self._labels is None:
            given = {key: texts for key in _NAME_KEYS if (texts := getattr(self.facts, key))}
            self._labels = Labels({"prefLabel": self.facts.prefLabel} | given, self.type == "Agent")
        return self._labels

    def describe(self, referred: Mapping[str, "Card"]) -> None:
        """`referred` has the cards of our own among `references_of`, by marked path."""
        facts = self.facts
        given = references_of(facts)
        known = [referred[reference] for reference in given if type(reference) is str and reference in referred]
        if self.type == "Place":
            parts = self._place_among(known) or [self._note() or ("" if self.country else _first(facts.countryCode))]
        elif self.type == "Agent":
            named = [item["@value"] for item in given if type(item) is dict]
            occupations = list(dict.fromkeys([*(card.label for card in known), *named]))
            years = _years(facts)
            about = occupations[:_OCCUPATIONS_SHOWN] or [_FINAL_YEARS.sub("", self._note()) if years else self._note()]
            parts = [years, *about]
        elif self.type == "Organization":
            address = facts.hasAddress or {}
            country = known[0].label if known else address.get("countryName") or facts.countryCode
            parts = [_first(part) for part in (address.get("locality"), country) if part] or [self._note()]
        elif self.type == "Event":
            named = [item["@value"] for item in given if type(item) is dict]
            where = [*(card.label for card in known), *named]
            parts = [_when(facts), *(where if facts.happenedAt and where else [self._note() or ", ".join(where)])]
        else:
            parts = [_years(facts), self._note() or ", ".join(card.label for card in known)]
        self.detail = _shortened(", ".join(filter(None, parts)))
        self.depth = 1 + max([card.depth for card in known], default=-1)

    def _note(self) -> str:
        facts = self.facts
        notes = facts.description or facts.note or facts.biographicalInformation
        return _first(best_text(msgspec.json.decode(notes), self._languages)) if notes else ""

    def _place_among(self, parents: list["Card"]) -> list[str]:
        """The nearest parent and the country."""
        is_country = "#A.PCL" in (_first(self.facts.featureCode) or "")
        if is_country or not parents:
            self.country = self.label if is_country else ""
            return []
        parent = max(parents, key=lambda card: (bool(card.country), card.depth))
        # Where no source says which ancestor is the country, the topmost stands in.
        self.country = parent.country or parent.label
        return [parent.label, self.country] if parent.label != self.country else [self.country]


class BodyReader:
    def __init__(self, database: Database) -> None:
        self._database, self._kept = database, KeptConnection(database)

    def read(self, keys: Sequence[int | str]) -> list[Row]:
        """The keys are all entity ids, or all marked paths."""
        by_path = isinstance(keys[0], str)
        if not self._database.is_postgres:
            return self._kept.rows(_BY_PATH if by_path else _BY_ID, orjson.dumps(keys).decode())
        with self._database.read() as connection:
            if by_path:
                found = stored_by_path(connection, [str(key)[1:] for key in keys])
                return [(OWN + path, stored.id, stored.body) for path, stored in found.items()]
            held = stored_by_id(connection, [int(key) for key in keys])
            return [(number, number, stored.body) for number, stored in held.items()]

    def close(self) -> None:
        self._kept.close()


class CardCache:
    """For `collection.part`. It keeps two generations, and what is used moves into the younger."""

    def __init__(self, collection: Collection) -> None:
        self._reader = BodyReader(collection.database)
        self._capacity = collection.settings_of(SearchSettings).preview_cache // 2
        self._version: tuple[str, int] | None = None
        self._young: dict[tuple[int | str, Languages], tuple[Card, int]] = {}
        self._old = self._young.copy()
        self._weight = 0

    def reset_unless(self, version: tuple[str, int]) -> None:
        if version != self._version:
            self._young, self._old, self._weight, self._version = {}, {}, 0, version

    def held(self, keys: Many[int] | Many[str], languages: Languages) -> dict[int | str, Card]:
        """By entity id or by marked path. It never reads the database."""
        young, found = self._young, {}
        for key in keys:
            entry = young.get((key, languages))
            if entry is None and (entry := self._old.get((key, languages))):
                young[key, languages] = entry
                self._weight += entry[1]
            if entry:
                found[key] = entry[0]
        return found

    def get(self, keys: Many[int] | Many[str], languages: Languages) -> dict[int | str, Card]:
        if self._weight > self._capacity:
            self._young, self._old, self._weight = {}, self._young, 0
        # Taken first, so that what is read just before a reset is dropped with it.
        young, found = self._young, self.held(keys, languages)
        if len(found) < len(keys):
            for key, number, body in self._reader.read([key for key in keys if key not in found]):
                found[key] = card = Card(number, read_facts(body), languages)
                weight = 1 + len(body) // _BYTES_PER_CARD
                young[key, languages] = card, weight
                self._weight += weight
        return found

    def describe(self, cards: Sequence[Card], languages: Languages, depth: int = 0) -> None:
        """Give each its detail. A place's needs its parent's, up to the country."""
        if not (bare := [card for card in cards if not card.is_described]):
            return
        paths = {
            reference
            for card in bare
            for reference in references_of(card.facts)
            if type(reference) is str and reference.startswith(OWN)
        }
        referred = {str(path): card for path, card in self.get(paths, languages).items()}
        if depth < _MAX_DEPTH:
            self.describe([card for card in referred.values() if card.type == "Place"], languages, depth + 1)
        for card in bare:
            card.describe(referred)

    def close(self) -> None:
        self._reader.close()


def forget_outdated(collection: Collection, connection: Connection | None = None) -> None:
    """A change to one entity may show in the details of any other, so all go."""
    with nullcontext(connection) if connection else collection.database.read() as reading:
        position = head(reading)
    collection.part(CardCache).reset_unless((collection.id, position))


def cards_of(
    collection: Collection, entity_ids: Many[int], languages: Sequence[str] = (), connection: Connection | None = None
) -> dict[int, Card]:
    """Of the live ones among these entities. A `connection` that is open spares opening another."""
    forget_outdated(collection, connection)
    cache = collection.part(CardCache)
    found = list(cache.get(entity_ids, tuple(languages)).values())
    cache.describe(found, tuple(languages))
    return {card.entity_id: card for card in found}
