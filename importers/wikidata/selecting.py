"""Which items a selection takes."""

import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field

from importers.base import Selection, SourceError
from importers.wikidata.shapes import Outline, decode_statements, item_id
from importers.wikidata.statements import best_values

ANY = "*"
# More searches of a block than this cost more than decoding an outline of each line.
MAX_NEEDLES = 4
# A shorter number turns up in most entities by chance.
_LEAST_DIGITS = 5


def property_id(text: str, where: str) -> str:
    if not re.fullmatch(r"[Pp][1-9]\d{0,8}", text, re.ASCII):
        raise SourceError(f"{where}: '{text}' is not a Wikidata property, such as P106")
    return text.upper()


def _value(text: str) -> str:
    if re.fullmatch(r"[Qq]\d+", text) and not item_id(text.upper()):
        raise SourceError(f"The selection: {text} cannot be a Wikidata item")
    return item_id(text) or item_id(text.upper()) or text


def _value_needles(values: Set[str]) -> list[bytes] | None:
    items = [value[1:] for value in values if item_id(value)]
    if len(items) < len(values) or len(items) > MAX_NEEDLES:
        return None
    if all(len(number) >= _LEAST_DIGITS for number in items):
        return [number.encode() for number in items]
    return None


@dataclass(frozen=True, slots=True)
class Wanted:
    """The items listed in `ids`, and those with one of the values for every property in `claims`."""

    claims: dict[str, set[str]] = field(default_factory=dict)
    ids: Set[str] = frozenset()

    @classmethod
    def of(cls, selection: Selection) -> "Wanted":
        claims: dict[str, set[str]] = {}
        for key, values in selection.terms.items():
            claims.setdefault(property_id(key, "The selection"), set()).update(map(_value, values))
        return cls(claims, _included(selection.include))

    @property
    def everything(self) -> bool:
        return not self.claims and not self.ids

    def needles(self) -> list[bytes] | None:
        """Bytes of which the line of every wanted item holds one. None when there are no such."""
        if self.everything or len(self.ids) > MAX_NEEDLES:
            return None
        needles = [f'"{item}"'.encode() for item in self.ids]
        if self.claims:
            by_value = [found for values in self.claims.values() if (found := _value_needles(values))]
            # Of several properties, the newest is likely the rarest.
            newest = max(self.claims, key=lambda name: int(name[1:]))
            needles += min(by_value, key=len, default=[f'"{newest}"'.encode()])
        return needles

    def takes(self, outline: Outline, names: Iterable[str]) -> bool:
        if not self.ids.isdisjoint(names):
            return True
        claims = outline.claims or {}
        for name, values in self.claims.items():
            found = best_values(decode_statements(claims[name])) if name in claims else []
            if not found or (ANY not in values and values.isdisjoint(found)):
                return False
        return bool(self.claims) or not self.ids


def _included(uris: Iterable[str]) -> set[str]:
    ids = set()
    for uri in uris:
        if not (item := item_id(uri)):
            raise SourceError(f"The selection includes {uri}, which cannot be a Wikidata item")
        ids.add(item)
    return ids
