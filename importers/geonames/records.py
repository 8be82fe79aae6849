"""The fields of a GeoNames record."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from importers.base import PLAIN, URI, Fields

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
