"""Join a gazetteer's rows, names and parents into records, on top of what the source holds."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from pyroaring import BitMap

from onoma.model.edm import PLAIN, URI
from onoma_importers.base import Fields, ImportRun, SourceRecord
from onoma_importers.geonames.gazetteer import Gazetteer
from onoma_importers.geonames.places import (
    COUNTRY_COLUMNS,
    PARENT_FIELDS,
    Divisions,
    Name,
    Row,
    add_names,
    held_names,
    held_row,
    place_id,
    place_uri,
    references,
    referred,
    row_fields,
)

BATCH = 500
HIERARCHY_FIELDS = ("parent", "otherParent")

_Given = tuple[int, Row | None]  # without a row, the place is patched if it is held


class Joiner:
    """With `patching`, what the input does not tell of a place is taken from its held record."""

    def __init__(self, gazetteer: Gazetteer, run: ImportRun, patching: bool) -> None:
        self._gazetteer, self._run, self._patching = gazetteer, run, patching
        given = gazetteer.row_divisions | gazetteer.listed_divisions
        self._divisions = Divisions(given, run, patching)
        self._codes: dict[int, list[str]] = {}
        for code, number in given.items():
            self._codes.setdefault(number, []).append(code)
        self._done = BitMap(gazetteer.deleted)
        self._brings_divisions = False

    def records(self, selected: Callable[[int, Row], bool] | None, whole: bool) -> Iterator[SourceRecord]:
        """`whole` also yields the held records that the input does not touch."""
        gazetteer = self._gazetteer
        yield from (SourceRecord(place_uri(number), None) for number in gazetteer.deleted)
        if selected is None:
            yield from self._joined(gazetteer.rows())
        else:
            yield from self._with_parents(pair for pair in gazetteer.rows() if selected(*pair))
        if self._patching:
            yield from self._joined((number, None) for number in gazetteer.patched - self._done)
            if whole or self._brings_divisions:
                yield from self._untouched(whole)
        self._run.tally.unselected += len((gazetteer.places | BitMap(gazetteer.outlines)) - self._done)
        self._run.memory["divisions"] = bool(self._codes) or self._divisions.holds_some

    def _with_parents(self, rows: Iterable[_Given]) -> Iterator[SourceRecord]:
        while True:
            parents = BitMap()
            for record in self._joined(rows):
                for field in (*PARENT_FIELDS, *HIERARCHY_FIELDS):
                    parents.update(referred(record.fields or {}, field))
                yield record
            if not (wanted := parents - self._done):
                return
            rows = self._gazetteer.rows(wanted)

    def _untouched(self, whole: bool) -> Iterator[SourceRecord]:
        """Held places get their parents when the admin files come after them."""
        for record in self._run.all_held():
            number = place_id(record.uri)
            if number and record.fields and number not in self._done:
                fields = self._fields(number, held_row(number, record.fields), record.fields, {}, [])
                if whole or fields != record.fields:
                    self._done.add(number)
                    yield SourceRecord(record.uri, fields)

    def _joined(self, given: Iterable[_Given]) -> Iterator[SourceRecord]:
        gazetteer, pending = self._gazetteer, (pair for pair in given if pair[0] not in self._done)
        while batch := list(islice(pending, BATCH)):
            self._run.progress("joining", len(self._done), len(gazetteer.places) + len(gazetteer.outlines) or None)
            uris = [place_uri(number) for number, _ in batch]
            held = self._run.held(uris) if self._patching else {}
            patched = [number for number, _ in batch if number in gazetteer.patched]
            names, parents = gazetteer.names(patched), gazetteer.parents(patched)
            for uri, (number, row) in zip(uris, batch, strict=True):
                old = held[uri].fields if uri in held else None
                # An admin file's outline of a place does not replace its full row.
                if old and (row is None or (number not in gazetteer.places and "latitude" in old)):
                    row = held_row(number, old)
                if row is not None:
                    self._done.add(number)
                    yield SourceRecord(uri, self._fields(number, row, old, names.get(number), parents.get(number)))

    def _fields(
        self,
        number: int,
        row: Row,
        held: Fields | None,
        names: dict[int, Name] | None,
        parents: list[tuple[int, str]] | None,
    ) -> Fields:
        fields = row_fields(row)
        for field, parent in self._divisions.parents(number, row, held):
            fields[field] = [(place_uri(parent), URI)]
        if held or number in self._codes:
            self._add_division(fields, number, held or {})
        if held or parents:
            _add_hierarchy(fields, number, parents or [], held or {})
        if held:
            names = _patched(held_names(held), names or {})
        if names and (kept := {key: name for key, name in names.items() if name.field}):
            add_names(fields, kept)
        return fields

    def _add_division(self, fields: Fields, number: int, held: Fields) -> None:
        old = held.get("divisionCode", [])
        if codes := [(code, PLAIN) for code in sorted(self._codes.get(number, ()))] or old:
            fields["divisionCode"] = codes
            self._brings_divisions |= codes != old
        country = self._gazetteer.countries.get(number)
        for name, column in COUNTRY_COLUMNS.items():
            if values := [(country[column], PLAIN)] if country and country[column] else held.get(name):
                fields[name] = values


def _patched(held: dict[int, Name], given: dict[int, Name]) -> dict[int, Name]:
    # Names from the web service have negative ids, and come as a whole set.
    if any(number < 0 for number in given):
        return given
    return held | given


def _add_hierarchy(fields: Fields, number: int, parents: list[tuple[int, str]], held: Fields) -> None:
    for field, administrative in zip(HIERARCHY_FIELDS, (True, False), strict=True):
        given = {parent for parent, kind in parents if (kind.upper() == "ADM") == administrative}
        if found := given.union(referred(held, field)) - {number}:
            fields[field] = references(sorted(found))
