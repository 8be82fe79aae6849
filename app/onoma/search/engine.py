"""What a search engine must do, and the fields of its index. It holds terms and numbers, not entities."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from msgspec import Struct
from xxhash import xxh3_64_hexdigest

from onoma.model.derived import derived
from onoma.model.edm import OWN_ROWS, PROPERTIES, Kind
from onoma.model.own_properties import OwnProperty
from onoma.search.query import Query, Scalar

# Raise it when analysis or the index document changes: every index is then rebuilt.
_REVISION = 3
MAX_PREFIX = 24
# From these scores up, the first letter and the first two are indexed apart: towns of about 150,000 and 15,000.
PROMINENT_SCORES = (750, 500)
PROMINENT_LETTERS = len(PROMINENT_SCORES)

# By the names of FIELDS: a list where the field is `many`, else one value. No key is empty.
IndexDocument = dict[str, Any]
NO_INDEX = "The search index is being built. Try again shortly."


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
ORDER_IN = "order_in"
MARKS = "marks"
# Text can be sorted only in a BY_LANGUAGE column, so the order of notations is one with a single language.
NOTATION_IN = "notation_in"
# Measures are indexed as whole millionths.
MILLIONTHS = 1_000_000

DATE_KEYS = derived(lambda: [key for key, row in PROPERTIES.items() if row.term and row.kind is Kind.DATE])
MEASURE_KEYS = derived(lambda: [key for key, row in PROPERTIES.items() if row.term and row.kind is Kind.NUMBER])
KEYWORD_KEYS = derived(
    lambda: [
        key
        for key, row in PROPERTIES.items()
        if row.term and row.kind in (Kind.STRING, Kind.LINK, Kind.REFERENCE, Kind.IMAGE) and key != "hiddenLabel"
    ]
)
ALTERNATIVE_KEYS = ("altLabel", "acronym", "name")
NOTE_KEYS = derived(
    lambda: [
        key
        for key, row in PROPERTIES.items()
        if row.term and row.kind is Kind.TEXT and key not in ("prefLabel", *ALTERNATIVE_KEYS)
    ]
)
# An institution's own texts are among the notes, and each also has a field to itself.
OWN_TEXT_KEYS = derived(lambda: [row.key for row in OWN_ROWS if row.term and row.kind is Kind.TEXT])
_NUMBERS = derived(
    lambda: [
        *(ID, RANK, "shuffled", "recordCount", "pageRank", "created", "modified", "lat", "long", *MEASURE_KEYS),
        *(f"{key}_{end}" for key in (*DATE_KEYS, "period") for end in ("first", "last")),
    ]
)

FIELDS = derived(
    lambda: {
        field.name: field
        for field in (
            Field(TYPE, Storage.KEYWORD, many=False, column=True),
            Field("scope", Storage.KEYWORD, column=True),
            Field("under", Storage.KEYWORD, column=True),  # the ids of all ancestors
            Field("whole", Storage.KEYWORD),  # the name key of every label
            Field("name_keys", Storage.KEYWORD),  # what the spellings and inflections of a label share
            Field("accents", Storage.KEYWORD),  # how a label differs from its key; see accents.py
            Field("prefix", Storage.PREFIXES),  # the tokens of every label
            # The label that a reader sees: ":rome", and "de:rom" where a language has another.
            Field("shown_whole", Storage.KEYWORD),
            Field("shown_start", Storage.PREFIXES),
            # The first letters of the same, but only of prominent entities, which are few to look through.
            Field("prominent_start", Storage.KEYWORD),
            Field(LABEL_IN, Storage.BY_LANGUAGE, many=False, column=True),
            # For sorting by label; see label_columns.py.
            Field(ORDER_IN, Storage.BY_LANGUAGE, many=False, column=True),
            Field(MARKS, Storage.KEYWORD),
            Field("notation_start", Storage.PREFIXES),  # each with a final space, by which it is found whole
            Field(NOTATION_IN, Storage.BY_LANGUAGE, many=False, column=True),
            *(Field(name, Storage.WORDS) for name in ("preferred", "alternative", "notes")),
            # The same, each token after its language, without region or script: "de:rom".
            *(Field(name, Storage.WORDS) for name in ("preferred_in", "alternative_in", "notes_in")),
            *(Field(key + suffix, Storage.WORDS) for key in OWN_TEXT_KEYS for suffix in ("", "_in")),
            *(Field(key, Storage.KEYWORD, column=True) for key in KEYWORD_KEYS),
            *(Field(name, Storage.NUMBER, many=False, column=True) for name in _NUMBERS),
        )
    }
)
_OUR_FIELDS = {name: one for name, one in FIELDS.items() if all(name.split("_")[0] != row.key for row in OWN_ROWS)}
_SCHEMA = xxh3_64_hexdigest(repr((_REVISION, MAX_PREFIX, PROMINENT_SCORES, _OUR_FIELDS)).encode())

_ID_BITS = 32
_LAST_ID = (1 << _ID_BITS) - 1


def index_schema(own_properties: Sequence[OwnProperty]) -> str:
    """An index that was made with another is rebuilt."""
    return " ".join([_SCHEMA, *(f"{one.key}:{one.kind}" for one in own_properties if not one.retired)])


def field_of(name: str) -> Field:
    return FIELDS[name.partition(".")[0]]


def rank_of(score: int, entity_id: int) -> int:
    """A number that no two entities share. The higher score is higher, and then the older entity."""
    return score << _ID_BITS | _LAST_ID - entity_id


def id_in(rank: int) -> int:
    return _LAST_ID - (rank & _LAST_ID)


def score_in(rank: int) -> int:
    return rank >> _ID_BITS


class IndexState(Struct, frozen=True):
    """What an index was made from. It is kept with the index, and is never a hit."""

    collection_id: str
    schema: str
    position: int


class SortKey(NamedTuple):
    """A column of one value. Documents without it come last, in either direction."""

    field: str
    descending: bool = False


class Hit(NamedTuple):
    id: int
    values: tuple[Scalar | None, ...]  # one for each sort key


class Writer(ABC):
    """Only one is open at a time: the caller holds the lock."""

    @staticmethod
    @abstractmethod
    def encode(document: IndexDocument) -> bytes:
        """The form that `put` takes. It may be made in another process."""

    @abstractmethod
    def put(self, documents: Mapping[int, bytes]) -> None:
        """Add these, replacing any of the same id. A writer is given each id at most once."""

    @abstractmethod
    def delete(self, ids: Sequence[int]) -> None: ...

    @abstractmethod
    def commit(self, state: IndexState) -> None:
        """Make everything durable and visible, and only then record the state. The writer's last call."""


