"""Keys that two entities must share to be compared at all, so that alignment grows about linearly."""

from collections.abc import Iterator
from itertools import islice
from math import floor

from app.linking.matching.names import Words
from app.linking.matching.persons import parse_person
from app.linking.matching.profile import Profile

MAX_NAMES = 40
# The looser keys are for the preferred names, which come first.
_LOOSE_NAMES = 6
_CELL_DEGREES = 0.3
_AFFIX = 5


def _cells(point: tuple[float, float]) -> list[str]:
    """Of three shifted grids, one holds both of two points that are under a third of a cell apart."""
    return [
        f"{shift}:{floor(point[0] / _CELL_DEGREES + shift / 3)}:{floor(point[1] / _CELL_DEGREES + shift / 3)}"
        for shift in range(3)
    ]


def _person_keys(words: Words, profile: Profile) -> Iterator[str]:
    given, surname, _ = parse_person(words)
    yield from (f"{surname}|{name[0]}" for name in given[:2])
    if given:
        yield f"{given[0]}|{surname[:2]}|start"
        yield f"{given[0]}|{surname[-3:]}|end"
        yield f"{given[0]}|{surname}|both"
    for event, years in (("born", profile.start), ("died", profile.end)):
        if years:
            yield from (f"{word}|{event} {years[0]}" for word in (*given, surname) if len(word) > 2)


def _loose_keys(words: Words, profile: Profile, cells: list[str]) -> Iterator[str]:
    letters = "".join(words)
    if profile.entity_class == "agent":
        yield from _person_keys(words, profile)
    elif cells:
        yield from (f"{letters[:3]}|{cell}" for cell in cells)
    else:
        # A slip leaves one end of the name as it was.
        half = max(_AFFIX, len(letters) // 2 // _AFFIX * _AFFIX)
        yield from (f"{letters[:half]}|start", f"{letters[-half:]}|end")


def blocking_keys(profile: Profile) -> set[str]:
    cells = _cells(profile.point) if profile.point and profile.entity_class == "place" else []
    # A name that is too common for a block of its own still meets its like among these.
    narrowing = [profile.country, *(one.id for one in profile.ancestors[:1]), profile.start and str(profile.start[0])]
    keys: set[str] = set()
    for place, words in enumerate(islice(profile.names.all, MAX_NAMES)):
        name = "".join(sorted(words))
        keys |= {name, "".join(words)}
        if place < _LOOSE_NAMES:
            keys.update(f"{name}|{more}" for more in narrowing if more)
            keys.update(_loose_keys(words, profile, cells))
    return {f"{profile.entity_class}|{key}" for key in keys}
