"""Read an event's heading: "Waterloo, Battle of, Waterloo, Belgium, 1815", "Congress (3rd : 1928 : Oslo)"."""

import re
from typing import NamedTuple

from onoma.model.dates.written import Years, read_years

_BRACKET = re.compile(r" ?[(（]([^()（）]*)[)）]$")
# What an inverted heading moves behind the name ends in one of these.
_JOINING = re.compile(r"\b(?:of|at|on|for|de|des|du|della|di|del|bei|von|um|bij|van)(?: the| la| l')?$|\bd['’]$")
_YEAR = re.compile(r"(?<![\d.])\d{3,4}(?![\d.]\d|\d)")


class EventHeading(NamedTuple):
    names: tuple[str, ...]  # as written first
    years: Years | None


def _years_in(part: str) -> Years | None:
    return read_years(part, alone=True) if _YEAR.search(part) else None


def read_event(text: str) -> EventHeading:
    text = name = text.strip(" .,;")
    said: list[str] = []
    if bracket := _BRACKET.search(text):
        name, said = text[: bracket.start()], re.split(r" ?[:;,] ?", bracket[1])
    parts = name.split(", ")
    if len(parts) > 1 and _years_in(parts[-1]):
        said.append(parts.pop())
    years = next(filter(None, map(_years_in, said)), None)
    names = [text]
    if len(parts) > 1 and _JOINING.search(parts[1]):
        names.append(f"{parts[1]} {parts[0]}")
    elif years:
        # Without a year, a bracket or a place may be all that tells it from its namesakes.
        names += [", ".join(parts), parts[0]]
    if years and years[0] == years[1]:
        names.append(f"{years[0]} {names[-1]}")  # "1928 Summer Olympics"
    return EventHeading(tuple(dict.fromkeys(filter(None, names))), years)


def may_name_an_event(text: str) -> bool:
    """Of a subject. Most are common nouns, which are not worth a search."""
    return not text[:1].islower() and (" " in text or len(text) > 12 or not text.isascii())
