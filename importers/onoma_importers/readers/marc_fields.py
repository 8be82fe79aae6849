"""What MARC's subfields hold: names without their punctuation, and the identifiers of authorities."""

import re
from collections.abc import Iterator
from itertools import takewhile
from unicodedata import normalize

from pymarc import Field

from onoma.model.authorities import BY_KEY

# They enclose an article that is not sorted by.
_NOT_SORTED = re.compile("[\x88\x89\x98\x9c\u200e\u200f\u202a-\u202c]|<<|>>|¬")
# A full stop stays after an initial, an abbreviation or an ordinal.
_ENDING = re.compile(r"\s*[,;:/=،؛]+$|(?:(?<=[^\W\d]{4})|(?<=\d{3})|(?<=[)\]\-]))\.$")
_PREFIXED = re.compile(r"\(([^()]+)\)\s*(.+)")
_SHORTHAND = re.compile(r"([\w-]+):\s*(\S+)")
_URI = re.compile(r"https?://\S+|urn:\S+")
# By MARC's codes of organizations and of sources, where they are not our key.
_SOURCES = {
    "de-588": "gnd", "de-588a": "gnd", "pnd": "gnd", "frpbn": "bnf", "sudoc": "idref", "fr-abes": "idref",
    "ppn": "idref", "gettyulan": "ulan", "gettyaat": "aat", "gettytgn": "tgn", "jtndl": "ndlna", "wkp": "wikidata",
    "wd": "wikidata", "gn": "geonames",
}  # fmt: skip
_OTHER_FORMS = {
    **dict.fromkeys(("pl", "pleiades"), "https://pleiades.stoa.org/places/"),
    "dbp": "http://dbpedia.org/resource/",
}
_CODED_DATE = re.compile(r"([ #-]?)(\d\d[\d .X#?]{2})(..)(..)(\??)")
_DEGREES = re.compile(r"([NSEW+-]?)(\d{3})(\d\d)(\d\d(?:\.\d+)?)?|([NSEW+-]?)(\d{1,3}(?:\.\d+)?)")
_LC_LISTS = ("lccn", "lcsh", "lcgft")
_LC = ("loc", "dlc", "lccn", "lcsh", "naf", "lcnaf", "lc")


def tidied(text: str) -> str:
    return text.strip() if text.isascii() and "<<" not in text else normalize("NFC", _NOT_SORTED.sub("", text)).strip()


def without_punctuation(text: str) -> str:
    """Without the mark that leads to the next subfield."""
    return _ENDING.sub("", text)


def identifier_uri(text: str, source: str = "") -> str | None:
    """From a URI, from "(DE-588)118540238", or from a number with the code of its `source`."""
    text = text.strip()
    if found := _PREFIXED.fullmatch(text):
        source, text = found[1], found[2]
    if _URI.fullmatch(text):
        return text.rstrip(".")
    if (found := _SHORTHAND.fullmatch(text)) and found[1].lower() in (*_SOURCES, *BY_KEY, *_LC, *_OTHER_FORMS):
        source, text = found[1], found[2]
    if (source := source.lower()) in _OTHER_FORMS:
        return _OTHER_FORMS[source] + text
    if source in _LC:
        return next(filter(None, (BY_KEY[key].uri_for(text.partition("/")[0]) for key in _LC_LISTS)), None)
    authority = BY_KEY.get(_SOURCES.get(source, source))
    return authority.uri_for(text) if authority else None


def cited_uris(field: Field) -> Iterator[str]:
    """Of the thing that a heading names."""
    for code, text in field.subfields:
        if code in ("0", "1") and (uri := identifier_uri(text)):
            yield uri


def _degrees(text: str) -> float:
    if not (found := _DEGREES.fullmatch(text.strip().upper().replace(",", "."))):
        raise ValueError(text)
    amount = float(found[6]) if found[6] else int(found[2]) + int(found[3]) / 60 + float(found[4] or 0) / 3600
    return -amount if (found[1] or found[5]) in ("S", "W", "-") else amount


def position_in(field: Field, codes: str) -> str:
    """The middle of a box whose subfields are west, east, north and south. A faulty one comes as it is written."""
    texts = [field.get(code) or "" for code in codes]
    try:
        west, east, north, south = map(_degrees, (texts[0], texts[1] or texts[0], texts[2], texts[3] or texts[2]))
    except (ValueError, IndexError):
        return " ".join(texts).strip()
    middle = (west + east + 360 * (west > 90 and east < -90)) / 2
    return f"{(north + south) / 2:.7f},{middle - 360 * (middle > 180):.7f}"


def coded_date(text: str) -> str:
    """From UNIMARC's era, year, month, day and doubt, in which a blank is an unknown digit."""
    if not (found := _CODED_DATE.match(text.ljust(10))):
        return ""
    year = re.sub(r"\D", "X", found[2])
    if found[1] == "-":
        return f"{year.lstrip('0')} BC{found[5]}" if year.isdigit() else ""
    parts = takewhile(lambda part: part.isdigit() and part != "00", found.group(3, 4))
    return "-".join([year, *parts]) + found[5]
