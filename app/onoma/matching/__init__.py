"""Find the entity that a written value means, by names, dates, position, parents and the rest of its record.

queries        the ways to read a value
candidates     search for the entities that it may mean; `places` and `organizations` know more ways
comparison     the clues for and against one entity; `neighbours` adds those from the record's other places
weights        what the clues weigh, and the scores that follow
verdicts       link, or say why not
"""
