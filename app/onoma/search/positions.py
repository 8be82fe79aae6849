"""Go on from a position in a sort, which is the sort values of a hit."""

from collections.abc import Iterator, Sequence

from onoma.model.edm import CLASSES
from onoma.search.engine import ID, RANK, TYPE, Engine, Hit, SortKey
from onoma.search.query import EVERYTHING, NOTHING, Exists, Not, Query, Range, Scalar, Term, all_of, any_of, one_of

Values = Sequence[Scalar | None]
_TYPES = [entity_class.type for entity_class in CLASSES.values()]
_BATCH = 5000


def _beyond(key: SortKey, value: Scalar) -> Query:
    if key.field == TYPE:
        return one_of(TYPE, tuple(name for name in _TYPES if name != value and (name < str(value)) == key.descending))
    greater = Range(key.field, None, value, True, False) if key.descending else Range(key.field, value, None, False)
    return greater if key.field in (ID, RANK) else any_of(greater, Not(Exists(key.field)))


def after(sort: Sequence[SortKey], values: Values | None) -> Query:
    if values is None:
        return EVERYTHING
    later: Query = NOTHING
    for key, value in reversed(list(zip(sort, values, strict=True))):
        if value is None:
            later = all_of(Not(Exists(key.field)), later)
        else:
            later = any_of(_beyond(key, value), all_of(Term(key.field, value), later))
    return later


def level(sort: Sequence[SortKey], values: Values) -> Query:
    """The hits that these keys cannot tell from the position."""
    pairs = zip(sort, values, strict=False)
    return all_of(*(Not(Exists(key.field)) if value is None else Term(key.field, value) for key, value in pairs))


def every_hit(engine: Engine, query: Query, sort: Sequence[SortKey]) -> Iterator[Hit]:
    start = None
    while True:
        hits = engine.hits(all_of(query, after(sort, start)), sort, 0, _BATCH)
        yield from hits
        if len(hits) < _BATCH:
            return
        start = hits[-1].values
