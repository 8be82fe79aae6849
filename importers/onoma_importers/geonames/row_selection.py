"""Which rows a selection takes, and the options of a GeoNames source. docs/geonames.md describes them."""

import re
from collections.abc import Callable, Iterable

from xxhash import xxh3_64_hexdigest

from onoma_importers.base import RequestError, Selection, SourceError, WebOptions, suggestion
from onoma_importers.geonames.places import (
    COUNTRY,
    COUNTRY_COLUMNS,
    FEATURE_CLASS,
    FEATURE_CODE,
    POPULATION,
    Row,
    place_id,
)

Test = Callable[[Row], bool]

_VALUES = {
    "country": (r"[A-Z]{2}", "a two-letter country code, such as FR"),
    "continent": (r"AF|AN|AS|EU|NA|OC|SA", "one of AF, AN, AS, EU, NA, OC and SA"),
    "feature": (r"[AHLPRSTUV]|([AHLPRSTUV]\.)?[A-Z][A-Z0-9]+\*?", "a feature class or code, such as A or S.CSTL"),
    "population": (r"[0-9]{1,12}", "the least population, such as 5000"),
}


class GeoNamesOptions(WebOptions, frozen=True):
    files: tuple[str, ...] = ()
    names: bool = True
    daily: bool = False
    encoding: str = ""
    username: str = ""
    dumps: str = "https://download.geonames.org/export/dump/"
    api: str = "https://secure.geonames.org/"


def checked_terms(selection: Selection) -> dict[str, set[str]]:
    terms = {}
    for key, values in selection.terms.items():
        if key not in _VALUES:
            raise RequestError(f"GeoNames cannot be selected by '{key}'. {suggestion(key, list(_VALUES))}")
        pattern, expected = _VALUES[key]
        terms[key] = {value.upper() for value in values}
        for value in terms[key]:
            if not re.fullmatch(pattern, value):
                raise RequestError(f"The selection {key}={value}: expected {expected}")
    return terms


def included_ids(selection: Selection) -> set[int]:
    numbers = set()
    for uri in selection.include:
        if (number := place_id(uri)) is None:
            raise RequestError(f"The selection includes {uri}, which is not a GeoNames place")
        numbers.add(number)
    return numbers


def _feature_test(values: set[str]) -> Test:
    codes = {value.rpartition(".")[2] for value in values if len(value) > 1}
    starts = tuple(code[:-1] for code in codes if code.endswith("*"))
    return lambda row: (
        row[FEATURE_CLASS] in values or row[FEATURE_CODE] in codes or row[FEATURE_CODE].startswith(starts)
    )


def _test(key: str, values: set[str], countries: list[Row]) -> Test:
    if key == "feature":
        return _feature_test(values)
    if key == "population":
        least = min(map(int, values), default=0)
        return lambda row: int(row[POPULATION][:15] if row[POPULATION].isdecimal() else 0) >= least
    if key == "continent":
        if not countries:
            raise SourceError("A selection by continent needs countryInfo.txt among the files")
        values = {country[0] for country in countries if country[COUNTRY_COLUMNS["continent"]] in values}
    return lambda row: row[COUNTRY] in values


def row_test(selection: Selection, countries: Iterable[Row]) -> Callable[[int, Row], bool] | None:
    """None when every row is taken."""
    known = list(countries)
    tests = [_test(key, values, known) for key, values in checked_terms(selection).items()]
    included = included_ids(selection)
    if not tests and not included:
        return None
    return lambda number, row: number in included or (bool(tests) and all(test(row) for test in tests))


def fingerprint(selection: Selection, *inputs: str) -> str:
    """The same for the same selection from the same inputs."""
    terms = sorted((key, sorted(values)) for key, values in selection.terms.items())
    return xxh3_64_hexdigest(ascii((inputs, terms, sorted(selection.include), sorted(selection.exclude))).encode())