class Engine(ABC):
    """Shared by threads. Any method raises UnavailableError while the engine is down or has no index."""

    name: str

    @abstractmethod
    def state(self) -> IndexState | None:
        """Of the live index as it is now, whoever wrote it. None when there is none, or it is damaged."""

    @abstractmethod
    def writer(self, fresh: bool) -> AbstractContextManager[Writer]:
        """A fresh one fills an empty index beside the live one, which its commit replaces in one step.

        Leaving without a commit keeps the recorded state, and drops a fresh index.
        """

    @abstractmethod
    def ranked(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        """For each query, the highest values of RANK among its hits, descending. This is the hot path."""

    async def ranked_async(self, queries: Sequence[Query], limit: int) -> list[list[int]]:
        """`ranked` for the event loop. An engine that waits for a network must override it."""
        return self.ranked(queries, limit)

    @abstractmethod
    def hits(self, query: Query, sort: Sequence[SortKey], offset: int, limit: int) -> list[Hit]:
        """The last sort key is ID or RANK, so the order is total. `limit` is at least 1."""

    @abstractmethod
    def count(self, query: Query) -> int: ...

    @abstractmethod
    def facets(self, query: Query, fields: Sequence[str], limit: int) -> dict[str, list[tuple[str, int]]]:
        """The commonest values of KEYWORD columns, with exact counts; equal counts in code point order."""

    @abstractmethod
    def close(self) -> None: ...
