"""Tell "the same thing, corrected" from "another thing", by names, dates, position and identifiers."""

import re
from collections.abc import Hashable, Iterator
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from msgspec import Struct
from rapidfuzz.distance import OSA

from onoma.core.identity.clusters import MAX_LIFE_YEARS_APART, MAX_SETTLEMENT_KM
from onoma.core.merge.strategies import SAME_POSITION_KM
from onoma.model.dates.iso import contains, years_apart
from onoma.model.derived import derived
from onoma.model.description import Description
from onoma.model.edm import PARENT_KEYS, PROPERTIES, REFERENCE_KEYS, URI, Kind
from onoma.model.folding import fold, name_key
from onoma.model.uris import is_authority_key, uri_key
from onoma.model.values import distance_km, parse_point
from onoma.store.blobs import digest, encode

# A place that is renamed stays on the spot.
SAME_SPOT_KM = 0.1
MAX_REVISED_YEARS = 50
_DATE_KEYS = derived(lambda: [key for key, row in PROPERTIES.items() if row.kind is Kind.DATE])
_QUALIFIER = re.compile(r"\s*\([^()]*\)$")
# What tells apart people of one name.
_DISTINCTION = re.compile(r"\d+|[ivx]+|jr|sr|junior|senior|elder|younger")
_DAY = re.compile(r"-?\d+-\d\d-\d\d")


class Kinship(IntEnum):
    OTHER = 0  # their facts contradict each other
    UNKNOWN = 1  # nothing shows that they are one, or two
    CORRECTED = 2  # enough under one id, but not to follow it to another
    IDENTIFIED = 3  # another name with the same identifier
    NAMED = 4  # the name, with little more to go by
    SAME = 5
    EQUAL = 6  # in all but their references


class Likeness(Struct, gc=False):
    entity_class: str
    label: str
    names: tuple[str, ...]  # the preferred ones, folded
    other_names: tuple[str, ...]
    dates: dict[str, str]
    point: tuple[float, float] | None
    identifiers: frozenset[str]
    parents: frozenset[str]
    content: int

    @property
    def has_facts(self) -> bool:
        return bool(self.dates or self.point or self.identifiers)

    def is_plainly(self, other: "Likeness") -> bool:
        """Whatever else has changed, no other record could have a better claim to be it."""
        identity = [(set(one.names), one.dates, one.point, one.identifiers, one.parents) for one in (self, other)]
        return self.has_facts and identity[0] == identity[1]

    def marks(self) -> Iterator[Hashable]:
        """Two that are worth comparing share one."""
        yield from (self.content, *map(name_key, self.names), *self.identifiers)
        yield from filter(None, (self.point, tuple(self.dates.values())))

    def __str__(self) -> str:
        facts = [*self.dates.values(), *map(str, self.point or ())]
        return f"'{self.label}'" + (f" ({', '.join(facts)})" if facts else "")


def local_id(key: str) -> str:
    return re.split(r"[:/#]", key)[-1]


def likeness_of(description: Description) -> Likeness:
    """The record's own id counts for nothing, wherever it is repeated."""
    own = local_id(uri_key(description.uri))
    said = {
        key: sorted(value for value in values if not (value[1] == URI and key in (*REFERENCE_KEYS, "differentFrom")))
        for key, values in sorted(description.statements.items())
    }
    said["identifier"] = [value for value in said.get("identifier", ()) if local_id(value[0]) != own]
    links = {key for key in description.link_keys() if local_id(key) != own or is_authority_key(key)}
    said["sameAs"] = [(key, URI) for key in sorted(links)]
    labels, point = description.statements["prefLabel"], description.first("coordinates")
    return Likeness(
        description.entity_class,
        labels[0][0],
        tuple(dict.fromkeys(fold(text) or text for text, _ in labels)),
        tuple({fold(text) for key in ("altLabel", "hiddenLabel", "acronym") for text, _ in said.get(key, ())}),
        {key: said[key][0][0] for key in _DATE_KEYS if said.get(key)},
        parse_point(point) if point and point != "0,0" else None,
        frozenset([*links, *(text for text, _ in said["identifier"])]),
        frozenset().union(*map(description.keys_of, PARENT_KEYS)),
        digest(encode([description.entity_class, *sorted(item for item in said.items() if item[1])])),
    )


