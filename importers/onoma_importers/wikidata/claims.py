"""Turn the statements of one property into fields."""

import re
from collections.abc import Callable
from typing import Any

from onoma.model.dates.iso import days_in_month, format_date, gregorian, iso_year
from onoma.model.edm import PLAIN, URI, Value
from onoma_importers.base import Fields
from onoma_importers.wikidata.shapes import DataValue, Statement

_TIME = re.compile(r"([+-]?\d{1,16})-(\d\d)-(\d\d)T.*", re.ASCII)
_JULIAN = "/Q1985786"
_DAY, _MONTH, _YEAR, _DECADE, _CENTURY, _MILLENNIUM = 11, 10, 9, 8, 7, 6

OnInvalid = Callable[[str, str], None]
MALFORMED = (AttributeError, KeyError, OverflowError, TypeError, ValueError)

_EARTH = "Q2"
_RELATION, _END_TIME, _POINT_IN_TIME, _KANA = "P4390", "P582", "P585", "P1814"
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


def add_statements(fields: Fields, name: str, statements: list[Statement], on_invalid: OnInvalid) -> None:
    chosen, current = best(statements), []
    if len(chosen) > 1:
        # The latest census comes first.
        chosen.sort(key=lambda statement: _qualifier(statement, _POINT_IN_TIME), reverse=True)
    for statement in chosen:
        if statement.mainsnak.datavalue is None:
            continue
        try:
            value = read_value(statement.mainsnak.datavalue)
        except MALFORMED as error:
            on_invalid(name, repr(error))
            continue
        qualifiers = statement.qualifiers or ()
        fields.setdefault(_field(name, statement) if _RELATION in qualifiers else name, []).append(value)
        if _END_TIME not in qualifiers or not _qualifier(statement, _END_TIME):
            current.append(value)
        if _KANA in qualifiers:
            fields.setdefault(f"{name}.kana", []).extend((text, PLAIN) for text in _qualifier(statement, _KANA))
    if 0 < len(current) < len(fields.get(name, ())):
        fields[f"{name}.current"] = current
