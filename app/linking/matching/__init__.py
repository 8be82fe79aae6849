"""Judge by names, dates, position and parents whether two things are one.

Each clue has a weight in log odds, and a score is the logistic of their sum. The weights are
set by judgement, so a score orders candidates but is no calibrated probability.
"""