def _is_respelt(one: str, other: str) -> bool:
    """Short words, numbers and numerals must be equal: Henry IV is not Henry V."""
    if min(len(one), len(other)) < 3 or _DISTINCTION.fullmatch(one) or _DISTINCTION.fullmatch(other):
        return one == other
    return re.findall(r"\d+", one) == re.findall(r"\d+", other) and OSA.distance(one, other) <= 1 + (len(one) > 6)


def _is_variant(one: str, other: str, personal: bool) -> bool:
    """A corrected spelling; for a person also initials spelt out, or a fuller name."""
    if one.replace(" ", "") == other.replace(" ", ""):
        return True
    fewer, more = sorted((one.split(), other.split()), key=len)
    whole = 0
    for word in sorted(fewer, key=len, reverse=True):
        if twin := next(
            (twin for twin in sorted(more, key=lambda twin: twin != word) if _is_respelt(word, twin)), None
        ):
            whole += 1
        elif personal:
            initials = (twin for twin in more if twin[0] == word[0] and 1 in (len(word), len(twin)))
            twin = next((twin for twin in initials if not all(map(_DISTINCTION.fullmatch, (word, twin)))), None)
        if twin is None:
            return False
        more.remove(twin)
    return whole > 0 and (not more or (personal and not any(map(_DISTINCTION.fullmatch, more))))


def _names_alike(old: Likeness, new: Likeness) -> bool:
    # A qualifier may come or go, but another one means another thing.
    if fold(_QUALIFIER.sub("", old.label)) in new.names or fold(_QUALIFIER.sub("", new.label)) in old.names:
        return True
    return any(_is_variant(*pair, new.entity_class == "agent") for pair in product(old.names[:20], new.names[:20]))


def _share_a_name(old: Likeness, new: Likeness) -> bool:
    return any(
        not set(map(name_key, one.names)).isdisjoint(map(name_key, (*other.names, *other.other_names)))
        for one, other in ((old, new), (new, old))
    )


class _Facts(NamedTuple):
    agree: bool
    tell: bool  # they agree so exactly that hardly any other thing would
    differ: bool
    clash: bool  # they differ by more than a correction would
    one_date_is_off: bool  # by no more than scholars may revise it


def _facts(old: Likeness, new: Likeness) -> _Facts:
    dates = [(old.dates[key], new.dates[key]) for key in old.dates.keys() & new.dates]
    agreeing = [pair for pair in dates if contains(*pair) or contains(*pair[::-1])]
    agree, differ = bool(agreeing), len(agreeing) < len(dates)
    tell = len(agreeing) > 1 or any(one == other and _DAY.fullmatch(one) for one, other in agreeing)
    clash = any(years_apart(*pair) > MAX_LIFE_YEARS_APART for pair in dates)
    if old.point and new.point:
        distance = distance_km(old.point, new.point)
        # A lost sign, or latitude and longitude mixed up.
        is_slip = sorted(map(abs, old.point)) == sorted(map(abs, new.point))
        agree, differ = agree or distance <= SAME_POSITION_KM, differ or distance > SAME_POSITION_KM
        tell |= distance <= SAME_SPOT_KM and new.entity_class == "place"
        clash |= distance > MAX_SETTLEMENT_KM and not is_slip
    # Two ids of one authority.
    issuers = [{key.partition("/")[0] for key in one.identifiers if "/" in key} for one in (old, new)]
    differ |= bool(issuers[0] & issuers[1]) and old.identifiers.isdisjoint(new.identifiers)
    return _Facts(
        agree, tell and not differ, differ, clash, len(dates) == 1 and years_apart(*dates[0]) <= MAX_REVISED_YEARS
    )


def kinship(old: Likeness, new: Likeness) -> Kinship:
    if old.content == new.content:
        return Kinship.EQUAL
    facts, same_name = _facts(old, new), _share_a_name(old, new)
    alike, contradicted = same_name or _names_alike(old, new), facts.clash and not facts.agree
    if old.identifiers & new.identifiers:
        return Kinship.SAME if alike else Kinship.OTHER if contradicted else Kinship.IDENTIFIED
    if contradicted:
        return Kinship.UNKNOWN if alike and facts.one_date_is_off else Kinship.OTHER
    if same_name:
        return Kinship.CORRECTED if facts.differ else Kinship.SAME if facts.agree else Kinship.NAMED
    if facts.tell:
        return Kinship.SAME if alike else Kinship.CORRECTED
    if alike and facts.agree and not facts.differ:
        return Kinship.NAMED
    if alike and (facts.agree or not facts.differ):
        return Kinship.CORRECTED
    return Kinship.OTHER if facts.differ and not alike else Kinship.UNKNOWN
