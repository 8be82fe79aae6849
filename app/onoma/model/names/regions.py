"""Countries and their states, as ISO 3166, CLDR and the US postal and AP lists name and abbreviate them."""

import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, NamedTuple

from onoma.model.languages import primary_language
from onoma.model.names.letters import normal
from onoma.model.names.likeness import (
    INFLECTED,
    PLURAL,
    RESPELLED,
    SAME_MAIN_WORDS,
    Clues,
    forms_of,
    same_name,
    similar_name,
)
from onoma.model.names.spellings import inflection_keys, keys_of, spelling_keys

# Here the code of a state is part of every address, and is understood without its country.
POSTAL_COUNTRIES = ("US", "CA", "AU")
_CODE = re.compile(r"[A-Z]{2,3}|[A-Z]{2}-[A-Z0-9]{1,3}")
_NO_SPELLING = re.compile(r"[. ]")
_SPOKEN_BY_PERCENT = 20


class Named(StrEnum):
    """How a text names a region."""

    NAME = "name"
    POSTAL = "postal code or abbreviation"
    CODE = "ISO code"
    LOCAL_CODE = "code within its country"
    FORMER = "former name"
    PEOPLE = "people or language"


class Region(NamedTuple):
    country: str  # ISO 3166-1 alpha-2
    how: Named
    names: tuple[str, ...] = ()  # of a state or the like, and then of the one that it lies in; none for a country


def _subdivision_names(subdivision: Any) -> tuple[str, ...]:
    """ISO writes "Wales [Cymru GB-CYM]" and "Madrid, Comunidad de"."""
    own = re.split(r" ?[\[,(]", subdivision.name)[0]
    return (own, *_subdivision_names(subdivision.parent)) if subdivision.parent_code else (own,)


def _countries() -> Iterator[tuple[str, str, Named]]:
    import countryinfo
    import pycountry
    from babel.core import get_global

    for country in pycountry.countries:
        names = (getattr(country, key, "") for key in ("name", "common_name", "official_name", "alpha_2", "alpha_3"))
        yield from ((name, country.alpha_2, Named.NAME) for name in names)
    for facts in (one.info() for one in countryinfo.all_countries()):
        if code := (facts.get("ISO") or {}).get("alpha2"):
            yield from ((name, code, Named.NAME) for name in (facts.get("nativeName"), *facts.get("altSpellings", ())))
            yield from ((name, code, Named.PEOPLE) for name in (facts.get("demonym") or "").split(","))
    for former in pycountry.historic_countries:
        heirs = get_global("territory_aliases").get(getattr(former, "numeric", "")) or [former.alpha_4[2:]]
        yield from ((former.name.partition(",")[0], heir, Named.FORMER) for heir in heirs if heir != "HH")


@cache
def _by_name_and_code() -> tuple[dict[str, list[Region]], dict[str, list[Region]]]:
    import pycountry
    import us

    names: dict[str, list[Region]] = {}
    codes: dict[str, list[Region]] = {}
    for name, country, how in _countries():
        if name and _CODE.fullmatch(name):
            codes.setdefault(name, []).append(Region(country, Named.CODE))
        elif name:
            names.setdefault(name.strip(), []).append(Region(country, how))
    for subdivision in pycountry.subdivisions:
        country, own = subdivision.country_code, _subdivision_names(subdivision)
        names.setdefault(own[0], []).append(Region(country, Named.NAME, own))
        codes[subdivision.code] = [Region(country, Named.CODE, own)]
        how = Named.POSTAL if country in POSTAL_COUNTRIES else Named.LOCAL_CODE
        codes.setdefault(subdivision.code[3:], []).append(Region(country, how, own))
    for state in us.states.STATES_AND_TERRITORIES:
        if state.ap_abbr and "." in state.ap_abbr:
            codes.setdefault(state.ap_abbr.replace(".", "").upper(), []).append(
                Region("US", Named.POSTAL, (state.name,))
            )
    return names, codes


