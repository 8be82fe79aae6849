"""Say a statement's time in words that the reader of dates knows, where its qualifiers limit it or doubt it."""

from collections.abc import Sequence

from onoma.model.dates.iso import contains

CIRCUMSTANCES, EARLIEST, LATEST = "P1480", "P1319", "P1326"
QUALIFIERS = frozenset((CIRCUMSTANCES, EARLIEST, LATEST))
# Their value can be "unknown", which has no type, and still have limits.
TIME_PROPERTIES = frozenset(("P569", "P570", "P571", "P576", "P580", "P582", "P585"))

_CIRCA = "Q5727902"
# Presumably, possibly, probably, disputed.
_UNCERTAIN = frozenset(("Q18122778", "Q30230067", "Q56644435", "Q18912752"))


def _first(date: str) -> str:
    return date.partition("/")[0]


def _last(date: str) -> str:
    return date.rpartition("/")[2]


def _limited(date: str, earliest: str, latest: str) -> str:
    if earliest and latest:
        return f"between {_first(earliest)} and {_last(latest)}" if earliest != latest else date or earliest
    if not (limit := earliest or latest):
        return date
    if not date or date == limit:
        return f"after {_first(limit)}" if earliest else f"before {_last(limit)}"
    if contains(date, limit):  # a century, of which the limit leaves a part
        return f"between {_first(earliest or date)} and {_last(latest or date)}"
    return f"{date}?"  # an estimate on the open side of the limit


def qualified(date: str, circumstances: Sequence[str], earliest: Sequence[str], latest: Sequence[str]) -> str:
    """`date` is empty for an unknown value, and so is the result where no limit is known either."""
    text = _limited(date, next(iter(earliest), ""), next(iter(latest), ""))
    if text and _CIRCA in circumstances:
        word, space, rest = text.partition(" ")
        text = f"{word} circa {rest}" if space else f"circa {text}"
    return f"{text}?" if text and text[-1] != "?" and not _UNCERTAIN.isdisjoint(circumstances) else text
