"""Days in figures with the year last, where 03/04/1900 can be read in two ways."""

import re
from collections.abc import Iterable

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"

_YEAR_LAST = re.compile(r"(?<!\d)(?<!\d{4}-(?=\d\d?-))(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{3,4})(?!\d)", re.ASCII)


def _orders(text: str) -> list[str]:
    """What each of its days shows: an order, or that it is "open"."""
    pairs = ((int(found[1]), int(found[3])) for found in _YEAR_LAST.finditer(text))
    return [
        DAY_FIRST if first > 12 else MONTH_FIRST if second > 12 else "open"
        for first, second in pairs
        if first != second and 0 < min(first, second) <= 12
    ]


def date_order(dates: Iterable[tuple[int, str]]) -> str:
    """The order that a table's dates show, given each with its row. Where they leave it open, a ValueError."""
    shown: dict[str, str] = {}
    for row, text in dates:
        for order in _orders(text):
            shown.setdefault(order, f"'{text}' in row {row}")
    advice = f"Add --option date_order={DAY_FIRST} (day first) or --option date_order={MONTH_FIRST} (month first)."
    if DAY_FIRST in shown and MONTH_FIRST in shown:
        raise ValueError(f"{shown[DAY_FIRST]} has the day first, but {shown[MONTH_FIRST]} has not. {advice}")
    if list(shown) == ["open"]:
        raise ValueError(f"the date {shown['open']} can be read in two ways. {advice}")
    return MONTH_FIRST if MONTH_FIRST in shown else DAY_FIRST


def with_iso_days(text: str, order: str = "") -> str:
    """With such days in ISO 8601. Without an order the text must show one, or it is a ValueError."""
    if not order:
        shown = set(_orders(text))
        if shown == {"open"} or {DAY_FIRST, MONTH_FIRST} <= shown:
            raise ValueError("its day and month can be read in two ways")
        order = MONTH_FIRST if MONTH_FIRST in shown else DAY_FIRST

    def iso(found: re.Match[str]) -> str:
        day, month = (found[1], found[3]) if order == DAY_FIRST else (found[3], found[1])
        return f"{found[4]:0>4}-{month:0>2}-{day:0>2}"

    return _YEAR_LAST.sub(iso, text)
