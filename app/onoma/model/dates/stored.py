"""A date as a value: its text is the plain date or range, and its tag has the doubts and the words as written.

In a document the plain date stands under its key, and the rest in a node under WRITTEN_DATES.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from onoma.model.dates.iso import date_range
from onoma.model.dates.reader import Doubt, Reading, Side, moved, read_date
from onoma.model.edm import PLAIN, PROPERTIES, URI, Kind, Value

Node = dict[str, Any]

WRITTEN_DATES = "writtenDates"
# How far "ca. 1620" reaches to either side.
CIRCA_YEARS = 5

SIDES = dict.fromkeys(("begin", "dateOfBirth", "dateOfEstablishment"), Side.START) | dict.fromkeys(
    ("end", "dateOfDeath", "dateOfTermination"), Side.END
)


def value_of(reading: Reading) -> Value:
    return reading.date, f"{' '.join(reading.doubts)}:{reading.written}" if reading.written else PLAIN


def reading_of(value: Value) -> Reading:
    doubts, _, written = value[1].partition(":")
    return Reading(value[0], written, tuple(map(Doubt, doubts.split())))


def clean_date(key: str, text: str) -> Value:
    """Raises ValueError with the reason."""
    return value_of(read_date(text, SIDES.get(key)))


def reach(value: Value) -> str:
    """The range that it may mean. That of an approximate date is wider than the date."""
    date, tag = value
    if not tag.startswith(Doubt.APPROXIMATE):
        return date
    start, _, end = date.partition("/")
    # "ca. 15 April 1452" is not years out.
    first, last = (0 if "-" in one[1:] else CIRCA_YEARS for one in (start, end or start))
    wider = moved(start, -first), moved(end or start, last)
    return wider[0] if wider[0] == wider[1] else "/".join(wider)


def open_range(value: Value) -> tuple[float, float]:
    """Its first and last day as in `date_range`, and infinite where only the other end is known."""
    first, last = date_range(reach(value))
    doubts = reading_of(value).doubts if value[1] else ()
    return float("-inf") if Doubt.BEFORE in doubts else first, float("inf") if Doubt.AFTER in doubts else last


def as_typed(key: str, value: Value) -> tuple[str, str]:
    """The text and language that give a value of any property again."""
    text, tag = value
    if not tag or tag == URI:
        return text, PLAIN
    if key not in PROPERTIES or PROPERTIES[key].kind is not Kind.DATE:
        return value
    return tag.partition(":")[2], PLAIN


def about(value: Value) -> Node:
    """What JSON says of a date besides the plain one. An end that nobody knows is left out."""
    if not value[1]:
        return {}
    reading = reading_of(value)
    earliest, _, latest = reach(value).partition("/")
    node: Node = {"asWritten": reading.written}
    if reading.doubts:
        node["doubt"] = [doubt.value for doubt in reading.doubts]
    if Doubt.BEFORE not in reading.doubts:
        node["earliestDate"] = earliest
    if Doubt.AFTER not in reading.doubts:
        node["latestDate"] = latest or earliest
    return node


def date_nodes(owner: str, key: str, values: Iterable[Value]) -> list[Node]:
    """`owner` starts the nodes' ids."""
    return [
        {"id": f"{owner}{key}_{place}", "type": "WrittenDate", "dateProperty": key, "plainDate": value[0]}
        | about(value)
        for place, value in enumerate(values, 1)
        if value[1]
    ]


def with_words(key: str, content: str | list[str] | None, nodes: Iterable[Node] | None) -> list[Value]:
    """The values of a document's key, given what it has under WRITTEN_DATES."""
    tags = {
        node["plainDate"]: f"{' '.join(node.get('doubt', ()))}:{node['asWritten']}"
        for node in nodes or ()
        if node["dateProperty"] == key
    }
    return [(date, tags.get(date, PLAIN)) for date in ([content] if isinstance(content, str) else content or ())]


def dates_in(document: Mapping[str, Any], key: str) -> list[Value]:
    return with_words(key, document.get(key), document.get(WRITTEN_DATES))
