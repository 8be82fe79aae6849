"""Take in what the selection refers to: birthplaces, parents, occupations."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated

from msgspec import Meta

from importers.base import URI, Fields
from importers.rdf.selecting import full_iri
from importers.rdf.terms import BLANK
from importers.web import WebOptions

MAX_DEPTH = 10


class FollowOptions(WebOptions, frozen=True):
    follow: tuple[str, ...] = ()
    depth: Annotated[int, Meta(ge=0, le=MAX_DEPTH)] | None = None


def follow_references(
    options: FollowOptions,
    by_default: frozenset[str],
    selected: Iterable[Fields],
    obtain: Callable[[list[str]], Iterable[tuple[str, Fields]]],
) -> set[str]:
    """The URIs of all that was reached. `obtain` describes the resources that it is asked for and can get."""
    properties = frozenset(full_iri(name, "The option 'follow'") for name in options.follow) or by_default
    steps = bool(options.follow) if options.depth is None else options.depth
    wanted = {uri for fields in selected for uri in _references(fields, properties)} if steps else set()
    asked: set[str] = set()
    reached: set[str] = set()
    for _ in range(steps):
        asked |= wanted
        referred: set[str] = set()
        for uri, fields in obtain(sorted(wanted)):
            reached.add(uri)
            referred.update(_references(fields, properties))
        wanted = referred - asked
    return reached


def _references(fields: Fields, properties: frozenset[str]) -> Iterator[str]:
    for path, values in fields.items():
        if path.rpartition(" ")[2] in properties:
            yield from (text for text, tag in values if tag == URI and not text.startswith(BLANK))
