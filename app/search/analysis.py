"""Cut folded text into the tokens that both engines index and that queries look for."""

import re

from app.model.folding import UNSPACED, fold_words

_RUN = re.compile(f"[{UNSPACED}]+")


def _pairs(run: re.Match[str]) -> str:
    return f" {' '.join([run[0][start : start + 2] for start in range(len(run[0]))])} "


def tokenized(folded: str) -> str:
    """Folded text with a space between tokens. A script without spaces gives overlapping pairs: 東京 京都 都."""
    if folded.isascii() or not _RUN.search(folded):
        return folded
    return " ".join(_RUN.sub(_pairs, folded).split())


def words(text: str) -> list[str]:
    """The tokens that a text must have to contain this one. Unlike `tokenized`, it takes text as it is typed."""
    tokens = tokenized(fold_words(text)).split()
    # The last character of a run adds nothing to the pair before it.
    return [
        token
        for before, token in zip(["", *tokens], tokens, strict=False)
        if not (is_fragment(token) and len(before) == 2 and before[1] == token)
    ]


def is_fragment(token: str) -> bool:
    """A single character of a script without spaces, which is found as the start of a pair."""
    return len(token) == 1 and not token.isascii() and _RUN.match(token) is not None
