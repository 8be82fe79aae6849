"""One value, from a source or a curator: its validation and cleaning, and its way into a spreadsheet."""

import math
import re
from collections.abc import Callable
from math import asin, cos, radians, sin, sqrt
from unicodedata import normalize

from onoma.model.dates.stored import clean_date
from onoma.model.edm import PLAIN, URI, Kind, Property, Value
from onoma.model.geometry import geometry_point, written_point
from onoma.model.languages import UNDETERMINED, language_tag
from onoma.model.uris import canonical_uri, is_web_link

EARTH_RADIUS_KM = 6371.0

MAX_TEXT_LENGTH = 100_000

# Not allowed in XML, or not text at all.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")
# What a terminal takes for a colour or a move of its cursor.
_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-?]*[@-~]|\(B)")

Cleaner = Callable[[str, str], Value]

# Japanese spreadsheets also take the full-width signs. Apostrophes count, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def parse_point(text: str) -> tuple[float, float]:
    try:
        first, second = text.removeprefix("geo:").split(",")
        latitude, longitude = float(first), float(second)
    except ValueError:
        raise ValueError(f"'{text}' is not a position like 41.89,12.48") from None
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise ValueError(f"'{text}' is not a position on Earth")
    return latitude, longitude


def format_point(latitude: float, longitude: float) -> str:
    # Six decimals are ten centimetres, and never need an exponent.
    return f"{latitude:.6f}".rstrip("0").rstrip(".") + "," + f"{longitude:.6f}".rstrip("0").rstrip(".")


def distance_km(one: tuple[float, float], other: tuple[float, float]) -> float:
    lat, long, other_lat, other_long = map(radians, (*one, *other))
    chord = sin((other_lat - lat) / 2) ** 2 + cos(lat) * cos(other_lat) * sin((other_long - long) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(1.0, sqrt(chord)))


def without_colours(text: str) -> str:
    return _TERMINAL_CODE.sub("", text) if "\x1b" in text else text


def clean_text(text: str) -> str:
    if not text.isprintable():
        text = " ".join(_CONTROL.sub("", without_colours(text)).split())
    elif "  " in text:
        text = " ".join(text.split())
    text = normalize("NFC", text.strip())
    if not text:
        raise ValueError("the value is empty")
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"the value is longer than {MAX_TEXT_LENGTH} characters")
    return text


def _text(text: str, tag: str) -> Value:
    return clean_text(text), language_tag(tag) or UNDETERMINED


def _string(text: str, tag: str) -> Value:
    return clean_text(text), PLAIN


def _number(text: str, tag: str) -> Value:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < 1e15:
        raise ValueError(f"'{text[:100]}' is not a number")
    return (str(int(number)) if number.is_integer() else repr(number)), PLAIN


def _point(text: str, tag: str) -> Value:
    try:
        point = parse_point(text)
    except ValueError:
        point = geometry_point(text) or parse_point(written_point(text))
    return format_point(*point), PLAIN


def _link(text: str, tag: str) -> Value:
    return canonical_uri(text), URI


def _image(text: str, tag: str) -> Value:
    if not is_web_link(uri := canonical_uri(text)):
        raise ValueError(f"'{text[:100]}' is not the http(s) address of an image")
    return uri, URI


def _link_or_text(text: str, tag: str) -> Value:
    if tag == URI or is_web_link(text):
        return _link(text, tag)
    return clean_text(text), language_tag(tag) or PLAIN


_CLEANERS: dict[Kind, Cleaner] = {
    Kind.TEXT: _text,
    Kind.STRING: _string,
    Kind.NUMBER: _number,
    Kind.POINT: _point,
    Kind.LINK: _link,
    Kind.REFERENCE: _link,
    Kind.IMAGE: _image,
}


def cleaner_for(row: Property) -> Cleaner:
    """A function from text and tag to the stored value, which raises ValueError with the reason."""
    if row.kind is Kind.DATE:
        return lambda text, _: clean_date(row.key, text)
    return _link_or_text if row.allows_text else _CLEANERS[row.kind]


def csv_cell(value: str | float) -> str:
    """Text that starts like a formula gets an apostrophe before it. A number stays a number."""
    if not isinstance(value, str):
        return str(value)
    return "'" + value if _FORMULA.match(value) else value
