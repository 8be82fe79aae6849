"""Choose among the values that sources offer for a property with room for one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from onoma.model.dates.iso import contains
from onoma.model.dates.stored import open_range
from onoma.model.description import Rules, Strategy
from onoma.model.edm import URI, Kind, Property, Value
from onoma.model.own_uris import OWN
from onoma.model.values import distance_km, parse_point

SAME_POSITION_KM = 10


class Offer(NamedTuple):
    value: Value
    source: str


def agree(row: Property, one: Value, other: Value) -> bool:
    if one == other:
        return True
    if row.kind is Kind.DATE and (one[1] or other[1]):
        (first, last), (other_first, other_last) = open_range(one), open_range(other)
        return first <= other_last and other_first <= last
    if row.kind is Kind.DATE:
        return contains(one[0], other[0]) or contains(other[0], one[0])
    if row.kind is Kind.POINT:
        return distance_km(parse_point(one[0]), parse_point(other[0])) <= SAME_POSITION_KM
    return False


def contradict(row: Property, one: Value, other: Value) -> bool:
    """Two foreign URIs, or a URI and a name, may well mean one place: that is no contradiction."""
    if row.kind is Kind.REFERENCE and not (one[0].startswith(OWN) and other[0].startswith(OWN)):
        return False
    return not agree(row, one, other)


def _first_come(row: Property, offers: Sequence[Offer], rules: Rules) -> Value:
    return offers[0].value


def _most_representative(row: Property, offers: Sequence[Offer], rules: Rules) -> Value:
    def votes(offer: Offer) -> int:
        return len({other.source for other in offers if agree(row, offer.value, other.value)})

    return max(offers, key=votes).value


def _differentiated(row: Property, offers: Sequence[Offer], rules: Rules) -> Value:
    pivots = [offer for offer in offers if rules.standing(offer.source).pivot]
    return _CHOOSERS[rules.within_group](row, pivots or offers, rules)


_CHOOSERS: dict[Strategy, Callable[[Property, Sequence[Offer], Rules], Value]] = {
    # For what is always single, even under unification: a preferred label, a position.
    Strategy.UNIFICATION: _first_come,
    Strategy.FIRST_COME: _first_come,
    Strategy.MOST_REPRESENTATIVE: _most_representative,
    Strategy.DIFFERENTIATED: _differentiated,
}


def _finer(offers: Sequence[Offer], date: Value) -> list[Offer]:
    """1620 is no finer than "ca. 1620": its source may only have left out the doubt."""
    first, last = outer = open_range(date)
    others = ((offer, open_range(offer.value)) for offer in offers if offer.value[0] != date[0])
    return [offer for offer, inner in others if inner != outer and first <= inner[0] and inner[1] <= last]


def _with_words(offers: Sequence[Offer], date: Value) -> Value:
    """A record may give one date twice, as a code and in words. The words say more."""
    source = next(offer.source for offer in offers if offer.value == date)
    same = (offer.value for offer in offers if offer.source == source and offer.value[0] == date[0])
    return next((value for value in same if value[1]), date)


def choose(row: Property, offers: Sequence[Offer], strategy: Strategy, rules: Rules) -> list[Value]:
    """The values that stay. Offers come in source order."""
    if strategy is Strategy.UNIFICATION and row.kind is not Kind.POINT and row.key != "prefLabel":
        values = list(dict.fromkeys(offer.value for offer in offers))
        if row.kind is not Kind.DATE:
            return values
        dates: dict[str, Value] = {}
        for value in values:
            if not _finer(offers, value):
                dates.setdefault(value[0], _with_words(offers, value))
        return list(dates.values())
    chooser = _CHOOSERS[strategy]
    if row.allows_text:
        # A source that gives both a name and a link means the link.
        linking = {offer.source for offer in offers if offer.value[1] == URI}
        offers = [offer for offer in offers if offer.value[1] == URI or offer.source not in linking]
    winner = chooser(row, offers, rules)
    while row.kind is Kind.DATE and (finer := _finer(offers, winner)):
        winner = chooser(row, finer, rules)
    return [_with_words(offers, winner) if row.kind is Kind.DATE else winner]
