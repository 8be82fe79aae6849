"""Find the entities that may bear a name, for many names at once."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import combinations

from onoma.core.collection import Collection
from onoma.model.folding import fold, name_key
from onoma.search import filters
from onoma.search.engine import id_in
from onoma.search.index import engine_of
from onoma.search.query import NOTHING, Fuzzy, Query, Term, all_of, any_of, is_fragment, words
from onoma.store.bulk import batched

MAX_WORDS = 12
_FUZZY_FROM = 4
_NAMES_PER_CALL = 200
_LABEL_FIELDS = ("preferred", "alternative")


class NameMatch(StrEnum):
    WHOLE = "whole"  # some label equals it, in any word order
    WORDS = "words"  # the labels have all its words
    FUZZY = "fuzzy"  # the same, but a longer word may be one edit away
    MOST = "most"  # the labels have all its words but one, and at least two


def _has_word(word: str, fuzzy: bool) -> Query:
    if is_fragment(word):
        return Term("prefix", word)
    node = Fuzzy if fuzzy and len(word) >= _FUZZY_FROM else Term
    return any_of(*(node(field, word) for field in _LABEL_FIELDS))


def _query(name: str, match: NameMatch) -> Query:
    if match is NameMatch.WHOLE:
        return Term("whole", name_key(folded)) if (folded := fold(name)) else NOTHING
    required = [_has_word(word, match is NameMatch.FUZZY) for word in list(dict.fromkeys(words(name)))[:MAX_WORDS]]
    if match is NameMatch.MOST and len(required) > 2:
        return any_of(*(all_of(*some) for some in combinations(required, len(required) - 1)))
    return all_of(*required) if required else NOTHING


def find_names(
    collection: Collection,
    names: Sequence[str],
    match: NameMatch = NameMatch.WHOLE,
    classes: Sequence[str] = (),
    limit: int = 20,
    under: int | None = None,
    among: Sequence[Query] = (),
) -> list[list[int]]:
    """For each name the ids of entities, the most prominent first. `under` is the id of an ancestor.

    `among` has a further condition for each name.
    """
    engine, narrowed = engine_of(collection), filters.restriction(tuple(classes))
    if under is not None:
        narrowed = all_of(narrowed, filters.under([under]))
    queries = [all_of(_query(name, match), narrowed) for name in names]
    if among:
        queries = [all_of(*pair) for pair in zip(queries, among, strict=True)]
    found: dict[Query, list[int]] = {}
    for batch in batched(set(queries) - {NOTHING}, _NAMES_PER_CALL):
        found.update(zip(batch, engine.ranked(batch, limit), strict=True))
    return [[id_in(rank) for rank in found.get(query, ())] for query in queries]
