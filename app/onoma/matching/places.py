"""Find places as cataloguers write them, and weigh namesakes by size, parents and language."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import log, log10
from typing import cast

from msgspec.structs import replace
from sqlalchemy import Connection

from onoma.core.collection import Collection
from onoma.matching.candidates import NAMESAKES_TO_TELL_APART, Finder, Reading, Search, named
from onoma.matching.comparison import NO_MATCH, Match, compare
from onoma.matching.place_parents import (
    ACROSS_THE_BORDER,
    OUTSIDE,
    UNPLACED,
    Parent,
    fitting_clue,
    look_up,
    parent_clues,
)
from onoma.matching.place_readings import (
    NAMES_A_FEATURE,
    PART_OF_THE_TEXT,
    PlaceReading,
    partial_readings,
    plain_readings,
    stands_for_a_part,
)
from onoma.matching.profiles import Probe, Profile
from onoma.matching.weights import Candidate, Weights
from onoma.model.languages import primary_language, serves
from onoma.model.names.letters import normal
from onoma.model.names.likeness import (
    A_CODE,
    INFLECTED,
    NAME_IN_TEXT,
    NEAR,
    QUALIFIER_NOT_HELD,
    SAME,
    SAME_LETTERS,
    SAME_MAIN_WORDS,
    SAME_SPELLED_OUT,
    Clue,
    weight_of,
)
from onoma.model.names.regions import Named, Region, countries_named, languages_of, regions_coded, regions_named
from onoma.model.names.spellings import inflection_keys
from onoma.model.own_uris import OWN
from onoma.search.names import NameMatch, name_query
from onoma.search.query import Query as Condition
from onoma.search.query import Term, Terms, all_of, one_of
from onoma.store.entities import Stored

_FEATURES = "https://www.geonames.org/ontology#"
_COUNTRIES = Terms("featureCode", tuple(f"{_FEATURES}A.PCL{kind}" for kind in ("", "I", "D", "F", "S", "IX")))
_DIVISIONS = Terms("featureCode", (_FEATURES + "A.ADM1", _FEATURES + "A.ADM2"))
_KINDS = {
    "A.PCL": Clue(5.0, "a country"),
    "A.ADM1": Clue(1.5, "a state or province"),
    "A.": Clue(-0.5, "a district"),
    "L.CONT": Clue(6.0, "a continent"),
    "P.PPLC": Clue(1.0, "a capital"),
    "P.PPLA2": Clue(0.0, "the seat of a district"),
    "P.PPLA3": Clue(0.0, "the seat of a municipality"),
    "P.PPLA4": Clue(0.0, "the seat of a municipality"),
    "P.PPLA": Clue(0.5, "the seat of a province"),
    "P.PPLX": Clue(0.0, "part of a town"),
}
_SPELLINGS = (SAME, SAME_LETTERS, SAME_SPELLED_OUT, SAME_MAIN_WORDS)
_CONTAINS_NAMESAKE = Clue(-2.0, "a place within it has its name")
_DISTRICT_OF_NAMESAKE = Clue(-3.0, "a district named after its town")
_PROVINCE_OF_NAMESAKE = Clue(-3.0, "a province that is also called after a great city")
_MAIN_NAME = Clue(0.5, "its main name")
_A_TYPO = Clue(0.0, "Barnes is no misspelling of Barnet", bars=True)
_UNREAD_WORDS = Clue(-2.0, "the other words are not accounted for", bars=True)
_AMBIGUOUS = Clue(0.0, "others have that name too", bars=True)
_NAMED_AFTER_IT = Clue(-1.0, "an inflected word among others, as in a street's name")
_ONLY_ITS_NAME = Clue(0.0, "a town is not the county or river of its name", bars=True)
# The weights were fitted on a gazetteer, which has a village for most words. A local list has only what it needs.
LOCAL = Clue(2.0, "from a list without sizes")
_WORLD_CITY, _CITY = 1_000_000, 50_000
_FAMOUS, _LARGE, _SMALL = "a famous place", "a large place", "a small place"
# Fewer names count as so many, since a gazetteer may have been imported with few or none.
_USUAL_NAMES = {_FAMOUS: 50, _LARGE: 12, _SMALL: 3}
_NAMESAKES, _SIMILAR = 30, 6
_LONG_NAME, _LONGEST_CODE = 14, 3  # letters
# A town is written of long before its charter.
_BEFORE_FOUNDING = 100


def is_settlement(profile: Profile) -> bool:
    return profile.feature.startswith("P.")


def _may_be_town(profile: Profile, name: str) -> bool:
    if profile.feature:
        return is_settlement(profile)
    return not any(one.how in (Named.NAME, Named.FORMER) and not one.names for one in regions_named(name))


@lru_cache(maxsize=1024)
def _kind(feature: str) -> Clue | None:
    return next((clue for start, clue in _KINDS.items() if feature.startswith(start)), None)


def _fame(profile: Profile) -> str:
    """How a clue counts depends on it: a capital is named from anywhere, and a village among its neighbours."""
    if profile.feature.startswith(("A.PCL", "P.PPLC", "L.CONT")) or profile.population >= _WORLD_CITY:
        return _FAMOUS
    if profile.feature in ("A.ADM1", "P.PPLA") or profile.population >= _CITY:
        return _LARGE
    return _SMALL


def size_clues(profile: Profile) -> Iterator[Clue]:
    if kind := _kind(profile.feature):
        yield kind
    if profile.population and not profile.feature.startswith("A."):
        yield Clue(1.0, "its population", min(log10(profile.population), 7) - 4)
    elif is_settlement(profile):
        yield Clue(-1.0, "its population is not known")
    if profile.feature or profile.population:
        yield Clue(0.0, fame := _fame(profile))
        yield Clue(0.0, "its number of names", log(max(profile.names.count, _USUAL_NAMES[fame])) - 2)


def by_fame(clues: Iterable[Clue], profile: Profile) -> list[Clue]:
    """The same clues again, to be weighed apart for places of this one's size."""
    fame = _fame(profile)
    return [Clue(0.0, f"{clue.reason}, for {fame}", clue.amount) for clue in clues] if profile.feature else []


