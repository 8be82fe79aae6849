"""Which items a selection takes, and the options of a Wikidata source. docs/wikidata.md describes them."""

import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from typing import Annotated

from msgspec import Meta

from onoma.model.reports import Tally
from onoma_importers.base import RequestError, Selection, WebOptions
from onoma_importers.wikidata.claims import best_values
from onoma_importers.wikidata.shapes import Outline, decode_statements, item_id

ANY = "*"
# More searches of a block than this cost more than decoding an outline of each line.
MAX_NEEDLES = 30
# A shorter number turns up in too many entities by chance.
_LEAST_DIGITS = 7

# Places of birth and death, occupation, movement, genre, and the parents of a place.
FOLLOWED_BY_DEFAULT = ("P19", "P20", "P106", "P135", "P136", "P131", "P17")


def property_id(text: str, where: str) -> str:
    if not re.fullmatch(r"[Pp][1-9]\d{0,8}", text, re.ASCII):
        raise RequestError(f"{where}: '{text}' is not a Wikidata property, such as P106")
    return text.upper()


def _value(text: str) -> str:
    if re.fullmatch(r"[Qq]\d+", text) and not item_id(text.upper()):
        raise RequestError(f"The selection: {text} cannot be a Wikidata item")
    return item_id(text) or item_id(text.upper()) or text


def _item_needles(item: str) -> list[str]:
    """A value names its item by id, by numeric-id, or by both."""
    number = item[1:]
    return [number] if len(number) >= _LEAST_DIGITS else [f'"{item}"', f'id":{number}', f'id": {number}']


def _claim_needles(name: str, values: Set[str]) -> tuple[tuple[int, int], list[str]]:
    """How rare the claim is likely to be, newer ids being rarer, and its needles."""
    if values and all(map(item_id, values)) and len(values) <= MAX_NEEDLES // 3:
        needles = [needle for value in values for needle in _item_needles(value)]
        return (1, min(int(value[1:]) for value in values)), needles
    return (0, int(name[1:])), [f'"{name}"']


@dataclass(frozen=True, slots=True)
class Wanted:
    """The items listed in `ids`, and those with one of the values for every property in `claims`."""

    claims: dict[str, set[str]] = field(default_factory=dict)
    ids: Set[str] = frozenset()

    @classmethod
    def of(cls, selection: Selection, tally: Tally) -> "Wanted":
        claims: dict[str, set[str]] = {}
        for key, values in selection.terms.items():
            claims.setdefault(property_id(key, "The selection"), set()).update(map(_value, values))
        items = {uri: item_id(uri) for uri in sorted(selection.include)}
        wanted = cls(claims, set(filter(None, items.values())))
        for uri in (uri for uri, item in items.items() if not item):
            # Or a list of nothing but bad ids would select everything.
            if wanted.everything:
                raise RequestError(f"The selection includes {uri}, which cannot be a Wikidata item")
            tally.skip(uri, "not an item's id")
        return wanted

    @property
    def everything(self) -> bool:
        return not self.claims and not self.ids

    def needles(self) -> list[bytes] | None:
        """Bytes of which the line of every wanted item holds one. None when there are no such."""
        if self.everything or len(self.ids) > MAX_NEEDLES:
            return None
        _, by_claim = max((_claim_needles(*claim) for claim in self.claims.items()), default=(None, []))
        return [needle.encode() for needle in (*by_claim, *(f'"{item}"' for item in self.ids))]

    def takes(self, outline: Outline, names: Iterable[str]) -> bool:
        if not self.ids.isdisjoint(names):
            return True
        claims = outline.claims or {}
        for name, values in self.claims.items():
            found = best_values(decode_statements(claims[name])) if name in claims else []
            if not found or (ANY not in values and values.isdisjoint(found)):
                return False
        return bool(self.claims) or not self.ids


class WikidataOptions(WebOptions, frozen=True):
    query: str = ""
    subclasses: bool = False
    follow: tuple[str, ...] = ()
    depth: Annotated[int, Meta(ge=0, le=10)] | None = None
    partial: bool = False
    lag_minutes: Annotated[float, Meta(ge=0, le=10_000)] = 120
    api: str = "https://www.wikidata.org/w/api.php"
    endpoint: str = "https://query.wikidata.org/sparql"

    def followed(self) -> list[str]:
        return [property_id(name, "The option 'follow'") for name in self.follow or FOLLOWED_BY_DEFAULT]

    def steps(self) -> int:
        return int(bool(self.follow)) if self.depth is None else self.depth
