"""Find a place's country and administrative divisions from its admin codes."""

from collections.abc import Iterator
from functools import cached_property

from importers.base import Fields, Reading
from importers.geonames.records import ADMIN1, COUNTRY, FEATURE_CODE, Row, held_row, place_id, referred

PARENT_FIELDS = ("parentCountry", "parentADM1", "parentADM2", "parentADM3", "parentADM4")
# The level of each feature code that can be a parent. Historical divisions cannot.
LEVELS = dict.fromkeys(("PCL", "PCLI", "PCLD", "PCLF", "PCLS", "PCLIX"), 0) | {f"ADM{n}": n for n in range(1, 5)}


def codes_of(row: Row) -> Iterator[tuple[int, str]]:
    """Each level that the row names, with its code: IT, IT.07, IT.07.RM."""
    if code := row[COUNTRY]:
        yield 0, code
        for level, part in enumerate(row[ADMIN1 : ADMIN1 + 4], 1):
            code = f"{code}.{part}"
            if part and (level > 1 or part != "00"):
                yield level, code


def own_code(row: Row) -> str | None:
    """The code by which other rows name this one as their parent."""
    level = LEVELS.get(row[FEATURE_CODE])
    return None if level is None else dict(codes_of(row)).get(level)


def note_division(known: dict[str, int], code: str, number: int) -> None:
    """Some codes are given twice. The older feature wins, whatever the order of the rows."""
    known[code] = min(number, known.get(code, number))


class Divisions:
    """Those of the input, and behind them those that the source holds."""

    def __init__(self, given: dict[str, int], reading: Reading, patching: bool) -> None:
        self._given, self._reading = given, reading
        self.holds_some = patching and bool(reading.memory.get("divisions", True))

    def parents(self, number: int, row: Row, held: Fields | None) -> Iterator[tuple[str, int]]:
        if not self._given and not self.holds_some:
            return
        own_level = LEVELS.get(row[FEATURE_CODE], len(PARENT_FIELDS))
        held_codes = dict(codes_of(held_row(number, held))) if held else {}
        for level, code in codes_of(row):
            if level >= own_level:
                break
            parent = self._given.get(code)
            if parent is None and held and held_codes.get(level) == code:
                parent = next(iter(referred(held, PARENT_FIELDS[level])), None)
            elif parent is None and self.holds_some:
                parent = self._held.get(code)
            if parent is not None and parent != number:
                yield PARENT_FIELDS[level], parent

    @cached_property
    def _held(self) -> dict[str, int]:
        """Reads the whole source, so it is asked only about a place that is new or has moved."""
        known: dict[str, int] = {}
        for record in self._reading.all_held():
            if record.fields and (number := place_id(record.uri)):
                for code, _ in record.fields.get("divisionCode", ()):
                    note_division(known, code, number)
        return known
