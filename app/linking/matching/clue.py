"""One piece of evidence, and what several add up to."""

from math import tanh
from typing import NamedTuple


class Clue(NamedTuple):
    weight: float  # log odds: above 0 speaks for a match
    reason: str


def score_of(weight: float) -> float:
    """The logistic function, in a form that cannot overflow."""
    return round((1 + tanh(weight / 2)) / 2, 4)
