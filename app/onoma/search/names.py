"""Find the entities that may bear a name, for many names at once."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import combinations

from onoma.core.collection import Collection
from onoma.model.folding import name_key
from onoma.model.names.letters import normal
from onoma.model.names.spellings import inflection_keys, spelling_keys
from onoma.search import filters
from onoma.search.engine import MAX_PREFIX, id_in
from onoma.search.index import engine_of
from onoma.search.query import NOTHING, Fuzzy, Query, Term, all_of, any_of, is_fragment, one_of, words
from onoma.store.bulk import batched

MAX_WORDS = 12
_FUZZY_FROM = 4
_NAMES_PER_CALL = 200
_LABEL_FIELDS = ("preferred", "alternative")


class NameMatch(StrEnum):
    WHOLE = "whole"  # some label equals it, in any word order
    SPELLED = "spelled"  # some label may be another spelling of it
    INFLECTED = "inflected"  # it may be an inflected form of some label
    WORDS = "words"  # the labels have all its words
    STARTS = "starts"  # each of its words starts a word of the labels
    FUZZY = "fuzzy"  # like WORDS, but a longer word may be one edit away
    MOST = "most"  # the labels have all its words but one, and at least two


def _has_word(word: str, fuzzy: bool) -> Query:
    if is_fragment(word):
        return Term("prefix", word)
    node = Fuzzy if fuzzy and len(word) >= _FUZZY_FROM else Term
    return any_of(*(node(field, word) for field in _LABEL_FIELDS))


def name_query(name: str, match: NameMatch) -> Query:
    if not (folded := normal(name)):
        return NOTHING
    if match is NameMatch.WHOLE:
        return Term("whole", name_key(folded))
    if match in (NameMatch.SPELLED, NameMatch.INFLECTED):
        return one_of("name_keys", tuple((spelling_keys if match is NameMatch.SPELLED else inflection_keys)(folded)))
    tokens = list(dict.fromkeys(words(name)))[:MAX_WORDS]
    if match is NameMatch.STARTS:
        return all_of(*(Term("prefix", token[:MAX_PREFIX]) for token in tokens))
    required = [_has_word(word, match is NameMatch.FUZZY) for word in tokens]
    if match is NameMatch.MOST and len(required) > 2:
        return any_of(*(all_of(*some) for some in combinations(required, len(required) - 1)))
    if match is NameMatch.FUZZY and len(tokens) == 1 and len(folded) >= _FUZZY_FROM:
        return any_of(Fuzzy("preferred", tokens[0]), Fuzzy("name_keys", spelling_keys(folded)[0]))
    return all_of(*required)


def most_prominent(collection: Collection, queries: Sequence[Query], limit: int) -> list[list[int]]:
    """For each query the ids of its hits, the most prominent first."""
    engine = engine_of(collection)
    found: dict[Query, list[int]] = {}
    for batch in batched(set(queries) - {NOTHING}, _NAMES_PER_CALL):
        found.update(zip(batch, engine.ranked(batch, limit), strict=True))
    return [[id_in(rank) for rank in found.get(query, ())] for query in queries]


def find_names(
    collection: Collection,
    names: Sequence[str],
    match: NameMatch = NameMatch.WHOLE,
    classes: Sequence[str] = (),
    limit: int = 20,
    under: int | None = None,
) -> list[list[int]]:
    """For each name the ids of entities, the most prominent first. `under` is the id of an ancestor."""
    narrowed = filters.restriction(tuple(classes))
    if under is not None:
        narrowed = all_of(narrowed, filters.under([under]))
    return most_prominent(collection, [all_of(name_query(name, match), narrowed) for name in names], limit)
