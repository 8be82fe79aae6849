"""The grammar by which mappings select from MARC, such as "400$abc[!t]". docs/formats.md describes it."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pymarc import Field, Record

_PATH = re.compile(r"(\w{3}(?:,\w{3})*)(?:\$(\w+))?(?:/(\d+)(?:-(\d+))?)?((?:\[.*\])?)")
_CONDITION = re.compile(r"\[(!?)(\.|\d{3}\$\w|\w+)(?:=(.*?))?\](?=\[|$)")

Test = Callable[[Field, Record], bool]


class MarcPath(NamedTuple):
    tags: re.Pattern[str]
    codes: str
    positions: slice
    tests: list[Test]


def texts_in(field: Field, name: str, record: Record) -> list[str]:
    """What a condition looks at: the field's data, an indicator, some of its subfields, or another field."""
    if name == ".":
        return [field.data or ""]
    if name in ("ind1", "ind2"):
        return [field.indicators[int(name[3]) - 1]] if field.indicators else []
    if len(name) < 3 or not name[:3].isdigit():
        return [text for code, text in field.subfields if code in name]
    tag = name[:3]
    others = [one for one in record.fields if one.tag == tag]
    return [text for one in others for text in (one.get_subfields(name[4:]) if name[4:] else [one.value()])]


def _test(negated: str, name: str, pattern: str) -> Test:
    try:
        matches = re.compile(pattern).match
    except re.error as error:
        raise ValueError(f"'{pattern}' is not a regular expression: {error}") from None
    wanted = not negated
    if name in (".", "ind1", "ind2") or (len(name) > 2 and name[:3].isdigit()):
        return lambda field, record: any(map(matches, texts_in(field, name, record))) is wanted

    def on_subfields(field: Field, record: Record) -> bool:
        for code, text in field.subfields:  # the common case, twice as fast as any()
            if code in name and matches(text):
                return wanted
        return not wanted

    return on_subfields


def marc_path(text: str) -> MarcPath:
    """Raises ValueError."""
    if not (found := _PATH.fullmatch(text)):
        raise ValueError(f"'{text}' is not a selector such as 100$ab, 008/35-37 or 550$a[w=g]")
    if _CONDITION.sub("", found[5]):
        raise ValueError(f"'{found[5]}' is not a condition such as [t], [!tx], [w=g] or [ind1=3]")
    return MarcPath(
        re.compile(found[1].replace(",", "|").replace("X", r"\d")),
        found[2] or "",
        slice(int(found[3]), int(found[4] or found[3]) + 1) if found[3] else slice(None),
        [_test(*one) for one in _CONDITION.findall(found[5])],
    )
