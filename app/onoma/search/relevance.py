"""What a query finds beside the hits of its words, and the order of all hits when none is asked for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.model.folding import name_key
from onoma.model.names.headings import read_agent
from onoma.model.names.labels import texts_of
from onoma.model.names.letters import normal
from onoma.model.names.spellings import spellings
from onoma.search.accents import as_written
from onoma.search.bearers import Bearer, bearers, is_dated, may_be_name
from onoma.search.cards import forget_outdated
from onoma.search.engine import ID
from onoma.search.identifiers import LIKE_NOTATION, identified_by, is_like_identifier, notated_as
from onoma.search.index import engine_of
from onoma.search.names import NameMatch, find_names, most_prominent, name_query
from onoma.search.query import EVERYTHING, NOTHING, Not, Query, Term, all_of, any_of, clause_count, one_of
from onoma.search.regional import BY_GUESS, is_parted, placed
from onoma.search.syntax.signs import is_written_in
from onoma.search.syntax.vocabulary import LABEL
from onoma.store.entities import stored_by_id

_CANDIDATES = 100
_MAX_RESPELLED_TERMS = 50


class Named(NamedTuple):
    """The entities that a query means as a whole."""

    identified: Query = NOTHING
    likeliest: Query = NOTHING
    others: Query = NOTHING

    @property
    def query(self) -> Query:
        return any_of(*self)


def _ids(numbers: Iterable[int]) -> Query:
    return one_of(ID, tuple(sorted(numbers)))


def _by_dates(found: Sequence[Bearer]) -> tuple[Query, Query]:
    best = max((one.dates for one in found), default=0)
    first = {one.card.entity_id for one in found if one.dates == best}
    return _ids(first), _ids({one.card.entity_id for one in found} - first)


def _identified(collection: Collection, text: str) -> Query:
    return any_of(
        identified_by(collection, text) if is_like_identifier(text) else NOTHING,
        notated_as(collection, text) if LIKE_NOTATION.match(text) else NOTHING,
    )


def _in_region(collection: Collection, text: str, language: str) -> Query:
    """As ids, since the query for a region can have many clauses."""
    queries = [one.queries[BY_GUESS] for one in placed(collection, text, language=language)]
    return _ids(set().union(*most_prominent(collection, queries, _CANDIDATES)))


def _respelled(text: str) -> Query:
    """Its words in their other spellings, of which some take more than one word to tell."""
    query = any_of(*(name_query(spelling, NameMatch.WORDS) for spelling in spellings(text)[1:]))
    return query if clause_count(query) <= _MAX_RESPELLED_TERMS else NOTHING


def named_by_words(collection: Collection, text: str, language: str, far: bool = False) -> Named:
    """For a query without syntax. It heeds no filter, so that a facet's count is what choosing that value gives."""
    if not may_be_name(text):
        return Named()
    forget_outdated(collection)
    # Those of the very name are hits already, and may be hundreds.
    found = bearers(collection, text, Not(name_query(text, NameMatch.WHOLE)), limit=_CANDIDATES, far=far)
    likeliest, others = _by_dates(found)
    if (far or is_parted(text)) and (in_region := _in_region(collection, text, language)) != NOTHING:
        likeliest, others = in_region, any_of(likeliest, others)
    return Named(_identified(collection, text), likeliest, any_of(others, _respelled(text)))


def named_despite_syntax(collection: Collection, text: str) -> Named:
    """Only what is held with those very signs, so that a query keeps its meaning and a faulty one its refusal."""
    if not may_be_name(text) or not normal(text):
        return Named()
    if is_dated(heading := read_agent(text)) and heading.names:
        forget_outdated(collection)
        found = bearers(collection, text, limit=_CANDIDATES)
        found = [one for one in found if is_written_in(heading.names[0], one.label)]
        likeliest, others = _by_dates(found)
    else:
        key = name_key(normal(text))
        with collection.database.read() as connection:
            held = stored_by_id(connection, find_names(collection, [text], limit=_CANDIDATES)[0])
        labels = ((number, label) for number, one in held.items() for label, _ in texts_of(one.document()))
        others = NOTHING
        likeliest = _ids(
            {number for number, label in labels if is_written_in(text, label) and name_key(normal(label)) == key}
        )
    identified = _identified(collection, text)
    is_held = identified != NOTHING and engine_of(collection).count(identified)
    return Named(identified if is_held else NOTHING, likeliest, others)


def tiers(sought: Sequence[str], named: Named) -> list[Query]:
    """No hit is in two. A cursor holds the number of its tier, so one that is empty keeps its place."""
    text = " ".join(sought)
    exact: Query = NOTHING
    whole = in_labels = exact
    if (folded := normal(text)) and may_be_name(folded):
        exact, whole = as_written(text), Term("whole", name_key(folded))
        in_labels = all_of(*map(LABEL.words, sought))
    groups = [exact, whole, named.identified, named.likeliest, in_labels, EVERYTHING]
    return [
        all_of(group, *(Not(before) for before in groups[:place] if before != NOTHING))
        for place, group in enumerate(groups)
    ]
