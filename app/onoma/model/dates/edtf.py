"""A date with its doubt in the Extended Date/Time Format, which the reader reads back as the same range."""

import re

from onoma.model.dates.reader import OPEN_YEARS, Doubt, Reading, moved

_LONG_YEAR = re.compile(r"-?\d{5,}")
_SIGNS = {(False, False): "", (True, False): "~", (False, True): "?", (True, True): "%"}


def edtf(reading: Reading) -> str:
    """A range is one day or year that lies within it, which EDTF writes as a set. Only an interval takes a doubt."""
    start, _, end = reading.date.partition("/")
    first, last = (_LONG_YEAR.sub(r"Y\g<0>", date) for date in (start, end))
    sign = _SIGNS[Doubt.APPROXIMATE in reading.doubts, Doubt.UNCERTAIN in reading.doubts]
    if not end:
        return first + sign
    if Doubt.BEFORE in reading.doubts and start == moved(end, -OPEN_YEARS):
        return f"../{last}{sign}" if sign else f"[..{last}]"
    if Doubt.AFTER in reading.doubts and end == moved(start, OPEN_YEARS):
        return f"{first}{sign}/.." if sign else f"[{first}..]"
    return f"{first}{sign}/{last}{sign}" if sign else f"[{first}..{last}]"
