"""One piece of evidence, and what several add up to."""

from collections.abc import Iterable
from math import exp
from typing import NamedTuple


class Clue(NamedTuple):
    weight: float  # log odds: above 0 speaks for a match
    reason: str


def score_of(clues: Iterable[Clue]) -> float:
    return round(1 / (1 + exp(-sum(clue.weight for clue in clues))), 4)
