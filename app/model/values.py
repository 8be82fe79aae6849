"""Validation and cleaning of one value, for sources and curators alike."""

import math
import re
from collections.abc import Callable
from unicodedata import normalize

from app.model.dates import normalize_date
from app.model.edm import PLAIN, URI, Kind, Property, Value
from app.model.geo import format_point, parse_point
from app.model.languages import UNDETERMINED, language_tag
from app.model.uris import canonical_uri, is_web_link

MAX_TEXT_LENGTH = 100_000

# Not allowed in XML, or not text at all.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")

Cleaner = Callable[[str, str], Value]


def clean_text(text: str) -> str:
    if not text.isprintable():
        text = " ".join(_CONTROL.sub("", text).split())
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


def _date(text: str, tag: str) -> Value:
    return normalize_date(text), PLAIN


def _number(text: str, tag: str) -> Value:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < 1e15:
        raise ValueError(f"'{text[:100]}' is not a number")
    return (str(int(number)) if number.is_integer() else repr(number)), PLAIN


def _point(text: str, tag: str) -> Value:
    return format_point(*parse_point(text)), PLAIN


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
    Kind.DATE: _date,
    Kind.NUMBER: _number,
    Kind.POINT: _point,
    Kind.LINK: _link,
    Kind.REFERENCE: _link,
    Kind.IMAGE: _image,
}


def cleaner_for(row: Property) -> Cleaner:
    """A function from text and tag to the stored value, which raises ValueError with the reason."""
    return _link_or_text if row.allows_text else _CLEANERS[row.kind]
