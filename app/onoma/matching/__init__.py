"""Find the entity that a written value means, by names, dates, position and parents.

Each clue has a weight in log odds, and a score is the logistic of their sum. The weights are
set by judgement, so a score orders candidates but is no calibrated probability.
"""
