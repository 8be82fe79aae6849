"""Tell the bearers of a name as it was written from those that only fold to it: Bär from Bar."""

from collections.abc import Mapping, Sequence

from onoma.model.folding import name_key
from onoma.model.names.letters import accents_of, normal
from onoma.search.engine import PROMINENT_SCORES, RANK, TYPE, IndexDocument, rank_of, score_in
from onoma.search.query import Not, Query, Range, Term, all_of, any_of

# People leave the accents off a name that all know, and still mean it. Off a common word, that makes another word.
_WELL_KNOWN, _COMMON_WORDS = PROMINENT_SCORES[-1], "Concept"


def accents_key(text: str) -> str:
    """Like a name's key, it is the same in any word order."""
    return "".join(sorted(accents_of(text)))


def add_accents(indexed: IndexDocument, spelled: Mapping[str, Sequence[str]]) -> None:
    """`spelled` has the spellings of each label. A key alone says that no label has it without accents."""
    if "".join(spelled).isascii():
        return
    terms, accented, plain = set(), set(), set()
    for text, found in spelled.items():
        if found:
            key = name_key(found[0])
            if text.isascii() or not (accents := accents_key(text)):
                plain.add(key)
            else:
                accented.add(key)
                terms.add(f"{key}:{accents}")
    if terms:
        indexed["accents"] = [*terms, *accented - plain]


def needs_no_accents(entity_type: str, rank: int) -> bool:
    return score_in(rank) >= _WELL_KNOWN and entity_type != _COMMON_WORDS


def as_written(text: str) -> Query:
    """Those that have the text as a whole label with its very accents, or that need none."""
    key = name_key(normal(text))
    if accents := accents_key(text):
        return Term("accents", f"{key}:{accents}")
    well_known = all_of(
        Range(RANK, rank_of(_WELL_KNOWN - 1, 0), None, include_low=False), Not(Term(TYPE, _COMMON_WORDS))
    )
    return all_of(Term("whole", key), any_of(Not(Term("accents", key)), well_known))
