"""The fields of the index, which are the same in every engine."""

from dataclasses import dataclass
from enum import StrEnum

from xxhash import xxh3_64_hexdigest

from app.model.edm import PROPERTIES, Kind

# Raise it when analysis or the index document changes: every index is then rebuilt.
_REVISION = 1
MAX_PREFIX = 24
# From these scores up, the first letter and the first two are indexed apart: towns of about 150,000 and 15,000.
PROMINENT_SCORES = (750, 500)
PROMINENT_LETTERS = len(PROMINENT_SCORES)


class Storage(StrEnum):
    KEYWORD = "keyword"  # each value is one term
    PREFIXES = "prefixes"  # each value's first 1 to MAX_PREFIX characters are terms; spaces are not special
    WORDS = "words"  # split at spaces, with positions; no phrase runs from one value into the next
    NUMBER = "number"  # one signed 64-bit integer
    BY_LANGUAGE = "by_language"  # {language: keyword}; queries and sorts call it "name.language"


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    storage: Storage
    many: bool = True
    column: bool = False  # kept by document too, for facets, sorting and Exists


ID = "id"
RANK = "rank"
TYPE = "type"
LABEL_IN = "label_in"
# Measures are indexed as whole millionths.
MILLIONTHS = 1_000_000

DATE_KEYS = tuple(key for key, row in PROPERTIES.items() if row.term and row.kind is Kind.DATE)
MEASURE_KEYS = tuple(key for key, row in PROPERTIES.items() if row.term and row.kind is Kind.NUMBER)
KEYWORD_KEYS = tuple(
    key
    for key, row in PROPERTIES.items()
    if row.term and row.kind in (Kind.STRING, Kind.LINK, Kind.REFERENCE, Kind.IMAGE) and key != "hiddenLabel"
)
ALTERNATIVE_KEYS = ("altLabel", "acronym", "name")
NOTE_KEYS = tuple(
    key for key, row in PROPERTIES.items() if row.kind is Kind.TEXT and key not in ("prefLabel", *ALTERNATIVE_KEYS)
)
_NUMBERS = (
    *(ID, RANK, "shuffled", "recordCount", "pageRank", "created", "modified", "lat", "long", *MEASURE_KEYS),
    *(f"{key}_{end}" for key in (*DATE_KEYS, "period") for end in ("first", "last")),
)

FIELDS = {
    field.name: field
    for field in (
        Field(TYPE, Storage.KEYWORD, many=False, column=True),
        Field("scope", Storage.KEYWORD, column=True),
        Field("under", Storage.KEYWORD, column=True),  # the ids of all ancestors
        Field("whole", Storage.KEYWORD),  # the name key of every label
        Field("prefix", Storage.PREFIXES),  # the tokens of every label
        # The label that a reader sees: ":rome", and "de:rom" where a language has another.
        Field("shown_whole", Storage.KEYWORD),
        Field("shown_start", Storage.PREFIXES),
        # The first letters of the same, but only of prominent entities, which are few to look through.
        Field("prominent_start", Storage.KEYWORD),
        Field(LABEL_IN, Storage.BY_LANGUAGE, many=False, column=True),
        *(Field(name, Storage.WORDS) for name in ("preferred", "alternative", "notes")),
        # The same, each token after its language: "de:rom".
        *(Field(name, Storage.WORDS) for name in ("preferred_in", "alternative_in", "notes_in")),
        *(Field(key, Storage.KEYWORD, column=True) for key in KEYWORD_KEYS),
        *(Field(name, Storage.NUMBER, many=False, column=True) for name in _NUMBERS),
    )
}
SCHEMA = xxh3_64_hexdigest(repr((_REVISION, MAX_PREFIX, PROMINENT_SCORES, FIELDS)).encode())

_ID_BITS = 32
_LAST_ID = (1 << _ID_BITS) - 1


def field_of(name: str) -> Field:
    return FIELDS[name.partition(".")[0]]


def rank_of(score: int, entity_id: int) -> int:
    """A number that no two entities share. The higher score is higher, and then the older entity."""
    return score << _ID_BITS | _LAST_ID - entity_id


def id_in(rank: int) -> int:
    return _LAST_ID - (rank & _LAST_ID)


def score_in(rank: int) -> int:
    return rank >> _ID_BITS
