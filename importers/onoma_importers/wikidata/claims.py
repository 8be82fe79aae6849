"""Turn the statements of one property into fields."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from onoma.model.dates.iso import contains, date_range, days_in_month, format_date, gregorian, iso_year
from onoma.model.dates.reader import read_date
from onoma.model.edm import PLAIN, URI, Value
from onoma_importers.base import Fields
from onoma_importers.wikidata import doubts
from onoma_importers.wikidata.shapes import DataValue, Statement

_TIME = re.compile(r"([+-]?\d{1,16})-(\d\d)-(\d\d)T.*", re.ASCII)
_JULIAN = "/Q1985786"
_DAY, _MONTH, _YEAR, _DECADE, _CENTURY, _MILLENNIUM = 11, 10, 9, 8, 7, 6

OnInvalid = Callable[[str, str], None]
MALFORMED = (AttributeError, KeyError, OverflowError, TypeError, ValueError)

# The field for the coming days, as numbers, on which a statement starts or ceases to hold.
PENDING = "pending"

_EARTH = "Q2"
_RELATION, _START_TIME, _END_TIME, _POINT_IN_TIME, _KANA = "P4390", "P580", "P582", "P585", "P1814"
_EXACT = "Q39893449"
_RELATIONS = {"Q39893184": "close", "Q39894595": "broad", "Q39893967": "narrow", "Q39894604": "related"}


def _span(year: int, precision: int) -> tuple[int, int]:
    size, distance = 10 ** (_YEAR - precision), abs(year)
    if precision == _DECADE:  # 1900 to 1909
        near = distance // size * size
    elif precision in (_CENTURY, _MILLENNIUM):  # 1901 to 2000
        near = max(distance - 1, 0) // size * size + 1
    else:  # a rounded figure
        near = distance - size // 2
    far, near = near + size - 1, max(near, 1)
    return (iso_year(far, True), iso_year(near, True)) if year < 0 else (near, far)


def iso_time(time: str, precision: int, calendar: str) -> str:
    """Raises ValueError for a value that names no time."""
    found = _TIME.fullmatch(time)
    if not found or not 0 <= precision <= 14 or int(found[2]) > 12 or int(found[3]) > 31:
        raise ValueError(f"'{time}' at precision {precision} is not a time")
    year, month, day = map(int, found.groups())
    if precision < _YEAR:
        return "/".join(map(format_date, _span(year, precision)))
    if year == 0:
        raise ValueError("there is no year 0")
    year = iso_year(abs(year), year < 0)
    if precision < _DAY or not (month and day):
        return format_date(year, month if precision >= _MONTH else 0)
    julian = calendar.endswith(_JULIAN)
    day = min(day, days_in_month(year, month, julian))
    return format_date(*gregorian(year, month, day)) if julian else format_date(year, month, day)


def _last_part(uri: str) -> str:
    return uri.rpartition("/")[2]


def _entity(value: Any) -> Value:
    return value.get("id") or f"{'P' if value.get('entity-type') == 'property' else 'Q'}{value['numeric-id']}", URI


def _quantity(value: Any) -> Value:
    amount, unit = str(value["amount"]).removeprefix("+"), _last_part(value.get("unit", "1"))
    return amount if unit == "1" else f"{amount} {unit}", PLAIN


def _point(value: Any) -> Value:
    point = f"{float(value['latitude']):.7f},{float(value['longitude']):.7f}"
    globe = _last_part(value.get("globe") or _EARTH)
    return point if globe == _EARTH else f"{point} {globe}", PLAIN


_READERS: dict[str, Callable[[Any], Value]] = {
    "string": lambda value: (value, PLAIN),
    "wikibase-entityid": _entity,
    "monolingualtext": lambda value: (value["text"], value["language"]),
    "time": lambda value: (iso_time(value["time"], int(value["precision"]), value.get("calendarmodel", "")), PLAIN),
    "quantity": _quantity,
    "globecoordinate": _point,
}


def read_value(datavalue: DataValue) -> Value:
    text, tag = _READERS[datavalue.type](datavalue.value)
    if not isinstance(text, str) or not isinstance(tag, str):
        raise TypeError(f"a {datavalue.type} value is not text")
    return text, tag


def best(statements: list[Statement]) -> list[Statement]:
    preferred = [statement for statement in statements if statement.rank == "preferred"]
    return preferred or [statement for statement in statements if statement.rank != "deprecated"]


def _readable(datavalues: list[DataValue | None]) -> list[str]:
    texts = []
    for datavalue in filter(None, datavalues):
        try:
            texts.append(read_value(datavalue)[0])
        except MALFORMED:
            continue
    return texts


def best_values(statements: list[Statement]) -> list[str]:
    return _readable([statement.mainsnak.datavalue for statement in best(statements)])


def _qualifier(statement: Statement, name: str) -> list[str]:
    if not statement.qualifiers or name not in statement.qualifiers:
        return []
    return _readable([snak.datavalue for snak in statement.qualifiers[name]])


def _field(name: str, statement: Statement) -> str:
    """An identifier that is not an exact match goes under a name such as P1014.broad."""
    relation = next((value for value in _qualifier(statement, _RELATION) if value != _EXACT), None)
    return name if relation is None else f"{name}.{_RELATIONS.get(relation, 'related')}"


def today() -> int:
    return date_range(datetime.now(UTC).date().isoformat())[0]


def _dates(statement: Statement, name: str) -> list[str]:
    snaks = (statement.qualifiers or {}).get(name, ())
    return _readable([snak.datavalue for snak in snaks if snak.datavalue and snak.datavalue.type == "time"])


def _term(statement: Statement) -> tuple[float, float]:
    """The first and the last day on which it may hold. An end that is an unknown value lies in the past."""
    start = min((date_range(date)[0] for date in _dates(statement, _START_TIME)), default=-math.inf)
    has_ended = any(snak.snaktype == "somevalue" for snak in (statement.qualifiers or {}).get(_END_TIME, ()))
    ends = (date_range(date)[1] for date in _dates(statement, _END_TIME))
    return start, max(ends, default=-math.inf if has_ended else math.inf)


def _exact_values(statements: list[Statement], name: str) -> list[Value]:
    values = []
    for statement in _latest_first(best(statements)):
        if statement.mainsnak.datavalue and _field(name, statement) == name:
            with suppress(*MALFORMED):
                values.append(read_value(statement.mainsnak.datavalue))
    return values


def _add_present(fields: Fields, name: str, statements: list[Statement]) -> None:
    """Time comes before rank: a preferred value that has ended gives way to a normal one that holds."""
    usable, now = [statement for statement in statements if statement.rank != "deprecated"], today()
    terms = [(statement, *_term(statement)) for statement in usable]
    present = [statement for statement, start, end in terms if start <= now <= end]
    last = max((end for _, _, end in terms if end < now), default=None)
    if values := _exact_values(present, name):
        if values != fields.get(name):
            fields[f"{name}.current"] = values
    elif name in fields and (ended := _exact_values([one for one, _, end in terms if end == last], name)):
        fields[f"{name}.ended"] = ended
    if coming := [day for _, start, end in terms for day in (start, end + 1) if now < day < math.inf]:
        fields.setdefault(PENDING, []).append((str(min(coming)), PLAIN))


def _add_extremes(fields: Fields, name: str) -> None:
    """Of several dates. A century does not beat a year within it."""
    texts = {read_date(text).date: text for text, _ in sorted(fields[name])}
    dates = set(texts)
    finest = [one for one in dates if not any(contains(one, other) for other in dates - {one})] or dates
    ordered = [texts[date] for date in sorted(sorted(finest), key=date_range)]
    fields[f"{name}.earliest"], fields[f"{name}.latest"] = [(ordered[0], PLAIN)], [(ordered[-1], PLAIN)]


def _latest_first(statements: list[Statement]) -> list[Statement]:
    """The latest census comes first."""
    if len(statements) < 2:
        return statements
    return sorted(statements, key=lambda statement: _qualifier(statement, _POINT_IN_TIME), reverse=True)


def _qualified(statement: Statement, date: str) -> str:
    limits = (_dates(statement, name) for name in (doubts.EARLIEST, doubts.LATEST))
    return doubts.qualified(date, _qualifier(statement, doubts.CIRCUMSTANCES), *limits)


def add_statements(fields: Fields, name: str, statements: list[Statement], on_invalid: OnInvalid) -> None:
    types = set()
    for statement in _latest_first(best(statements)):
        if statement.mainsnak.datavalue is None:
            is_unknown_time = statement.mainsnak.snaktype == "somevalue" and name in doubts.TIME_PROPERTIES
            if is_unknown_time and (limits := _qualified(statement, "")):
                types.add("time")
                fields.setdefault(name, []).append((limits, PLAIN))
            continue
        qualifiers = statement.qualifiers or ()
        try:
            value = read_value(statement.mainsnak.datavalue)
            if statement.mainsnak.datavalue.type == "time" and not doubts.QUALIFIERS.isdisjoint(qualifiers):
                value = _qualified(statement, value[0]), PLAIN
        except MALFORMED as error:
            on_invalid(name, repr(error))
            continue
        types.add(statement.mainsnak.datavalue.type)
        fields.setdefault(_field(name, statement) if _RELATION in qualifiers else name, []).append(value)
        if _KANA in qualifiers:
            fields.setdefault(f"{name}.kana", []).extend((text, PLAIN) for text in _qualifier(statement, _KANA))
    if len(fields.get(name, ())) > 1 and types == {"time"}:
        with suppress(ValueError):  # a year of more digits than a date has; the mapping reports it
            _add_extremes(fields, name)
    for statement in statements:
        if statement.qualifiers and (_END_TIME in statement.qualifiers or _START_TIME in statement.qualifiers):
            try:
                _add_present(fields, name, statements)
            except ValueError as error:
                on_invalid(name, repr(error))
            break
