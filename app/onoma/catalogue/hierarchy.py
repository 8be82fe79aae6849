"""Rows that name their parent by a key which holds only inside their file, as AtoM's do."""

from collections.abc import Sequence

from onoma.catalogue.fields import inherit
from onoma.catalogue.record import CatalogueRecord
from onoma.catalogue.record_mapper import Mapped
from onoma.matching.queries import MentionField


def _take_translation(record: CatalogueRecord, translation: CatalogueRecord) -> None:
    for held, more in ((record.titles, translation.titles), (record.extras, translation.extras)):
        for name, texts in more.items():
            held[name] = list(dict.fromkeys([*held.get(name, ()), *texts]))
    for field in MentionField:
        said = {(one.role, one.text, one.uri) for one in record.of_field(field)}
        record.of_field(field).extend(
            one for one in translation.of_field(field) if (one.role, one.text, one.uri) not in said
        )


def translations(rows: Sequence[Mapped]) -> set[int]:
    """The places of the rows that repeat a key in another language. Their words go to the first with that key."""
    first: dict[str, CatalogueRecord] = {}
    places = set()
    for place, row in enumerate(rows):
        record = first.setdefault(row.keys[0], row.record) if row.keys else row.record
        if record is not row.record and record.titles.keys().isdisjoint(row.record.titles):
            _take_translation(record, row.record)
            places.add(place)
    return places


def _told_apart(rows: Sequence[Mapped]) -> list[Mapped]:
    """Archives number the files of each series from 1. The last row keeps the plain identifier, as in any table."""
    last = {row.record.identifier: row.keys for row in rows}
    for row in rows:
        if row.keys and row.keys != last[row.record.identifier]:
            row.record.extras["identifier"] = [row.record.identifier]
            row.record.identifier += f"#{row.keys[0]}"
    return [row._replace(unit=row.record.identifier) for row in rows]


def arranged(rows: Sequence[Mapped]) -> tuple[list[Mapped], list[str]]:
    """The same rows, each under its parent's identifier; and the keys of the parents that are missing."""
    rows = _told_apart(rows)
    places = {key: place for place, row in reversed(list(enumerate(rows))) for key in row.keys or ()}
    missing: dict[str, None] = {}
    done: set[int] = set()
    for start in range(len(rows)):
        line: dict[int, None] = {}  # upwards, to a row that is done or closes a circle
        above: int | None = start
        while above is not None and above not in done and above not in line:
            line[above] = None
            above = places.get(rows[above].record.parent)
        for place in reversed(line):
            record = rows[place].record
            if (above := places.get(record.parent)) is not None and above in done:
                record.parent = rows[above].record.identifier
                if rows[place].inherits:
                    inherit(record, rows[above].record)
            elif record.parent:
                missing[record.parent] = None
                if rows[place].keys and record.parent.isdecimal():  # it could pass for another row's identifier
                    record.extras["parent"], record.parent = [record.parent], ""
            done.add(place)
    return rows, list(missing)
