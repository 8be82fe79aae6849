"""Tell a query from a name that only looks like one, such as M*A*S*H."""

import re
from collections import Counter

from onoma.model.names.letters import with_gershayim

_BRACKETED = re.compile(r"\([^()]*\)")
_SIGN = re.compile(
    r"""[*?~^:"\\()\[\]{}] | && | \|\| | \b(?:AND|OR|NOT)\b | (?<![^\s(]) (?: [+!/<>] | -(?![ ]) )""", re.VERBOSE
)
_QUOTE = re.compile("[“”„«»″]")


def _signs(text: str) -> Counter[str]:
    return Counter(_SIGN.findall(with_gershayim(text)))


def is_plain(query: str) -> bool:
    """Whether it is only words, which may stand in brackets."""
    return not _signs(_BRACKETED.sub(lambda found: f" {found[0][1:-1]} ", query))


def is_written_in(query: str, label: str) -> bool:
    """Whether the label has all that looks like syntax in the query. The colon before a subtitle does not count."""
    return _signs(query.replace(": ", " ")) <= _signs(_QUOTE.sub('"', label))
