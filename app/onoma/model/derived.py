"""Keep what modules work out from the table of properties true when an institution adds rows to it.

A module wraps such a table in `derived`, and such a value in `derived_value`. Reading them costs nothing more.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

_Table = TypeVar("_Table", bound=dict[Any, Any] | set[Any] | list[Any])
_Value = TypeVar("_Value")

# In the order of loading, so each comes after those that it is made from.
_RENEWALS: list[Callable[[], None]] = []


def _refill(table: Any, content: Any) -> None:
    """In place, since other modules hold it."""
    if isinstance(table, list):
        table[:] = content
    elif list(table) != list(content) or table != content:
        table.clear()
        table.update(content)


def derived(make: Callable[[], _Table]) -> _Table:
    table = make()
    _RENEWALS.append(lambda: _refill(table, make()))
    return table


def derived_value(make: Callable[..., _Value]) -> Callable[..., _Value]:
    """A cache that is emptied when the properties change."""
    cached = lru_cache(maxsize=1024)(make)
    _RENEWALS.append(cached.cache_clear)
    return cached


def renew() -> None:
    for renewal in _RENEWALS:
        renewal()
