"""Sort by the label that a reader sees, in the reader's alphabet.

No one column has that for every entity, or the index would hold a key for each entity in each language. So the hits are
parted into runs that the engine can sort by one column each, and the runs are merged. See `label_columns.py`.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key
from heapq import nsmallest
from itertools import chain
from typing import Any, NamedTuple

from onoma.model.collation.keys import Alphabet, alphabet_of
from onoma.model.collation.marks import marks_of
from onoma.model.languages import serves, wider_tags
from onoma.search.engine import LABEL_IN, MARKS, ORDER_IN, Engine, Hit, SortKey
from onoma.search.label_columns import USUAL_KEYS, USUAL_TEXT, is_usual_in
from onoma.search.positions import Values, after, every_hit, level
from onoma.search.query import EVERYTHING, NOTHING, Exists, Not, Query, Range, Scalar, Term, all_of, any_of, one_of

_LAST = "\U0010ffff"
# Between the digits and the letters. It is put before the keys in a language's own script.
_AHEAD = "@"


class _Run(NamedTuple):
    members: Query
    column: str
    is_ahead: bool = False


def _comparison(sort: Sequence[SortKey]) -> Callable[[Values], Any]:
    def compare(one: Any, other: Any) -> int:
        for key, first, second in zip(sort, one, other, strict=True):
            if first != second:
                return 1 if first is None or (second is not None and (first > second) != key.descending) else -1
        return 0

    return cmp_to_key(compare)


def _by_column(members: Query, columns: Sequence[str]) -> list[_Run]:
    """Each member is sorted by the first of the columns that it has."""
    runs = []
    for column in columns[:-1]:
        runs.append(_Run(all_of(members, Exists(column)), column))
        members = all_of(members, Not(Exists(column)))
    return [*runs, _Run(members, columns[-1])]


def _by_script(run: _Run, alphabet: Alphabet) -> list[_Run]:
    if not alphabet.own_script:
        return [run]
    own = Range(run.column, alphabet.own_script[0], alphabet.own_script[1] + _LAST)
    return [_Run(all_of(run.members, own), run.column, True), _Run(all_of(run.members, Not(own)), run.column)]


class LabelOrder:
    """For a sort whose first key on LABEL_IN is at `place`. `fallbacks` are the reader's further languages."""

    def __init__(self, sort: Sequence[SortKey], place: int, fallbacks: Sequence[str]) -> None:
        self._sort, self._place, self._compared = sort, place, _comparison(sort)
        language = sort[place].field.partition(".")[2]
        self._alphabet = alphabet = alphabet_of(language)
        runs: list[_Run] = []
        unlabelled: Query = EVERYTHING
        usual: Query = NOTHING
        for tag in dict.fromkeys(wider for asked in (language, *fallbacks) for wider in wider_tags(asked)):
            label = f"{LABEL_IN}.{tag}"
            members = all_of(unlabelled, Exists(label))
            if not serves(tag, language):
                # Its key is of another alphabet. That can be put right where it is the usual label.
                usual = any_of(usual, all_of(members, Term(MARKS, is_usual_in(tag))))
                members = all_of(members, Not(Term(MARKS, is_usual_in(tag))))
            runs += _by_column(members, (f"{ORDER_IN}.{tag}", label))
            unlabelled = all_of(unlabelled, Not(Exists(label)))
        usual = any_of(usual, unlabelled)
        marked = one_of(MARKS, tuple(sorted(marks_of(alphabet))))
        self._marked = [] if marked == NOTHING else _by_column(all_of(usual, marked), USUAL_KEYS)
        runs += _by_column(all_of(usual, Not(marked)), USUAL_KEYS)
        self._runs = [part for run in runs for part in _by_script(run, alphabet)]

    def _replaced(self, items: Sequence[Any], label: Any) -> tuple[Any, ...]:
        return (*items[: self._place], label, *items[self._place + 1 :])

    def _sort_by(self, column: str) -> tuple[SortKey, ...]:
        return self._replaced(self._sort, SortKey(column, self._sort[self._place].descending))

    def _from_run(self, engine: Engine, query: Query, run: _Run, start: Values | None, limit: int) -> list[Hit]:
        sort, place = self._sort_by(run.column), self._place
        if start and run.is_ahead and isinstance(key := start[place], str) and key >= _AHEAD:
            start = self._replaced(start, key[1:] if key.startswith(_AHEAD) else _LAST)
        hits = engine.hits(all_of(query, run.members, after(sort, start)), sort, 0, limit)
        if run.is_ahead:
            return [Hit(hit.id, self._replaced(hit.values, f"{_AHEAD}{hit.values[place]}")) for hit in hits]
        return hits

    def _initials(self, column: str, key: Scalar | None, is_lowest: bool) -> Query:
        """The usual labels whose first letter may have them on the right side of this key."""
        if not key or self._alphabet.own_script:
            return EVERYTHING
        low, high = (str(key)[0], _LAST) if is_lowest else (" ", str(key)[0] + _LAST)
        letters = self._alphabet.letters
        moved = {alphabet_of("").key(text)[:1] for text, weight in letters.items() if low <= weight <= high}
        elsewhere = sorted(letter for letter in moved if letter and not low <= letter <= high)
        return any_of(Range(column, low, high), *(Range(column, one, one + _LAST) for one in elsewhere))

    def _near(self, column: str, start: Values | None, end: Values | None) -> Query:
        """It keeps all that may come between the two, and few others."""
        before, descending = self._sort[: self._place], self._sort[self._place].descending
        parts = []
        if start:
            initials = self._initials(column, start[self._place], not descending)
            parts.append(any_of(after(before, start[: self._place]), all_of(level(before, start), initials)))
        if end:
            initials = self._initials(column, end[self._place], descending)
            parts += [Not(after(before, end[: self._place])), any_of(Not(level(before, end)), initials)]
        return all_of(*parts)

    def _reweighed(self, engine: Engine, query: Query, column: str) -> Iterator[Hit]:
        alphabet, script = self._alphabet, self._alphabet.own_script
        for number, (text, *values) in every_hit(engine, query, (SortKey(USUAL_TEXT), *self._sort_by(column))):
            root_key = str(values[self._place])
            key = (alphabet.key(str(text)) if text else alphabet.reweighed(root_key)) or root_key
            values[self._place] = _AHEAD + key if script and script[0] <= key[0] <= script[1] else key
            yield Hit(number, tuple(values))

    def hits(self, engine: Engine, query: Query, start: Values | None, limit: int) -> list[Hit]:
        """The first hits after `start`."""

        def position(hit: Hit) -> Any:
            return self._compared(hit.values)

        found = [hit for run in self._runs for hit in self._from_run(engine, query, run, start, limit)]
        found = sorted(found, key=position)[:limit]
        for members, column, _ in self._marked:
            near = self._near(column, start, found[-1].values if len(found) == limit else None)
            marked = self._reweighed(engine, all_of(query, members, near), column)
            later = (hit for hit in marked if not start or position(hit) > self._compared(start))
            found = nsmallest(limit, chain(found, later), position)
        return found


def label_order(sort: Sequence[SortKey], fallbacks: Sequence[str]) -> LabelOrder | None:
    """None for a sort that is not by label."""
    places = [place for place, key in enumerate(sort) if key.field.startswith(LABEL_IN + ".")]
    return LabelOrder(sort, places[0], fallbacks) if places else None
