"""What record mappings need beyond XPath 1.0."""

import re
from collections.abc import Callable
from typing import Any

from lxml import etree


def _texts(given: Any) -> list[str]:
    found = given if isinstance(given, list) else [given]
    texts = ("".join(one.itertext()) if etree.iselement(one) else str(one) for one in found)
    return [text.strip() for text in texts if text.strip()]


def _match(_: object, given: Any, pattern: str) -> str:
    """From the first text that the pattern is found in: its first group, or else all that it matches."""
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise etree.XPathEvalError(f"'{pattern}' is not a regular expression: {error}") from None
    found = next(filter(None, map(compiled.search, _texts(given))), None)
    return (found[min(1, compiled.groups)] or "") if found else ""


def _joined(_: object, separator: str, *given: Any) -> str:
    """In the order of the arguments, which a union would lose."""
    return separator.join(text for one in given for text in _texts(one))


FUNCTIONS: dict[tuple[str | None, str], Callable[..., str]] = {(None, "match"): _match, (None, "joined"): _joined}