def _setting_clues(probe: Probe, profile: Profile, match: Match) -> Iterator[Clue]:
    if match.label:
        if match.label == profile.names.main:
            yield _MAIN_NAME
        else:
            yield Clue(0.0, "the languages with that name", log(len(profile.languages[match.label])))
        if probe.language and any(serves(tag, probe.language) for tag in profile.languages[match.label]):
            yield Clue(0.3, "its name in that language")
    if probe.language and profile.country:
        spoken = primary_language(probe.language) in languages_of(profile.country)
        yield Clue(0.5, "the language is spoken there") if spoken else Clue(0.0, "the language is not spoken there")
    if probe.alive and profile.founded and probe.alive[1] < profile.founded[0] - _BEFORE_FOUNDING:
        yield Clue(-3.0, "founded long after the date")


def _region_search(region: Region, clues: Iterable[Clue], reading: PlaceReading) -> Search:
    kind = all_of(_DIVISIONS, name_query(region.names[0], NameMatch.SPELLED)) if region.names else _COUNTRIES
    clues = (*clues, Clue(0.0, f"by the {region.how} of a {'state' if region.names else 'country'}"), *reading.clues)
    return Search(all_of(kind, Term("countryCode", region.country)), replace(reading, clues=clues, region=region), 1)


def _country_searches(probe: Probe, reading: PlaceReading, inflected: bool) -> Iterator[Search]:
    (name,) = reading.names
    found = sorted(countries_named(name, probe.language, inflected), key=lambda one: weight_of(one[1]))
    # A country that fell apart is none of its heirs.
    heirs = {region for region, _ in found if region.how is Named.FORMER}
    for region, clues in dict(found).items():
        if region not in heirs or len(heirs) == 1:
            yield _region_search(region, clues, reading)


def _code_searches(reading: PlaceReading) -> Iterator[Search]:
    (name,) = reading.names
    for region in regions_coded(name) if name.isupper() or "." in name else ():
        if region.how is not Named.LOCAL_CODE:
            yield _region_search(region, [SAME], reading)


