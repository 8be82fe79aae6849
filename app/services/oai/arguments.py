"""Check the arguments of an OAI-PMH request."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta

_LIST = {"metadataPrefix"}, {"from", "until", "set", "resumptionToken"}
# The required and the optional arguments.
_VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {"resumptionToken"}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_NAME = r"[A-Za-z0-9_.!~*'()-]+"
_TIME = r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?"
_SYNTAX = {"metadataPrefix": _NAME, "set": f"{_NAME}(:{_NAME})*", "from": _TIME, "until": _TIME}
_PLAIN_URI = re.compile(r"https?://[\w.-]+(:\d{1,5})?(/[\w.~/-]*)?|(?!https?:)[a-z]+:[\w.:-][\w.:/-]*", re.ASCII)


class OaiError(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def _moment(name: str, text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=UTC)
    except ValueError:
        raise OaiError("badArgument", f"{name}: {text} is not a day of the calendar.") from None
    return min(moment, datetime(9000, 1, 1, tzinfo=UTC))


def period(arguments: Mapping[str, str]) -> tuple[datetime | None, datetime | None]:
    """The first moment inside `from` and `until`, and the first one after them."""
    first, last = arguments.get("from"), arguments.get("until")
    if first and last and len(first) != len(last):
        raise OaiError("badArgument", "from and until must both be days, or both be times.")
    if first and last and first > last:
        raise OaiError("badArgument", "from is later than until.")
    step = timedelta(seconds=1) if "T" in (last or "") else timedelta(days=1)
    return _moment("from", first) if first else None, _moment("until", last) + step if last else None


def checked(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise OaiError("badVerb", f"Give one verb: {', '.join(_VERBS)}.")
    arguments = dict(pairs)
    if len(arguments) < len(pairs):
        raise OaiError("badArgument", "An argument is repeated.")
    arguments.pop("wskey", None)
    (required, optional), names = _VERBS[verbs[0]], arguments.keys() - {"verb"}
    if unknown := names - required - optional:
        raise OaiError("badArgument", f"{verbs[0]} does not take {min(unknown)[:50]}.")
    if "resumptionToken" in names and len(names) > 1:
        raise OaiError("badArgument", "resumptionToken takes no other argument.")
    if "resumptionToken" not in names and (missing := required - names):
        raise OaiError("badArgument", f"{verbs[0]} needs {' and '.join(sorted(missing))}.")
    for name in sorted(names & _SYNTAX.keys()):
        if not re.fullmatch(_SYNTAX[name], arguments[name], re.ASCII):
            raise OaiError("badArgument", f"{name}: '{arguments[name][:50]}' has the wrong form.")
    return arguments


def echoed(arguments: Mapping[str, str]) -> dict[str, str]:
    """For the reply's `request`, where the schema admits only a URI as the identifier."""
    return {name: value for name, value in arguments.items() if name != "identifier" or _PLAIN_URI.fullmatch(value)}
