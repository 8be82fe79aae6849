"""What a series of a curator's judgements adds up to."""

from collections.abc import Iterable

from app.model.description import Judgement

CURATOR_SAYS_DIFFERENT = "curator says different"


def keys_apart(judgements: Iterable[Judgement]) -> dict[str, set[str]]:
    """For each key, those judged to differ from it. Only a later "same" that names both takes that back."""
    apart: dict[str, set[str]] = {}
    for judgement in judgements:
        for these, those in ((judgement.left, judgement.right), (judgement.right, judgement.left)):
            for key in these:
                if not judgement.same:
                    apart.setdefault(key, set()).update(those)
                elif key in apart:
                    apart[key].difference_update(those)
    return apart