def _inflected_searches(reading: PlaceReading) -> Iterator[Search]:
    """The longest stems go apart, or the famous bearers of the short ones would crowd them out."""
    keys = inflection_keys(normal(reading.names[0]))
    half = (len(keys) + 1) // 2
    for some in (keys[:half], keys[half:]):
        yield Search(one_of("name_keys", tuple(some)), reading, _SIMILAR // 2 + 1)


def _bears_the_name(candidate: Candidate) -> bool:
    clues = candidate.clues
    return clues[0] in _SPELLINGS and not (candidate.is_barred or stands_for_a_part(clues) or PART_OF_THE_TEXT in clues)


def _within(probe: Probe) -> tuple[str, ...]:
    return tuple(name for parent in probe.parents for name in sorted(parent))


class PlaceFinder(Finder):
    rounds = 3
    settled = 0.9

    def __init__(self, collection: Collection, connection: Connection, weights: Weights, thorough: bool) -> None:
        super().__init__(collection, connection, weights, thorough)
        self._parents: dict[tuple[str, str], Parent] = {}

    def searches(self, probe: Probe, number: int) -> Iterator[Search]:
        text, within = probe.names[0], _within(probe)
        plain = plain_readings(text, within)
        limit = NAMESAKES_TO_TELL_APART if probe.point else _NAMESAKES
        if number == 0:
            for reading in plain:
                yield Search(named(reading.names, NameMatch.WHOLE), reading, limit)
                yield from _code_searches(reading)
        elif number == 1:
            for reading in plain:
                yield Search(named(reading.names, NameMatch.SPELLED), reading, limit)
                yield from _country_searches(probe, reading, False)
            for reading in (partial := list(partial_readings(text, within))):
                yield Search(named(reading.names, NameMatch.SPELLED), reading, _SIMILAR)
                yield from (*_country_searches(probe, reading, False), *_code_searches(reading))
            for reading in (*plain[:1], *partial):
                yield from _inflected_searches(reading)
                yield from _country_searches(probe, reading, True)
            for reading in plain[:1]:
                match = NameMatch.STARTS if "." in reading.names[0] else NameMatch.WORDS
                yield Search(named(reading.names, match), reading, _SIMILAR)
        elif self.thorough or probe.point:
            yield from (Search(named(reading.names, NameMatch.FUZZY), reading) for reading in plain[:1])

    def settles(self, probe: Probe, candidate: Candidate) -> bool:
        """A village's very name may be an inflected form of a town's, but only in a text of some language."""
        is_its_name = candidate.label == cast(Profile, candidate.profile).names.main and _bears_the_name(candidate)
        return (is_its_name and not probe.language) or super().settles(probe, candidate)

    def prepare(self, asked: Sequence[tuple[Probe, Search]]) -> None:
        readings = ((cast(PlaceReading, search.reading), probe.language) for probe, search in asked)
        written = {(text, language) for one, language in readings for text in (*one.parents, one.rest) if text}
        if new := list(written - self._parents.keys()):
            self._parents.update(zip(new, look_up(self.collection, self.connection, new), strict=True))

    def facts(self, probe: Probe, reading: Reading) -> list[Condition]:
        assert isinstance(reading, PlaceReading)
        parents = (self._parents[text, probe.language] for text in (*reading.parents, reading.rest) if text)
        return [*super().facts(replace(probe, parents=()), reading), *(one.condition() for one in parents)]

    def needs_ancestors(self, probe: Probe, reading: Reading) -> bool:
        assert isinstance(reading, PlaceReading)
        return bool(reading.parents or reading.rest)

    def judge(self, probe: Probe, reading: Reading, entity: Stored, profile: Profile) -> Match:
        assert isinstance(reading, PlaceReading)
        if stands_for_a_part(reading.clues) and not _may_be_town(profile, reading.names[0]):
            return NO_MATCH  # a country is too large to stand for a place within it
        match = Match((), "") if reading.region else compare(replace(probe, names=reading.names, parents=()), profile)
        if not (match.label or reading.region):
            return NO_MATCH
        setting = list(_setting_clues(probe, profile, match))
        clues = [*reading.clues, *size_clues(profile), *setting, *self._placing_clues(probe, reading, profile, match)]
        if match.label and profile.feature:
            # A short name is likely to be that of other things too, which are not held.
            letters = min(len(reading.names[0]), len(match.label), _LONG_NAME)
            clues.append(length := Clue(0.0, "a long name", (letters - 8) / 4))
            clues += by_fame([match.clues[0], length], profile)
        if INFLECTED in match.clues and PART_OF_THE_TEXT in reading.clues:
            clues.append(_NAMED_AFTER_IT)
        if NAMES_A_FEATURE in clues and is_settlement(profile):
            clues.append(_ONLY_ITS_NAME)
        if NAME_IN_TEXT in match.clues:
            clues.append(_UNREAD_WORDS)
        if NEAR in match.clues and not (probe.point and profile.point):
            clues.append(_A_TYPO)
        return match.with_clue(*clues)

    def _placing_clues(self, probe: Probe, reading: PlaceReading, profile: Profile, match: Match) -> Iterator[Clue]:
        if reading.rest:
            fitting = fitting_clue(self._parents[reading.rest, probe.language], profile)
            yield from (
                [fitting._replace(reason=f"{fitting.reason}, without a comma")] if fitting else reading.rest_clues
            )
        if not reading.parents or (probe.point and profile.point):
            return
        parents = [self._parents[text, probe.language] for text in reading.parents]
        clues = parent_clues(parents, profile, match.label)
        if OUTSIDE in clues and not reading.clues and match.clues[:1] == (SAME,) and len(parents) == 1:
            clues = [ACROSS_THE_BORDER] if parents[0].reaches(self.collection, profile) else clues
        # That a town is in the county named says nothing of whether the castle before its name is the town.
        is_part = stands_for_a_part(reading.clues) or PART_OF_THE_TEXT in reading.clues
        yield from (
            one._replace(weight=1.0, reason=f"a part {one.reason}") if is_part and one.weight > 0 else one
            for one in clues
        )

    def among_rivals(self, probe: Probe, candidates: Sequence[Candidate]) -> Iterator[Candidate]:
        candidates = list(super().among_rivals(probe, candidates))
        bearers = {OWN + one.entity.path: one for one in candidates if _bears_the_name(one)}
        profiles = [cast(Profile, one.profile) for one in bearers.values()]
        containing = {path for profile in profiles for path in profile.parents}
        has_main = any(one.label == profile.names.main for one, profile in zip(bearers.values(), profiles, strict=True))
        with_cities = {one.country for one in profiles if is_settlement(one) and one.population >= _WORLD_CITY}
        # Two entries for one town are no namesakes.
        sites = len({(round(one.point[0], 1), round(one.point[1], 1)) if one.point else id(one) for one in profiles})
        has_sizes = any(profile.feature for profile in profiles)
        for one in candidates:
            profile, path, clues = cast(Profile, one.profile), OWN + one.entity.path, []
            if path in bearers:
                if sites > 1:
                    clues.append(Clue(0.0, "its number of namesakes", log(sites)))
                elif profile.feature:
                    clues.append(Clue(0.0, "no other place has the name"))
                if has_main and one.label and one.label != profile.names.main:
                    clues.append(Clue(-1.0, "it is the main name of another"))
                    if len(one.label) <= _LONGEST_CODE and one.label != one.label.upper() in profile.languages:
                        clues.append(A_CODE)  # Usa is a town
                clues += by_fame(clues, profile)
                if profile.feature == "A.ADM1" and one.label != profile.names.main and profile.country in with_cities:
                    clues.append(_PROVINCE_OF_NAMESAKE)
                elif path in containing and not profile.feature.startswith("A.PCL"):
                    clues.append(_CONTAINS_NAMESAKE if profile.feature == "A.ADM1" else _DISTRICT_OF_NAMESAKE)
            elif bearers:
                clues.append(Clue(-1.0, "others bear the whole name"))
            if not profile.feature:
                clues += (
                    [Clue(-2.0, "a gazetteer has the name too")]
                    if has_sizes
                    else [LOCAL] * (one.clues[0] in _SPELLINGS)
                )
            if UNPLACED in one.clues and sites > 1:
                clues.append(_AMBIGUOUS)
            yield self.weights.weighed(one, clues) if clues else one


class MixedFinder(Finder):
    """For a name that may be of any class. Places among its candidates are weighed as places are."""

    def __init__(self, collection: Collection, connection: Connection, weights: Weights, thorough: bool) -> None:
        super().__init__(collection, connection, weights, thorough)
        self._places = PlaceFinder(collection, connection, weights, thorough)

    def settles(self, probe: Probe, candidate: Candidate) -> bool:
        is_place = cast(Profile, candidate.profile).entity_class == "place"
        return (is_place and _bears_the_name(candidate)) or super().settles(probe, candidate)

    def judge(self, probe: Probe, reading: Reading, entity: Stored, profile: Profile) -> Match:
        if profile.entity_class == "place":
            match = self._places.judge(probe, PlaceReading(reading.names[:1]), entity, profile)
            # What is in brackets may be its parent, which only a search for places can tell.
            return NO_MATCH if QUALIFIER_NOT_HELD in match.clues else match
        return super().judge(probe, reading, entity, profile)

    def among_rivals(self, probe: Probe, candidates: Sequence[Candidate]) -> Iterable[Candidate]:
        places = [one for one in candidates if cast(Profile, one.profile).entity_class == "place"]
        others = [one for one in candidates if cast(Profile, one.profile).entity_class != "place"]
        return [*self._places.among_rivals(probe, places), *super().among_rivals(probe, others)]
