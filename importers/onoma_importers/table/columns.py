"""Which column of a table holds what, and what a user can say about it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from onoma.model.authorities import BY_KEY
from onoma.model.dates.day_order import DAY_FIRST, MONTH_FIRST
from onoma.model.derived import derived
from onoma.model.edm import PROPERTIES, TABLE_KEYS, Kind
from onoma.model.own_properties import uris_by_key
from onoma_importers.base import RequestError, WebOptions
from onoma_importers.readers.rows import Table, fold_header

_ROWS = derived(lambda: [PROPERTIES[key] for key in TABLE_KEYS])
DATES = derived(lambda: {row.key for row in _ROWS if row.kind is Kind.DATE})
NUMBERS = derived(lambda: {"lat", "long", *(row.key for row in _ROWS if row.kind is Kind.NUMBER)})
TEXTS = derived(lambda: {row.key for row in _ROWS if row.kind is Kind.TEXT or row.allows_text})
# These name another row by its id, or anything by its URI. A country may also be a code or a name.
REFERENCES = derived(
    lambda: {"differentFrom", *(row.key for row in _ROWS if row.kind is Kind.REFERENCE)} - TEXTS - {"country"}
)
LINKS = derived(
    lambda: {row.key for row in _ROWS if row.kind in (Kind.LINK, Kind.REFERENCE, Kind.IMAGE)} | {*BY_KEY, *REFERENCES}
)
YEARS, DAYS = "years", "days"
KEYS = derived(lambda: ["id", "type", *TABLE_KEYS, "lat", "long", *BY_KEY])
# Everyday headers. Each stands for its key where no column has that key's own name.
_EVERYDAY = {
    "id": ("uri", "identifier"),
    "prefLabel": ("label", "name"),
    "dateOfBirth": ("birthDate", "yearOfBirth", "birthYear"),
    "dateOfDeath": ("deathDate", "yearOfDeath", "deathYear"),
    "placeOfBirth": ("birthPlace",),
    "placeOfDeath": ("deathPlace",),
    "professionOrOccupation": ("profession", "occupation"),
    "lat": ("latitude",),
    "long": ("longitude", "lon", "lng"),
    "homepage": ("website",),
    "mbox": ("email",),
    "locality": ("city",),
}
_BY_NAME = derived(lambda: {fold_header(key): key for key in KEYS} | {"exactmatch": "sameAs"})
_BY_EVERYDAY_NAME = derived(
    lambda: {
        fold_header(name): key
        for key, names in _EVERYDAY.items()
        for name in names
        if name.lower() not in map(str.lower, uris_by_key())
    }
)


class Options(WebOptions, frozen=True):
    # Headers by key. A command line gives a header or a sheet named 2024 as a number.
    columns: dict[str, str | int | list[str]] = {}
    encoding: str | int = ""
    separator: str = ""
    sheet: str | int = ""
    header_row: int | None = None
    date_order: str = ""
    date_numbers: str = ""
    language: str = ""
    value_separator: str = "|"

    def __post_init__(self) -> None:
        if self.date_order not in ("", DAY_FIRST, MONTH_FIRST):
            raise RequestError(f"date_order={self.date_order}: expected {DAY_FIRST} or {MONTH_FIRST}")
        if self.date_numbers not in ("", YEARS, DAYS):
            raise RequestError(f"date_numbers={self.date_numbers}: expected {YEARS} or {DAYS}")


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    key: str
    language: str = ""


def _split(header: str) -> tuple[str, str]:
    name, _, language = header.partition("@")
    return fold_header(name), language.strip()


class Layout:
    """`given` is the user's word on it: headers by key, where a key may end in @language."""

    def __init__(self, given: Mapping[str, str | int | list[str]]) -> None:
        self._given = [
            (*self._checked(key), str(header))
            for key, headers in given.items()
            for header in (headers if isinstance(headers, list) else [headers])
        ]
        self._named = {fold_header(header) for _, _, header in self._given}

    @staticmethod
    def _checked(text: str) -> tuple[str, str]:
        name, language = _split(text)
        if name in _BY_NAME:
            return _BY_NAME[name], language
        close = get_close_matches(name, _BY_NAME | _BY_EVERYDAY_NAME, n=1)
        advice = f"Did you mean '{(_BY_EVERYDAY_NAME | _BY_NAME)[close[0]]}'?" if close else f"Keys: {', '.join(KEYS)}."
        raise RequestError(f"--column {text}=…: expected KEY=HEADER, and '{text}' is no key. {advice}")

    def is_header(self, cell: str) -> bool:
        name = _split(cell)[0]
        return name in _BY_NAME or name in _BY_EVERYDAY_NAME or fold_header(cell) in self._named

    def columns(self, table: Table) -> list[Column]:
        given = [Column(table.column(header), key, language) for key, language, header in self._given]
        taken = {column.index for column in given}
        free = {index: _split(header) for index, header in enumerate(table.headers) if index not in taken}
        return given + list(_by_header(free, given))


def _by_header(free: Mapping[int, tuple[str, str]], given: Sequence[Column]) -> Iterator[Column]:
    overridden = {(column.key, column.language) for column in given}
    filled = {column.key for column in given} | {_BY_NAME.get(name) for name, _ in free.values()}
    chosen: dict[str, str] = {}
    for index, (name, language) in free.items():
        key = _BY_EVERYDAY_NAME.get(name)
        if key and key not in filled and chosen.setdefault(key, name) == name:
            yield Column(index, key, language)
        elif name in _BY_NAME and (_BY_NAME[name], language) not in overridden:
            yield Column(index, _BY_NAME[name], language)
