"""Notations, such as 25F23 or 1.15: how they are found and ordered. Unlike in a name, their punctuation counts."""

from unicodedata import normalize

from onoma.model.collation.keys import with_sortable_numbers
from onoma.model.languages import UNDETERMINED
from onoma.search.engine import MAX_PREFIX, NOTATION_IN, IndexDocument
from onoma.search.query import Query, Term

NOTATION_ORDER = f"{NOTATION_IN}.{UNDETERMINED}"
_MAX_ORDER = 250


def _words(notation: str) -> list[str]:
    return normalize("NFKC", notation).casefold().split()


def notation_key(notation: str) -> str:
    """Iconclass prints 25F23 as 25 F 23."""
    return "".join(_words(notation))


def natural_order(notation: str) -> str:
    return with_sortable_numbers(" ".join(_words(notation)))[:_MAX_ORDER]


def add_notations(indexed: IndexDocument, key: str, by_language: dict[str, list[str]]) -> None:
    notations = [notation for given in by_language.values() for notation in given]
    indexed["notation_start"] = [notation_key(notation) + " " for notation in notations]
    indexed[NOTATION_IN] = {UNDETERMINED: min(map(natural_order, notations))}


def has_notation(key: str, whole: bool) -> Query:
    """Only the start of a long one is compared."""
    return Term("notation_start", (key + " " * whole)[:MAX_PREFIX])