def regions_coded(text: str) -> list[Region]:
    """For "PA", "Pa.", "Calif.", "U.S.A." or "DE-BY". "Bra" and "Are" are words, and no codes."""
    found = _by_name_and_code()[1].get(_NO_SPELLING.sub("", text).upper(), ()) if len(text) < 10 else ()
    if text.isupper() and "." not in text:
        return list(dict.fromkeys(found))
    is_initials = text.isupper() or text.count(".") > 1
    kept = (one for one in found if one.how is Named.POSTAL or (is_initials and one.how is Named.CODE))
    return list(dict.fromkeys(kept))


class _Gazetteer:
    def __init__(self, named: Iterable[tuple[str, Region]]) -> None:
        self._by_key: dict[str, list[tuple[str, Region]]] = {}
        for name, region in named:
            for key in keys_of([normal(name)]):
                self._by_key.setdefault(key, []).append((name, region))

    def find(self, text: str, inflected: bool) -> Iterator[tuple[Region, Clues]]:
        folded = normal(text)
        keys = (inflection_keys if inflected else spelling_keys)(folded) if folded else ()
        for name, region in dict.fromkeys(one for key in keys for one in self._by_key.get(key, ())):
            for asked, held in zip(forms_of(text, False), forms_of(name, False)[:1], strict=False):
                if (clues := same_name(asked, held)) or (
                    (clues := similar_name(asked, held))
                    and clues[0]
                    in (
                        SAME_MAIN_WORDS,
                        RESPELLED,
                        PLURAL,
                        INFLECTED,
                    )
                ):
                    yield region, clues


def _home_of(language: str) -> str:
    from babel.core import get_global

    likely: str = get_global("likely_subtags").get(language, "")
    country = likely.rpartition("_")[2]
    return country if language in languages_of(country) else ""


@lru_cache(maxsize=32)
def _in_language(language: str) -> _Gazetteer:
    """The names of countries, and of their languages, which are their adjectives."""
    from babel import Locale, UnknownLocaleError

    try:
        locale = Locale.parse(language)
    except (UnknownLocaleError, ValueError):
        return _Gazetteer(())
    countries = [(name, Region(code, Named.NAME)) for code, name in locale.territories.items() if code.isalpha()]
    homes = ((name, _home_of(code)) for code, name in locale.languages.items() if len(code) == 2 and code != "en")
    return _Gazetteer([*countries, *((name, Region(home, Named.PEOPLE)) for name, home in homes if home)])


@cache
def _standard(countries: bool) -> _Gazetteer:
    named = ((name, one) for name, regions in _by_name_and_code()[0].items() for one in regions)
    return _Gazetteer((name, one) for name, one in named if bool(one.names) != countries)


def countries_named(text: str, language: str = "", inflected: bool = False) -> list[tuple[Region, Clues]]:
    """Each with the clues of how the text resembles its name."""
    gazetteers = _standard(True), _in_language(primary_language(language) or "en")
    return [found for gazetteer in gazetteers for found in gazetteer.find(text, inflected)]


@lru_cache(maxsize=4096)
def regions_named(text: str, language: str = "") -> tuple[Region, ...]:
    """What a text may mean as the region in which something lies."""
    named = (*countries_named(text, language), *_standard(False).find(text, False))
    kept = (region for region, clues in named if region.how is not Named.PEOPLE and clues[0] not in (INFLECTED, PLURAL))
    return tuple(dict.fromkeys([*regions_coded(text), *kept]))


@lru_cache(maxsize=512)
def languages_of(country: str) -> frozenset[str]:
    """The official ones, and any that many speak where no other is official."""
    from babel.core import get_global

    spoken: dict[str, dict[str, Any]] = dict(get_global("territory_languages").get(country, {}))
    official = [code for code, facts in spoken.items() if facts["official_status"] in ("official", "de_facto_official")]
    many = [code for code, facts in spoken.items() if facts["population_percent"] >= _SPOKEN_BY_PERCENT]
    return frozenset(code.partition("_")[0] for code in official or many)
