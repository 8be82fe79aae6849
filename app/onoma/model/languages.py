"""Language tags, and the choice of a label for a reader."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

DEFAULT_NAME = "mul"
UNDETERMINED = "und"
# In a table's header, such as altLabel@*: each value ends in its own language, as in Wien@de.
ANY_LANGUAGE = "*"

_RETIRED = {"iw": "he", "in": "id", "ji": "yi", "jw": "jv"}
# CLDR makes Norwegian the parent of both. Other macrolanguages, such as Chinese, join languages that differ more.
_WRITTEN_STANDARDS = {"nb": "no", "nn": "no"}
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


class _Parts(NamedTuple):
    language: str
    script: str  # the likely one, where the tag names none
    likely_region: str = ""
    region: str = ""
    names_script: bool = False
    variants: frozenset[str] = frozenset()


@lru_cache(maxsize=4096)
def _parts(tag: str) -> _Parts:
    import langcodes

    try:
        given = langcodes.Language.get(tag).prefer_macrolanguage()
    except ValueError:
        return _Parts(tag.lower(), "")
    if not given.language:
        return _Parts(primary_language(tag).lower(), "")
    likely = given.maximize()
    return _Parts(
        _WRITTEN_STANDARDS.get(given.language, given.language),
        likely.script or "",
        likely.territory or "",
        given.territory or "",
        bool(given.script),
        frozenset([*(given.variants or ()), *([given.private] if given.private else ())]),
    )


@lru_cache(maxsize=4096)
def language_of(tag: str) -> str:
    """What all the tags that serve each other share: "en" for en-GB, "no" for nb, "fil" for tl."""
    return tag if tag in (DEFAULT_NAME, UNDETERMINED, "en", "") else _parts(tag).language


def serves(tag: str, asked: str) -> bool:
    """Whether a text with this tag is in the language asked for, in whatever region or script.

    The default name and untagged texts are in no language: the caller decides whether they stand in.
    """
    return tag == asked or language_of(tag) == language_of(asked)


@lru_cache(maxsize=4096)
def _distance(tag: str, asked: str) -> tuple[bool | str, ...]:
    """Among tags that serve: the script counts most, and a tag for all regions beats one for another region."""
    offered, wanted = _parts(tag), _parts(asked)
    primary = primary_language(tag)
    return (
        offered.script != wanted.script,
        primary != primary_language(asked),
        primary != offered.language,
        offered.variants != wanted.variants,
        not (wanted.region and offered.region == wanted.region),
        bool(offered.region),
        offered.region != wanted.likely_region,
        not offered.names_script,
        tag,
    )


def closest_tag(available: Collection[str], asked: str) -> str | None:
    """Of the tags that serve a language, the one to show: zh-Hant for zh-TW, and en before en-GB for en-US."""
    if asked in available:
        return asked
    language = language_of(asked)
    serving = [tag for tag in available if language_of(tag) == language]
    return min(serving, key=lambda tag: _distance(tag, asked)) if serving else None


@lru_cache(maxsize=4096)
def wider_tags(tag: str) -> tuple[str, ...]:
    """The tag, its language in its script, and its language: zh-TW, zh-Hant, zh."""
    language = language_of(tag)
    if tag == language:
        return (tag,)
    script = _parts(tag).script
    # Plain zh is written in either script, so there the usual one is named too.
    in_script = [f"{language}-{script}"] if script != _parts(language).script or language == "zh" else []
    return tuple(dict.fromkeys([tag, *in_script, language]))


def best_language(available: Mapping[str, _T], wanted: Sequence[str] = ()) -> str | None:
    """The language to show: one asked for, a variant of one, the default name, English, any."""
    for asked in wanted:
        if asked in available:
            return asked
        if closest := closest_tag(available, asked):
            return closest
    if DEFAULT_NAME in available:
        return DEFAULT_NAME
    return closest_tag(available, "en") or (UNDETERMINED if UNDETERMINED in available else next(iter(available), None))


def best_text(available: Mapping[str, _T], wanted: Sequence[str] = ()) -> _T | None:
    tag = best_language(available, wanted)
    return None if tag is None else available[tag]


@lru_cache(maxsize=1024)
def reader_languages(text: str) -> tuple[str, ...]:
    """The tags in a comma list, in its order. "all" and whatever is no language are left out."""
    codes = [code.strip() for code in text.split(",")[:MAX_LANGUAGES]]
    return tuple(dict.fromkeys(filter(None, (language_tag(code) for code in codes if code.lower() != "all"))))
