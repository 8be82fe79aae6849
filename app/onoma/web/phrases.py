"""Keys, dates and codes as people read them."""

import calendar
import re
from functools import lru_cache
from urllib.parse import urlsplit

from babel import Locale

from onoma.model.authorities import AUTHORITIES
from onoma.model.dates.iso import date_parts, year_text
from onoma.model.dates.reader import Reading
from onoma.model.dates.shown import shown
from onoma.model.edm import CLASSES, PROPERTIES
from onoma.model.languages import DEFAULT_NAME, UNDETERMINED

CLASS_NAMES = {name: (one.singular, one.plural) for name, one in CLASSES.items()}
_ENGLISH = Locale("en")
_WEB_ADDRESS = re.compile(r"https?://[^\s/\\]\S*", re.IGNORECASE)


def property_name(key: str) -> str:
    return (PROPERTIES[key].label if key in PROPERTIES else "") or re.sub("(?=[A-Z])", " ", key).strip().capitalize()


def date_text(date: str) -> str:
    """ "1452-04-15" as "15 April 1452". What is no date stays as it is."""
    start, slash, end = date.partition("/")
    if slash and re.fullmatch(r"(?:-?\d{3}[\d-]*|\.\.)?/(?:-?\d{3}[\d-]*|\.\.)?", date):
        if start in ("", ".."):
            return f"until {date_text(end)}"
        return f"from {date_text(start)}" if end in ("", "..") else f"{date_text(start)} – {date_text(end)}"
    try:
        year, month, day = date_parts(date)
    except ValueError:
        return date
    return " ".join(filter(None, (str(day or ""), calendar.month_name[month], year_text(year))))


def doubted_text(reading: Reading) -> str:
    return shown(reading, date_text)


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
    known = (one.name for one in AUTHORITIES if f".{host}".endswith(f".{one.domain}"))
    return next(known, host or uri.partition(":")[0])


def counted(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or one + 's'}"
