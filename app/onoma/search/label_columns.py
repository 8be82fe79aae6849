"""The columns by which labels are compared whole and sorted. They hold a sort key only where it is needed.

A label sorts by its folded form in LABEL_IN, unless ORDER_IN has a key for its language. An entity without a label in a
language sorts by its usual label, whose key is kept for the root order only: where an alphabet could have another, as
the label's marks tell, `label_order.py` works that out from the label itself.
"""

from functools import lru_cache

from onoma.model.collation.keys import MAX_KEY, alphabet_of, is_plain
from onoma.model.collation.marks import marks_in
from onoma.model.folding import fold
from onoma.model.languages import DEFAULT_NAME, best_language, closest_tag, wider_tags
from onoma.search.engine import LABEL_IN, MARKS, ORDER_IN, IndexDocument

# In place of a language in ORDER_IN. No language tag is like these.
_USUAL, _WRITTEN = "usual-key", "usual-text"
USUAL_TEXT = f"{ORDER_IN}.{_WRITTEN}"
# The first of these that an entity has is the key of its usual label.
USUAL_KEYS = (f"{ORDER_IN}.{_USUAL}", f"{ORDER_IN}.{DEFAULT_NAME}", f"{LABEL_IN}.{DEFAULT_NAME}")


def label_in(folded: str) -> str:
    return folded[:MAX_KEY]


def is_usual_in(tag: str) -> str:
    """The mark of an entity whose usual label has marks, and is also its label in this language."""
    return "@" + tag


@lru_cache(maxsize=1024)
def _missing(tags: tuple[str, ...]) -> dict[str, str]:
    """The wider tags that are not among these, each with the closest one: en-GB stands in for en."""
    wider = {one for tag in tags for one in wider_tags(tag)}.difference(tags)
    return {tag: closest for tag in sorted(wider) if (closest := closest_tag(tags, tag))}


def add_label_columns(indexed: IndexDocument, labels: dict[str, str]) -> None:
    """`labels` are the preferred ones. They are only folded: a traditional character sorts where it is written."""
    by_text = {text: fold(text) for text in set(labels.values())}
    if not (folded := {tag: by_text[text] for tag, text in labels.items() if by_text[text]}):
        return
    usual_tag = DEFAULT_NAME if DEFAULT_NAME in folded else best_language(folded) or ""
    usual = labels[usual_tag]
    indexed[LABEL_IN] = columns = {tag: text[:MAX_KEY] for tag, text in folded.items()}
    for tag, closest in _missing(tuple(folded)).items():
        columns[tag], labels = columns[closest], labels | {tag: labels[closest]}
    keys = {
        tag: key
        for tag, column in columns.items()
        if (key := alphabet_of(tag).key_of_folded(labels[tag], column)) != column and key
    }
    if usual_tag != DEFAULT_NAME:
        keys[_USUAL] = alphabet_of("").key_of_folded(usual, columns[usual_tag]) or columns[usual_tag]
    if marks := marks_in(usual):
        indexed[MARKS] = marks + [is_usual_in(tag) for tag in columns if labels[tag] == usual and tag != DEFAULT_NAME]
        if not is_plain(usual):
            keys[_WRITTEN] = usual[: 2 * MAX_KEY]
    if keys:
        indexed[ORDER_IN] = keys
