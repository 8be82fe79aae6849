"""A heading such as "Springfield, Illinois, United States", "Paris (France)" or "France -- Paris"."""

import re
from collections.abc import Collection
from typing import NamedTuple

from app.model.folding import fold

MAX_PARENTS = 6

_HEDGE = re.compile(r"(?:near|nr\.?|probably|possibly|made in|vicinity of|bei|près de) ", re.IGNORECASE)
_FROM_THE_TOP = re.compile(r" ?(?:--|>|—) ?")
_FROM_THE_BOTTOM = re.compile(r"[,()\[\]、（）]| : ")
_JAPANESE_ADDRESS = re.compile(r"(東京都|北海道|(?:京都|大阪)府|\w{2,3}県) ?(?:\w{1,4}郡)?(\w{1,6}?[市区町村]+).*")
_SMALL_WORDS = {"of", "the", "and"}
_SHORTEST_ABBREVIATION = 3
_LONGEST_INITIALS = len("U.S.A.")


class PlaceHeading(NamedTuple):
    name: str
    parents: tuple[str, ...]  # the nearest first
    qualifier: str = ""


def read_place(text: str) -> PlaceHeading:
    hedge = _HEDGE.match(text)
    text = text[hedge.end() if hedge else 0 :].replace("?", "")
    if address := _JAPANESE_ADDRESS.fullmatch(text):
        return PlaceHeading(address[2], (address[1],))
    levels = reversed(_FROM_THE_TOP.split(text))
    parts = [part.strip() for level in levels for part in _FROM_THE_BOTTOM.split(level) if fold(part)] or [""]
    return PlaceHeading(parts[0], tuple(parts[1:][-MAX_PARENTS:]), hedge[0].strip().lower() if hedge else "")


def _is_initials(written: str) -> bool:
    return written.isupper() and len(written) <= _LONGEST_INITIALS


def is_abbreviated(written: str) -> bool:
    return _is_initials(written) or written.endswith(".")


def names_parent(written: str, names: Collection[str]) -> bool:
    """Whether it is one of these folded names, its initials ("N.Y.", "USA") or its start ("Calif.")."""
    folded = fold(written)
    if folded in names or not is_abbreviated(written):
        return folded in names
    if _is_initials(written):
        initials = ("".join(word[0] for word in name.split() if word not in _SMALL_WORDS) for name in names)
        return len(folded) > 1 and folded.replace(" ", "") in initials
    return len(folded) >= _SHORTEST_ABBREVIATION and any(name.startswith(folded) for name in names)
