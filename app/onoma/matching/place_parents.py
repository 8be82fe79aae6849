"""Whether a place lies in the parents that were written after its name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.profiles import Profile, profiles_of
from onoma.model.names.letters import normal
from onoma.model.names.likeness import OTHER_QUALIFIER, SAME_QUALIFIER, Clue, forms_of, is_short_for, same_qualifier
from onoma.model.names.regions import POSTAL_COUNTRIES, Named, Region, regions_named
from onoma.model.own_uris import OWN
from onoma.model.values import distance_km
from onoma.search import filters
from onoma.search.names import NameMatch, find_names, most_prominent
from onoma.search.query import Query as Condition
from onoma.search.query import all_of, any_of, one_of
from onoma.store.entities import stored_by_id

INSIDE = Clue(3.0, "in the place named")
OUTSIDE = Clue(-6.0, "not in the place named", bars=True)
ACROSS_THE_BORDER = Clue(-0.5, "just across the border of the country named")
UNPLACED = Clue(-2.5, "not known to be in the place named")
_BY_CODE = {
    Named.POSTAL: Clue(6.0, "in the state abbreviated"),
    Named.CODE: Clue(2.0, "in the place of that code"),
    Named.LOCAL_CODE: Clue(1.0, "in a region of that code"),
    Named.FORMER: Clue(2.0, "in the former country named"),
}
_IN_ITS_COUNTRY = Clue(0.5, "in the country of the region named")
_NEAR = Clue(3.0, "near the town named")
# "Berlin-Spandau" means Spandau.
_NEAR_SMALLER = Clue(0.0, "near a smaller place that is named")
_NAMED_TWICE = Clue(3.0, "another of its names follows")
_NEAR_KM = 40
_BORDER_DEGREES = 0.6
_MEANINGS = 6
_SHORTEST_ABBREVIATION = 3


class Parent(NamedTuple):
    text: str
    folded: str
    regions: tuple[Region, ...]
    held: dict[int, tuple[str, Profile]]  # the places of that name, with their marked paths

    @property
    def is_region(self) -> bool:
        """Known to be a country or a state."""
        known = any(one.how is not Named.LOCAL_CODE for one in self.regions)
        return known or any(profile.feature.startswith("A.") for _, profile in self.held.values())

    @property
    def is_country(self) -> bool:
        named = any(one.how is Named.NAME and not one.names for one in self.regions)
        return named or any(profile.feature.startswith("A.PCL") for _, profile in self.held.values())

    def condition(self) -> Condition:
        countries = tuple({one.country for one in self.regions if not one.names})
        return any_of(filters.under(self.held), one_of("countryCode", countries))

    def reaches(self, collection: Collection, profile: Profile) -> bool:
        """Whether it is a country with a place close to this one. Borders move: Belfast, Ireland."""
        if not (self.is_country and profile.point):
            return False
        return any(
            most_prominent(collection, [all_of(self.condition(), filters.near(*profile.point, _BORDER_DEGREES))], 1)
        )


def _abbreviates(parent: Parent, names: Iterable[str]) -> bool:
    """For what no list has: "Kans.", "N. Mex.", "N.S.W.", "Westf."."""
    words = parent.folded.split()
    if not parent.text.endswith(".") or len("".join(words)) < _SHORTEST_ABBREVIATION:
        return False
    for full in (name.split() for name in names):
        if len(words) == 1 and any(word.startswith(words[0]) for word in full):
            return True
        if len(words) == len(full) and all(map(is_short_for, words, full)):
            return True
    return False


def _region_clues(parent: Parent, profile: Profile) -> Iterator[Clue]:
    for country, how, names in parent.regions:
        if country != profile.country:
            continue
        folded = set(map(normal, names))
        if not names or any(not folded.isdisjoint(one.names) for one in profile.ancestors):
            yield _BY_CODE.get(how, INSIDE)
        # Elsewhere a gazetteer may divide a country otherwise than ISO does.
        elif country in POSTAL_COUNTRIES and len(profile.ancestors) > 1:
            continue
        elif how is not Named.LOCAL_CODE and not any(its.country == country for _, its in parent.held.values()):
            yield _IN_ITS_COUNTRY  # the region itself is not held


def fitting_clue(parent: Parent, profile: Profile) -> Clue | None:
    if by_region := max(_region_clues(parent, profile), default=None):
        return by_region
    if any(parent.text == one.id or parent.folded in one.names for one in profile.ancestors):
        return INSIDE
    if not parent.regions and any(_abbreviates(parent, one.names) for one in profile.ancestors):
        return INSIDE
    paths = {one.id for one in profile.ancestors}
    for path, its in parent.held.values():
        if not parent.regions and path in paths:
            return INSIDE
        if its.names is profile.names:
            return _NAMED_TWICE
        if (
            its.point
            and not parent.is_country
            and profile.point
            and its.feature.startswith("P.")
            and distance_km(its.point, profile.point) <= _NEAR_KM
        ):
            return _NEAR if its.population >= profile.population else _NEAR_SMALLER
    return None


def parent_clues(parents: Sequence[Parent], profile: Profile, label: str) -> list[Clue]:
    """It must lie in one of them, and in the outermost if that is a country. Any other level may be missing."""
    qualifier = next((form.qualifier for form in forms_of(label, False)), "")
    clues = [
        fitting_clue(one, profile) or (SAME_QUALIFIER if qualifier and same_qualifier(one.folded, qualifier) else None)
        for one in parents
    ]
    if any(clues) and (clues[-1] or not parents[-1].is_country):
        return list(filter(None, clues))
    if any(one.is_region for one in parents):
        return [OUTSIDE]
    return [OTHER_QUALIFIER if qualifier else UNPLACED]


def look_up(collection: Collection, connection: Connection, written: Sequence[tuple[str, str]]) -> Iterator[Parent]:
    """Each is a text and its language."""
    regions = [regions_named(*one) for one in written]
    names = [
        [text, *{one.names[0] for one in meant if one.names and one.how in (Named.POSTAL, Named.CODE)}]
        for (text, _), meant in zip(written, regions, strict=True)
    ]
    asked = list({name for some in names for name in some})
    hits = dict(zip(asked, find_names(collection, asked, NameMatch.SPELLED, ("place",), _MEANINGS), strict=True))
    entities = stored_by_id(connection, set().union(*hits.values()))
    profiles = profiles_of(connection, entities, False)
    for (text, _), meant, some in zip(written, regions, names, strict=True):
        held = {
            number: (OWN + entities[number].path, profiles[number])
            for name in some
            for number in hits[name]
            if number in profiles and (found := profiles[number].names.likest([name])) and found.weight > 0.5
            # "PA" is not the name of Pa in Burkina Faso.
            if name is not text or not meant or len(normal(text)) > _SHORTEST_ABBREVIATION
        }
        yield Parent(text, normal(text), meant, held)
