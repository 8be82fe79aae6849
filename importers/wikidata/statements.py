"""Turn the statements of one property into fields."""

from collections.abc import Callable
from typing import Any

from importers.base import PLAIN, URI, Fields, Value
from importers.wikidata.shapes import DataValue, Statement
from importers.wikidata.times import iso_time

OnInvalid = Callable[[str, str], None]
MALFORMED = (AttributeError, KeyError, OverflowError, TypeError, ValueError)

_EARTH = "Q2"
_RELATION, _END_TIME, _POINT_IN_TIME, _KANA = "P4390", "P582", "P585", "P1814"
_EXACT = "Q39893449"
_RELATIONS = {"Q39893184": "close", "Q39894595": "broad", "Q39893967": "narrow", "Q39894604": "related"}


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
