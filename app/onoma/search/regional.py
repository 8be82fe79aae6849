"""A place that is named with its region: "Paris, Texas", "Paris (Tex.)", "Lyon, FR" or "lyon france"."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from onoma.core.collection import Collection
from onoma.model.folding import name_key
from onoma.model.names.headings import read_place
from onoma.model.names.letters import normal
from onoma.model.names.regions import Named, Region, regions_named
from onoma.model.names.spellings import spellings
from onoma.search import filters
from onoma.search.bearers import may_be_name
from onoma.search.names import NameMatch, most_prominent, name_query
from onoma.search.query import EVERYTHING, NOTHING, Exists, Not, Query, Term, all_of, any_of, one_of

_PLACES = filters.of_class("place")
_COUNTRIES = tuple(f"https://www.geonames.org/ontology#A.PCL{kind}" for kind in ("", *"IDFS", "IX"))
_REGIONS = 50
_REGION_WORDS = 4
_LONGEST_CODE = 3
# How surely a text means a region. Each takes in the surer ones.
BY_POSTAL_CODE, BY_NAME, BY_GUESS = range(3)
_SURENESS = {Named.POSTAL: BY_POSTAL_CODE, Named.LOCAL_CODE: BY_GUESS}


class Placed(NamedTuple):
    name: str
    queries: tuple[Query, ...]  # for the places of that name in the region, by sureness


def is_parted(text: str) -> bool:
    """Whether punctuation sets a region apart from the name."""
    return bool(read_place(text).parents)


def _readings(text: str) -> Iterator[tuple[str, Sequence[str]]]:
    name, parents, _ = read_place(text)
    if parents:
        yield name, parents
        if len(parents) > 1:  # the name has a comma of its own
            yield text.rpartition(",")[0], parents[-1:]
        return
    words = text.split()
    for length in range(1, min(len(words), _REGION_WORDS + 1)):
        yield " ".join(words[:-length]), [" ".join(words[-length:])]


def _called(name: str) -> Query:
    return all_of(one_of("whole", tuple(dict.fromkeys(map(name_key, spellings(name))))), _PLACES)


def _in_region(region: Region, held: Sequence[int]) -> Query:
    in_country = Term("countryCode", region.country)
    if not region.names:
        return any_of(in_country, all_of(filters.under(held), Not(Exists("countryCode"))))
    # Georgia is a state and a country.
    return all_of(filters.under(held), any_of(in_country, Not(Exists("countryCode"))))


def _entity_of(region: Region) -> Query:
    if region.names:
        return all_of(name_query(region.names[0], NameMatch.SPELLED), _PLACES)
    return all_of(Term("countryCode", region.country), one_of("featureCode", _COUNTRIES))


def _inside(collection: Collection, text: str, language: str, unfinished: bool) -> list[Query]:
    """By sureness. `unfinished` lets the text be the start of a name."""
    # Nobody minds the capitals of a code in a search box.
    is_short = len(text.replace(".", "")) <= _LONGEST_CODE
    regions = list(dict.fromkeys(regions_named(text, language) + (regions_named(text.upper()) if is_short else ())))
    begun = unfinished or text.endswith(".")
    asked = [_called(text), all_of(name_query(text, NameMatch.STARTS), _PLACES) if begun else NOTHING]
    named, started, *held = most_prominent(collection, [*asked, *map(_entity_of, regions)], _REGIONS)
    ways = [(BY_NAME, filters.under(named)), (BY_GUESS, filters.under(started))]
    ways += [(_SURENESS.get(one.how, BY_NAME), _in_region(one, ids)) for one, ids in zip(regions, held, strict=True)]
    return [any_of(*(query for sureness, query in ways if sureness <= least)) for least in range(BY_GUESS + 1)]


def placed(
    collection: Collection, text: str, narrowed: Query = EVERYTHING, language: str = "", unfinished: bool = False
) -> list[Placed]:
    """The ways to read the text as the name of a place that is held, and its regions. It blocks."""
    readings = [one for one in _readings(text) if all(map(normal, one[1]))] if may_be_name(text) else []
    named = [all_of(_called(name), narrowed) for name, _ in readings]
    found = []
    # The tables of regions are loaded only for a name that some place has.
    for (name, parents), query, hits in zip(readings, named, most_prominent(collection, named, 1), strict=True):
        if hits:
            inside = [_inside(collection, one, language, unfinished and one is parents[-1]) for one in parents]
            # A level between may be one that is not held, such as a county.
            between = [queries[BY_GUESS] for queries in inside[:-1] if queries[BY_GUESS] != NOTHING]
            found.append(Placed(name, tuple(all_of(query, *between, outermost) for outermost in inside[-1])))
    return found
