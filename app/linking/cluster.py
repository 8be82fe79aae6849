"""A set of descriptions of one thing, and the reasons why two sets cannot be one."""

from dataclasses import dataclass
from itertools import product

from app.model.dates import years_apart
from app.model.description import Description
from app.model.edm import PARENT_KEYS
from app.model.geo import distance_km, parse_point

MAX_LIFE_YEARS_APART = 10
MAX_SETTLEMENT_KM = 50

Objection = tuple[str, str]  # a reason to count by, and the facts behind it


@dataclass(slots=True)
class Cluster:
    members: dict[int, Description]


def binding_objection(one: Cluster, other: Cluster) -> Objection | None:
    """What even a curator's "same" does not overrule."""
    classes = [next(iter(cluster.members.values())).entity_class for cluster in (one, other)]
    return ("classes differ", " and ".join(classes)) if classes[0] != classes[1] else None


def objection(one: Cluster, other: Cluster) -> Objection | None:
    """Why a source's link may not join these two, tested against every member of both."""
    if found := binding_objection(one, other):
        return found
    pairs = list(product(one.members.values(), other.members.values()))
    for test in (_said_different, _same_dataset, _lives_apart, _far_apart, _part_of):
        for first, second in pairs:
            if found := test(first, second) or test(second, first):
                return found
    return None


def known_to_differ(one: Cluster, other: Cluster) -> bool:
    """By the sources' own word, rather than by facts that may be wrong."""
    pairs = product(one.members.values(), other.members.values())
    return any(test(a, b) or test(b, a) for a, b in pairs for test in (_said_different, _part_of))


def _said_different(one: Description, other: Description) -> Objection | None:
    if one.keys_of("differentFrom") & other.own_keys():
        return "source says different", f"{one.uri} is marked as different from {other.uri}"
    return None


def _same_dataset(one: Description, other: Description) -> Objection | None:
    if one.dataset == other.dataset and not one.own_keys() & other.own_keys():
        return "two records of one source", f"{one.uri} and {other.uri}"
    return None


def _lives_apart(one: Description, other: Description) -> Objection | None:
    for key in ("dateOfBirth", "dateOfDeath"):
        dates = list(product(one.statements.get(key, ()), other.statements.get(key, ())))
        if dates and all(years_apart(a, b) > MAX_LIFE_YEARS_APART for (a, _), (b, _) in dates):
            return "life years apart", f"{key} {one.first(key)} and {other.first(key)}"
    return None


def _far_apart(one: Description, other: Description) -> Objection | None:
    if "settlement" not in one.statements or "settlement" not in other.statements:
        return None
    points = product(one.statements.get("coordinates", ()), other.statements.get("coordinates", ()))
    distance = min((distance_km(parse_point(a), parse_point(b)) for (a, _), (b, _) in points), default=0)
    return ("settlements far apart", f"{distance:.0f} km") if distance > MAX_SETTLEMENT_KM else None


def _part_of(one: Description, other: Description) -> Objection | None:
    wholes = set().union(*map(one.keys_of, PARENT_KEYS)) - one.own_keys()
    parts = (other.keys_of("hasPart") | other.keys_of("narrower")) - other.own_keys()
    if wholes & other.own_keys() or parts & one.own_keys():
        return "one is part of the other", f"{one.uri} is part of {other.uri}"
    return None
