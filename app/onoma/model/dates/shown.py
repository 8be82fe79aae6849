"""A date with its doubt, as pages and lists show it: "c. 1620", "[1635/1636]", "before 1500"."""

from collections.abc import Callable

from onoma.model.dates.reader import OPEN_YEARS, Doubt, Reading, moved


def shown(reading: Reading, spell: Callable[[str], str]) -> str:
    """`spell` writes a plain date or range."""
    date, written, doubts = reading
    if Doubt.ACTIVE in doubts:  # Its range is only what follows from it.
        return written
    start, _, end = date.partition("/")
    limit = ""
    if Doubt.BEFORE in doubts or Doubt.AFTER in doubts:
        limit, named = ("before ", end) if Doubt.BEFORE in doubts else ("after ", start)
        first, last = (moved(start, OPEN_YEARS), end) if Doubt.BEFORE in doubts else (start, moved(end, -OPEN_YEARS))
        date = named if moved(first, 0) == moved(last, 0) else f"{first}/{last}"
    text = f"{limit}{'c. ' * (Doubt.APPROXIMATE in doubts)}{spell(date)}{'?' * (Doubt.UNCERTAIN in doubts)}"
    return f"[{text}]" if Doubt.INFERRED in doubts else text
