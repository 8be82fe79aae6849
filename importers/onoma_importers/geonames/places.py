"""The fields of a GeoNames record, and its country and divisions by its admin codes."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from onoma.model.edm import PLAIN, URI
from onoma_importers.base import Fields, ImportRun

BASE = "https://sws.geonames.org/"
COLUMNS = (
    "id", "name", "asciiName", "alternateNames", "latitude", "longitude", "featureClass", "featureCode", "country",
    "otherCountries", "admin1", "admin2", "admin3", "admin4", "population", "elevation", "dem", "timezone", "modified",
)  # fmt: skip
ID, NAME, ASCII_NAME, LATITUDE, LONGITUDE, FEATURE_CLASS, FEATURE_CODE, COUNTRY = 0, 1, 2, 4, 5, 6, 7, 8
ADMIN1, POPULATION, MODIFIED = 10, 14, 18
# What only countryInfo.txt tells, by its column.
COUNTRY_COLUMNS = {"iso3": 1, "capital": 5, "area": 6, "continent": 8, "currency": 10, "languages": 15}
MAX_ID = 2**32 - 1

Row = list[str]

_FIELD_NAMES = COLUMNS[1:]
_PLACE_URI = re.compile(r"https?://(?:sws\.|www\.)?geonames\.org/(\d{1,9})(?:/[^/]*)?", re.ASCII)
# Kinds of code, such as "post" and "wkdt", are longer than any language.
_PSEUDO_LANGUAGE = re.compile("[a-z]{4,}")
_IDS = ".ids"

PARENT_FIELDS = ("parentCountry", "parentADM1", "parentADM2", "parentADM3", "parentADM4")
# The level of each feature code that can be a parent. Historical divisions cannot.
LEVELS = dict.fromkeys(("PCL", "PCLI", "PCLD", "PCLF", "PCLS", "PCLIX"), 0) | {f"ADM{n}": n for n in range(1, 5)}


def place_id(uri: str) -> int | None:
    found = _PLACE_URI.fullmatch(uri)
    return int(found[1]) if found else None


def place_uri(number: int | str) -> str:
    return f"{BASE}{number}/"


def row_with(**cells: object) -> Row:
    return [str(cells.get(column) or "") for column in COLUMNS]


def row_fields(row: Row) -> Fields:
    return {name: [(cell, PLAIN)] for name, cell in zip(_FIELD_NAMES, row[1:], strict=False) if cell}


def held_row(number: int, fields: Fields) -> Row:
    return [str(number), *(fields[name][0][0] if name in fields else "" for name in _FIELD_NAMES)]


def references(numbers: Iterable[int]) -> list[tuple[str, str]]:
    return [(place_uri(number), URI) for number in numbers]


def referred(fields: Fields, name: str) -> list[int]:
    return [int(uri[len(BASE) : -1]) for uri, _ in fields.get(name, ())]


class Name(NamedTuple):
    field: str
    text: str
    language: str


def classify_name(language: str, text: str, preferred: bool, short: bool, colloquial: bool, historic: bool) -> Name:
    if len(language) > 3 and _PSEUDO_LANGUAGE.fullmatch(language):
        return Name(f"code.{language}", text, PLAIN)
    if language == "fr_1793":
        return Name("historicalName", text, "fr")
    if historic or colloquial:
        return Name("historicalName" if historic else "colloquialName", text, language)
    if not language:
        return Name("untaggedName", text, PLAIN)
    return Name("preferredName" if preferred else "shortName" if short else "alternateName", text, language)


def add_names(fields: Fields, names: dict[int, Name]) -> None:
    """Each name's id is kept beside it, since the daily files change and delete names by id."""
    ids: dict[str, list[str]] = {}
    for number in sorted(names):
        field, text, language = names[number]
        fields.setdefault(field, []).append((text, language))
        ids.setdefault(field, []).append(str(number))
    for field, numbers in ids.items():
        fields[field + _IDS] = [(" ".join(numbers), PLAIN)]
    if listed := fields.get("alternateNames"):
        known = {name.text for name in names.values()}
        fields["otherNames"] = [(",".join([text for text in listed[0][0].split(",") if text not in known]), PLAIN)]


def held_names(fields: Fields) -> dict[int, Name]:
    names = {}
    for key, values in fields.items():
        if key.endswith(_IDS):
            field = key.removesuffix(_IDS)
            for number, (text, language) in zip(values[0][0].split(), fields[field], strict=True):
                names[int(number)] = Name(field, text, language)
    return names


def codes_of(row: Row) -> Iterator[tuple[int, str]]:
    """Each level that the row names, with its code: IT, IT.07, IT.07.RM."""
    if code := row[COUNTRY]:
        yield 0, code
        for level, part in enumerate(row[ADMIN1 : ADMIN1 + 4], 1):
            code = f"{code}.{part}"
            if part and (level > 1 or part != "00"):
                yield level, code


def own_code(row: Row) -> str | None:
    """The code by which other rows name this one as their parent."""
    level = LEVELS.get(row[FEATURE_CODE])
    return None if level is None else dict(codes_of(row)).get(level)


def note_division(known: dict[str, int], code: str, number: int) -> None:
    """Some codes are given twice. The older feature wins, whatever the order of the rows."""
    known[code] = min(number, known.get(code, number))


class Divisions:
    """Those of the input, and behind them those that the source holds."""

    def __init__(self, given: dict[str, int], run: ImportRun, patching: bool) -> None:
        self._given, self._run = given, run
        self.holds_some = patching and bool(run.memory.get("divisions", True))

    def parents(self, number: int, row: Row, held: Fields | None) -> Iterator[tuple[str, int]]:
        if not self._given and not self.holds_some:
            return
        own_level = LEVELS.get(row[FEATURE_CODE], len(PARENT_FIELDS))
        held_codes = dict(codes_of(held_row(number, held))) if held else {}
        for level, code in codes_of(row):
            if level >= own_level:
                break
            parent = self._given.get(code)
            if parent is None and held and held_codes.get(level) == code:
                parent = next(iter(referred(held, PARENT_FIELDS[level])), None)
            elif parent is None and self.holds_some:
                parent = self._held.get(code)
            if parent is not None and parent != number:
                yield PARENT_FIELDS[level], parent

    @cached_property
    def _held(self) -> dict[str, int]:
        """Reads the whole source, so it is asked only about a place that is new or has moved."""
        known: dict[str, int] = {}
        for record in self._run.all_held():
            if record.fields and (number := place_id(record.uri)):
                for code, _ in record.fields.get("divisionCode", ()):
                    note_division(known, code, number)
        return known
