"""What is known of a thing that is looked for."""

from msgspec import Struct

Years = tuple[int, int]  # the first and the last possible year


class Probe(Struct, frozen=True):
    # As written, in any order, script or language, but without roles or dates.
    names: tuple[str, ...]
    classes: tuple[str, ...] = ()  # none means any
    # Birth and death, establishment and termination, or begin and end.
    start: Years | None = None
    end: Years | None = None
    # When it is known to have existed, such as the date of a work.
    alive: Years | None = None
    point: tuple[float, float] | None = None
    # For each named ancestor, its names or marked paths: any one of a set will do.
    parents: tuple[frozenset[str], ...] = ()
    country: str = ""  # ISO 3166-1 alpha-2
    language: str = ""  # of the names
