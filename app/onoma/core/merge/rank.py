"""How prominent an entity is: the paper's product of popularity and relevance."""

from collections.abc import Mapping, Sequence
from math import log
from statistics import median_low

from msgspec import Struct

from onoma.model.edm import Statements

# Puts a city of a million on a level with an item that a hundred Wikipedias describe.
PEOPLE_PER_POINT = 100
# What the population of the whole Earth would give.
HIGHEST_STAND_IN = 1825
# Below this, too few steps would be left to keep the stand-ins in their order.
LOWEST_CEILING = 100


class Measures(Struct, frozen=True, gc=False):
    popularity: float = 0.0  # PageRank or QRank
    records: int = 0


class Scale(Struct, frozen=True):
    """For one class, the factors that lift its best entity to the best of any class."""

    popularity: float = 1.0
    records: float = 1.0
    # The popularity that counts as 1, for scores that are fractions of a whole.
    unit: float = 1.0
    # Once popularity is loaded, the most that an entity without any can get.
    ceiling: int = HIGHEST_STAND_IN


def normalized(value: float, factor: float) -> int:
    return int(1 + 100 * log(max(factor * value, 1))) if value > 1 else 1


def stand_in(statements: Statements) -> float:
    """Popularity from sitelinks and population, on one scale so that sources mix."""
    sitelinks = float(statements["sitelinks"][0][0]) if "sitelinks" in statements else 0.0
    population = float(statements["population"][0][0]) if "population" in statements else 0.0
    return 1 + max(sitelinks**2, population / PEOPLE_PER_POINT)


def score(statements: Statements, measures: Measures, scale: Scale) -> int:
    if measures.popularity:
        popularity = normalized(measures.popularity / scale.unit, scale.popularity)
    else:
        estimate = min(normalized(stand_in(statements), 1), HIGHEST_STAND_IN)
        popularity = 1 + (estimate - 1) * (scale.ceiling - 1) // (HIGHEST_STAND_IN - 1)
    return popularity * normalized(measures.records, scale.records)


def class_factors(highest: Mapping[str, float]) -> dict[str, int]:
    """Europeana's k: the highest value of any class over the highest of each, as an integer."""
    return {name: int(max(highest.values()) / value) for name, value in highest.items() if value > 0}


def popularity_scales(by_class: Mapping[str, Sequence[float]], unit: float) -> dict[str, Scale]:
    """From the loaded scores of each class. A stand-in stays below the median of its class, or else of all."""
    scored = {name: values for name, values in by_class.items() if values}
    factors = class_factors({name: max(values) for name, values in scored.items()})
    medians = {name: normalized(median_low(values) / unit, factors[name]) for name, values in scored.items()}
    otherwise = median_low(medians.values()) if medians else HIGHEST_STAND_IN
    return {
        name: Scale(
            factors.get(name, 1),
            unit=unit,
            ceiling=min(max(medians.get(name, otherwise), LOWEST_CEILING), HIGHEST_STAND_IN),
        )
        for name in by_class
    }
