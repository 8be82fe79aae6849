"""The query tree, and the tokens that both engines index. An engine takes terms as data, never as syntax.

Nothing is scored: a query only selects.
"""

import re

from msgspec import Struct

from onoma.model.folding import UNSPACED
from onoma.model.names.letters import normal_words

_RUN = re.compile(f"[{UNSPACED}]+")

Scalar = str | int
# A part of a Wildcard, in the regular expressions of both engines. A Hangul syllable is indexed as its keystrokes.
SYLLABLE = "[\u1100-\u1112][\u1161-\u1175]{1,2}[\u1100-\u1112]{0,2}"


def _pairs(run: re.Match[str]) -> str:
    return f" {' '.join([run[0][start : start + 2] for start in range(len(run[0]))])} "


def tokenized(folded: str) -> str:
    """Folded text with a space between tokens. A script without spaces gives overlapping pairs: 東京 京都 都."""
    if folded.isascii() or not _RUN.search(folded):
        return folded
    return " ".join(_RUN.sub(_pairs, folded).split())


def words(text: str) -> list[str]:
    """The tokens that a text must have to contain this one. Unlike `tokenized`, it takes text as it is typed."""
    return words_of_normal(normal_words(text))


def words_of_normal(folded: str) -> list[str]:
    """A text must be made normal only once: 滬 becomes 沪, which is also the Japanese form of another character."""
    tokens = tokenized(folded).split()
    # The last character of a run adds nothing to the pair before it.
    return [
        token
        for before, token in zip(["", *tokens], tokens, strict=False)
        if not (is_fragment(token) and len(before) == 2 and before[1] == token)
    ]


def is_fragment(token: str) -> bool:
    """A single character of a script without spaces, which is found as the start of a pair."""
    return len(token) == 1 and not token.isascii() and _RUN.match(token) is not None


class Query(Struct, frozen=True, gc=False):
    pass


class Term(Query, frozen=True):
    """One term of a field of any storage."""

    field: str
    value: Scalar


class Terms(Query, frozen=True):
    """Any of one or more terms, which may be thousands."""

    field: str
    values: tuple[Scalar, ...]


class Phrase(Query, frozen=True):
    """Two or more tokens in a row, in a WORDS field."""

    field: str
    tokens: tuple[str, ...]


class Wildcard(Query, frozen=True):
    """A whole KEYWORD or WORDS term. Of the parts, "*" is any run of characters and "?" is one; see also SYLLABLE."""

    field: str
    parts: tuple["str | Literal", ...]


class Literal(Struct, frozen=True):
    text: str


class Fuzzy(Query, frozen=True):
    """The terms at most 1 or 2 edits away. Swapping two neighbours is one edit."""

    field: str
    value: str
    distance: int = 1


class Range(Query, frozen=True):
    """On a NUMBER or BY_LANGUAGE field. At most one end is None, which is open. Text compares by code point."""

    field: str
    low: Scalar | None
    high: Scalar | None
    include_low: bool = True
    include_high: bool = True


class Exists(Query, frozen=True):
    """On a column."""

    field: str


class And(Query, frozen=True):
    """With no parts, everything."""

    parts: tuple[Query, ...]


class Or(Query, frozen=True):
    """With no parts, nothing."""

    parts: tuple[Query, ...]


class Not(Query, frozen=True):
    """Everything else. It may stand anywhere, also alone."""

    part: Query


EVERYTHING, NOTHING = And(()), Or(())


def all_of(*parts: Query) -> Query:
    kept = [inner for part in parts for inner in (part.parts if isinstance(part, And) else (part,))]
    return NOTHING if NOTHING in kept else kept[0] if len(kept) == 1 else And(tuple(kept))


def any_of(*parts: Query) -> Query:
    kept = [inner for part in parts for inner in (part.parts if isinstance(part, Or) else (part,))]
    return EVERYTHING if EVERYTHING in kept else kept[0] if len(kept) == 1 else Or(tuple(kept))


def one_of(field: str, values: tuple[Scalar, ...]) -> Query:
    return NOTHING if not values else Term(field, values[0]) if len(values) == 1 else Terms(field, values)


def clause_count(query: Query) -> int:
    if isinstance(query, And | Or):
        return sum(map(clause_count, query.parts)) or 1
    if isinstance(query, Not):
        return 1 + clause_count(query.part)
    return len(query.tokens) if isinstance(query, Phrase) else 1
