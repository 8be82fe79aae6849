"""Language tags, and the choice of a label for a reader."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

DEFAULT_NAME = "mul"
UNDETERMINED = "und"
# In a table's header, such as altLabel@*: each value ends in its own language, as in Wien@de.
ANY_LANGUAGE = "*"

_RETIRED = {"iw": "he", "in": "id", "ji": "yi", "jw": "jv"}
_T = TypeVar("_T")
MAX_LANGUAGES = 10


@lru_cache(maxsize=4096)
def language_tag(code: str) -> str | None:
    """The valid BCP 47 form of a code, or None when it has none."""
    import langcodes  # slow to load, and lookups never need it

    code = code.strip().replace("_", "-")
    if not code or len(code) > 35 or not code.isascii():
        return None
    primary, dash, rest = code.partition("-")
    primary = _RETIRED.get(primary.lower(), primary.lower())
    try:
        # Only "ger" and "deu" become "de": langcodes would also turn "tl" into "fil".
        if len(primary) == 3 and len(short := langcodes.standardize_tag(primary)) == 2:
            primary = short
        language = langcodes.Language.get(primary + dash + rest, normalize=False)
    except ValueError:
        return None
    return language.to_tag() if language.is_valid() else None


def primary_language(tag: str) -> str:
    return tag.partition("-")[0]


def best_language(available: Mapping[str, _T], wanted: Sequence[str] = ()) -> str | None:
    """The language to show: one asked for, a variant of one, the default name, English, any."""
    for tag in wanted:
        if tag in available:
            return tag
        primary = primary_language(tag)
        if primary in available:
            return primary
        for other in available:
            if other.startswith(primary + "-"):
                return other
    for tag in (DEFAULT_NAME, "en", UNDETERMINED):
        if tag in available:
            return tag
    return next(iter(available), None)


def best_text(available: Mapping[str, _T], wanted: Sequence[str] = ()) -> _T | None:
    tag = best_language(available, wanted)
    return None if tag is None else available[tag]


@lru_cache(maxsize=1024)
def reader_languages(text: str) -> tuple[str, ...]:
    """The tags in a comma list, in its order. "all" and whatever is no language are left out."""
    codes = [code.strip() for code in text.split(",")[:MAX_LANGUAGES]]
    return tuple(dict.fromkeys(filter(None, (language_tag(code) for code in codes if code.lower() != "all"))))
