"""Where DBpedia gives several values and EDM has room for one, put the best first."""

from collections.abc import Callable

from importers.base import Fields
from importers.rdf.terms import LABEL, expand, iris

_PLACE_PROPERTIES = iris(
    "dbo:birthPlace dbo:deathPlace dbp:birthPlace dbp:deathPlace dbp:placeOfBirth dbp:placeOfDeath"
)
_COUNTRY, _REGION, _SETTLEMENT = map(expand, ("dbo:Country", "dbo:Region", "dbo:Settlement"))
_OF_COUNTRY = iris("dbo:nationality dbo:citizenship dbo:stateOfOrigin dbo:country")


def best_first(fields: Fields, title: str, types_of: Callable[[str], set[str]]) -> Fields:
    """An infobox lists "Kirkcaldy, Fife, Scotland", which arrives as three birthplaces in no order."""
    countries = {text for name in _OF_COUNTRY for text, _ in fields.get(name, ())}

    def extent(place: str) -> tuple[int, bool]:
        types = types_of(place)
        if _COUNTRY in types or place in countries:
            return 3, True
        # Wikipedia names a small place after the larger one that holds it: "Gary, Indiana".
        return 0 if _SETTLEMENT in types else 2 if _REGION in types else 1, "," not in place

    ordered = {
        name: sorted(fields[name], key=lambda value: extent(value[0]))
        for name in _PLACE_PROPERTIES & fields.keys()
        if len(fields[name]) > 1
    }
    if LABEL in fields:
        # Editions attach the labels of pages that merely redirect here.
        ordered[LABEL] = sorted(fields[LABEL], key=lambda value: value[0] != title)
    return fields | ordered
