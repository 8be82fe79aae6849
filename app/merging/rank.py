"""How prominent an entity is: the paper's product of popularity and relevance."""

from math import log

from msgspec import Struct

from app.model.edm import Statements

# Puts a city of a million on a level with an item that a hundred Wikipedias describe.
PEOPLE_PER_POINT = 100


class Measures(Struct, frozen=True, gc=False):
    popularity: float = 0.0  # PageRank or QRank
    records: int = 0


class Scale(Struct, frozen=True):
    """For one class, the factors that lift its best entity to the best of any class."""

    popularity: float = 1.0
    records: float = 1.0


def normalized(value: float, factor: float) -> int:
    return int(1 + 100 * log(max(factor * value, 1))) if value > 1 else 1


def stand_in(statements: Statements) -> float:
    """Popularity from sitelinks and population, on one scale so that sources mix."""
    sitelinks = float(statements["sitelinks"][0][0]) if "sitelinks" in statements else 0.0
    population = float(statements["population"][0][0]) if "population" in statements else 0.0
    return 1 + max(sitelinks**2, population / PEOPLE_PER_POINT)


def score(statements: Statements, measures: Measures, scale: Scale) -> int:
    if measures.popularity:
        popularity = normalized(measures.popularity, scale.popularity)
    else:
        popularity = normalized(stand_in(statements), 1)
    return popularity * normalized(measures.records, scale.records)
