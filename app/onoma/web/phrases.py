"""Keys, dates and codes as people read them."""

import calendar
import re
from functools import lru_cache
from urllib.parse import urlsplit

from babel import Locale

from onoma.model.languages import DEFAULT_NAME, UNDETERMINED

CLASS_NAMES = {
    "agent": ("Person or group", "People and groups"),
    "place": ("Place", "Places"),
    "concept": ("Concept", "Concepts"),
    "timespan": ("Period", "Periods"),
    "organization": ("Organization", "Organizations"),
}
# Any other property is called by the words of its key.
_PROPERTY_NAMES = {
    "prefLabel": "Name",
    "altLabel": "Other names",
    "hiddenLabel": "Hidden names",
    "name": "Full name",
    "isShownBy": "Shown by",
    "depiction": "Picture",
    "dateOfBirth": "Born",
    "dateOfDeath": "Died",
    "dateOfEstablishment": "Established",
    "dateOfTermination": "Ended",
    "professionOrOccupation": "Occupation",
    "biographicalInformation": "Biography",
    "alt": "Altitude (m)",
    "countryCode": "Country code",
    "featureCode": "GeoNames feature",
    "mbox": "Email",
    "hasType": "Kind",
    "hasPart": "Parts",
    "isPartOf": "Part of",
    "isNextInSequence": "Follows",
    "isRelatedTo": "Related to",
    "inScheme": "Vocabulary",
    "sameAs": "Same as",
    "enrich": "Use in enrichment",
}
_AUTHORITIES = {
    "wikidata.org": "Wikidata",
    "dbpedia.org": "DBpedia",
    "geonames.org": "GeoNames",
    "viaf.org": "VIAF",
    "d-nb.info": "GND",
    "getty.edu": "Getty",
    "loc.gov": "Library of Congress",
    "bnf.fr": "BnF",
    "isni.org": "ISNI",
    "ror.org": "ROR",
    "europeana.eu": "Europeana",
    "wikipedia.org": "Wikipedia",
    "wikimedia.org": "Wikimedia Commons",
    "idref.fr": "IdRef",
    "rkd.nl": "RKD",
    "worldcat.org": "WorldCat",
    "ndl.go.jp": "National Diet Library",
}
_ENGLISH = Locale("en")
_DATE = re.compile(r"(-?\d+)(?:-(0[1-9]|1[0-2])(?:-(\d\d))?)?", re.ASCII)
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\]\S*", re.IGNORECASE)


def property_name(key: str) -> str:
    return _PROPERTY_NAMES.get(key) or re.sub("(?=[A-Z])", " ", key).strip().capitalize()


def year_text(year: int) -> str:
    return str(year) if year > 0 else f"{1 - year:,} BCE" if year < -9998 else f"{1 - year} BCE"


def date_text(date: str) -> str:
    """ "1452-04-15" as "15 April 1452". What is no date stays as it is."""
    start, slash, end = date.partition("/")
    if slash:
        if start in ("", ".."):
            return f"until {date_text(end)}"
        return f"from {date_text(start)}" if end in ("", "..") else f"{date_text(start)} – {date_text(end)}"
    if not (found := _DATE.fullmatch(date)):
        return date
    year, month, day = (int(part or 0) for part in found.groups())
    return " ".join(filter(None, (str(day or ""), calendar.month_name[month], year_text(year))))


@lru_cache(maxsize=2048)
def language_name(tag: str) -> str:
    if tag in (DEFAULT_NAME, UNDETERMINED, ""):
        return "Any language" if tag == DEFAULT_NAME else "Language not given"
    primary, _, rest = tag.partition("-")
    name = str(_ENGLISH.languages.get(primary, primary))
    return f"{name} ({_ENGLISH.scripts.get(rest) or _ENGLISH.territories.get(rest) or rest})" if rest else name


def country_name(code: str) -> str:
    return str(_ENGLISH.territories.get(code, code))


def is_web_address(text: object) -> bool:
    """Only these ever become links."""
    return isinstance(text, str) and _WEB_ADDRESS.fullmatch(text) is not None


def authority_name(uri: str) -> str:
    try:
        host = (urlsplit(uri).hostname or "").removeprefix("www.")
    except ValueError:
        host = ""
    known = (name for domain, name in _AUTHORITIES.items() if f".{host}".endswith(f".{domain}"))
    return next(known, host or uri.partition(":")[0])


def counted(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or one + 's'}"
