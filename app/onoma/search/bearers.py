"""The entities that bear a text as a name, loosely. The index names candidates, and the model of names judges them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.model.dates.iso import year_range
from onoma.model.dates.stored import reach
from onoma.model.dates.written import Years
from onoma.model.edm import Value
from onoma.model.folding import name_key
from onoma.model.names.headings import AgentHeading, read_agent
from onoma.model.names.labels import NOT_PREFERRED, Likeness
from onoma.model.names.likeness import PLURAL, QUALIFIER_NOT_HELD, REARRANGED, forms_of, weight_of
from onoma.model.names.persons import parse_person
from onoma.model.names.words import full_forms
from onoma.search import filters
from onoma.search.cards import ENDS, STARTS, Card, CardCache, Facts, Languages, dates_of
from onoma.search.engine import MAX_PREFIX, id_in
from onoma.search.index import engine_of
from onoma.search.index_documents import LIFETIME_YEARS
from onoma.search.names import NameMatch, name_query
from onoma.search.query import EVERYTHING, NOTHING, Fuzzy, Query, Term, all_of, any_of

# A longer text is no name.
_MAX_WORDS, _MAX_CHARACTERS = 12, 200
# The least weights of likeness. "J. V. Roe" is close to Jane Vera Roe, and "J. Roe" is far from her.
_CLOSE, _FAR = 0.9, -1.0
_FUZZY_FROM = 5
_YEARS_OUT = 2


class Bearer(NamedTuple):
    rank: int
    card: Card
    label: str  # the name that it bears
    weight: float  # of the likeness
    dates: float  # above 0 where the dates in the text are its own, and below where they are not


def may_be_name(text: str) -> bool:
    return len(text) <= _MAX_CHARACTERS and 0 < len(text.split()) <= _MAX_WORDS


def is_dated(heading: AgentHeading) -> bool:
    return bool(heading.born or heading.died or heading.active)


def _people(names: Sequence[str], far: bool) -> Iterator[Query]:
    """Those of the surname whose first name may be the one written."""
    for given, surname, _ in {parse_person(form) for name in names for form in forms_of(name, True)}:
        if not given:
            yield Term("whole", surname)
            continue
        first = given[0]
        if far or len(first) == 1:
            called: Query = Term("prefix", first[0])
        else:
            others = (name_query(word, NameMatch.WORDS) for word in (first[0], *sorted(full_forms(first))))
            called = any_of(Term("prefix", first[:MAX_PREFIX]), *others)
        yield all_of(name_query(surname, NameMatch.WORDS), called, filters.of_class("agent"))


def _in_those_years(heading: AgentHeading) -> Iterator[Query]:
    for key, years in (("begin", heading.born), ("end", heading.died), ("period", heading.active)):
        if years:
            yield filters.overlapping(key, (years[0] - _YEARS_OUT) * 10000, (years[1] + _YEARS_OUT) * 10000 + 1231)


def _candidates(text: str, heading: AgentHeading, far: bool) -> list[Query]:
    names = dict.fromkeys([text, *heading.names])
    forms = [form for name in names for form in forms_of(name, False)]
    folded = dict.fromkeys(form.folded for form in forms if not form.is_romanised)
    inflected = any_of(*(name_query(one, NameMatch.INFLECTED) for one in folded))
    queries = [
        any_of(*(name_query(one, NameMatch.SPELLED) for one in folded)),
        inflected if far else all_of(inflected, filters.of_class("concept")),
        any_of(*_people(heading.names, far)),
    ]
    if far:
        queries.append(any_of(*(Fuzzy("whole", name_key(one)) for one in folded if len(one) >= _FUZZY_FROM)))
    # Among many namesakes, the one of these dates may be the least prominent.
    return [*queries, *(all_of(any_of(queries[0], queries[2]), years) for years in _in_those_years(heading))]


def _years(dates: list[Value]) -> Years | None:
    spans = [year_range(reach(date)) for date in dates]
    return (min(first for first, _ in spans), max(last for _, last in spans)) if spans else None


def _agreement(written: Years | None, held: Years | None) -> float:
    if not (written and held):
        return 0
    gap = max(written[0] - held[1], held[0] - written[1])
    return 1 if gap <= 0 else 0.5 if gap <= _YEARS_OUT else -1


def _dates(heading: AgentHeading, facts: Facts) -> float:
    born = _years(dates_of(facts, STARTS))
    died = _years(dates_of(facts, ENDS))
    life = (born[0], died[1] if died else born[1] + LIFETIME_YEARS) if born else None
    return _agreement(heading.born, born) + _agreement(heading.died, died) + _agreement(heading.active, life)


def _is_close(likeness: Likeness, card: Card) -> bool:
    clues = likeness.clues
    # Paris is no plural of Pari, and "Paris (Texas)" is not every Paris.
    if (PLURAL in clues and card.type != "Concept") or QUALIFIER_NOT_HELD in clues:
        return False
    return clues[0] is REARRANGED or weight_of(clue for clue in clues if clue is not NOT_PREFERRED) >= _CLOSE


def bearers(
    collection: Collection,
    text: str,
    narrowed: Query = EVERYTHING,
    languages: Languages = (),
    limit: int = 20,
    far: bool = False,
) -> list[Bearer]:
    """Close ones differ in spacing, small words, titles, initials or number. `far` adds other spellings and endings.

    It blocks, and the caller sees to it that the cards are fresh. `limit` is for each kind of candidate.
    """
    if not may_be_name(text):
        return []
    heading = read_agent(text)
    queries = [all_of(query, narrowed) for query in _candidates(text, heading, far) if query != NOTHING]
    ranks = {id_in(rank): rank for found in engine_of(collection).ranked(queries, limit) for rank in found}
    kept = []
    for card in collection.part(CardCache).get(ranks, languages).values():
        is_heading = card.type == "Agent" or (card.type == "Organization" and is_dated(heading))
        likeness = card.labels().likest((is_heading and heading.names) or [text])
        if likeness and (_is_close(likeness, card) or (far and likeness.weight >= _FAR)):
            dates = _dates(heading, card.facts) if is_heading and is_dated(heading) else 0
            kept.append(Bearer(ranks[card.entity_id], card, likeness.label, likeness.weight, dates))
    return kept
