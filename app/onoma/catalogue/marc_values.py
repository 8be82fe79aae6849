"""Read MARC's coded values. A selector names one of these conversions after a bar."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from urllib.parse import quote

from pymarc import Record

from onoma.catalogue.citations import cited_uri
from onoma.model.authorities import BY_KEY
from onoma.model.dates.iso import normalize_date
from onoma_importers.readers.marc_fields import identifier_uri

Conversion = Callable[[list[str], Record], list[str]]

_YEAR = re.compile(r"(?!0000|9999)\d[\dX]{3}")
_UNKNOWN_DIGIT = re.compile(r"[ux?. -]", re.IGNORECASE)
_PREFIXED = re.compile(r"\(([^()]+)\)\s*(.+)")
_FAST = re.compile(r"(?:\(OCoLC\))?fst0*(\d+)")
_LEADING_ON = re.compile(r"(?<![\s,;:/=،؛])[\s,;:/=،؛]+$")
# An initial, dots, or one of the few abbreviations that often end a name.
_OWN_STOP = re.compile(
    r"(?:\.\w{0,2}|(?<![\w\u0300-\u036f\ufe20-\ufe23'’])(?:[^\W\d][\u0300-\u036f]*|inc|ltd|co|corp|bros|jr|sr|etc|dept))\.$",
    re.IGNORECASE,
)
_LETTERS_AND_DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"


def without_isbd(text: str) -> str:
    """Without the marks that end a subfield."""
    text = _LEADING_ON.sub("", text)
    return text[:-1].rstrip() if text.endswith(".") and not _OWN_STOP.search(text[-8:]) else text


def _control(record: Record, tag: str) -> str:
    return (field.data or "").strip() if (field := record.get(tag)) else ""


def _coded_dates(text: str, record: Record) -> tuple[str, str]:
    """From a type of date and two years, as in 008/06-14 and UNIMARC's 100 $a/08-16."""
    text, is_unimarc = text.ljust(9), record.get("008") is None
    kind, (first, second) = text[0], (_UNKNOWN_DIGIT.sub("X", year) for year in (text[1:5], text[5:9]))
    # Under MARC 21's b, the year would be one before the common era.
    if not _YEAR.fullmatch(first) or (kind == "b" and not is_unimarc):
        return "", ""
    if kind == ("j" if is_unimarc else "e"):
        with suppress(ValueError):
            first = normalize_date(f"{first}-{second[:2]}-{second[2:]}".replace("-XX", ""))
    is_range = kind in ("bfgl" if is_unimarc else "dikmq")
    return first, second if is_range and _YEAR.fullmatch(second) and second > first else ""


def _home_authority(record: Record) -> str:
    """Whose numbers stand bare in UNIMARC's $3."""
    if _control(record, "001").startswith("FRBNF") or "catalogue.bnf.fr" in _control(record, "003"):
        return "bnf"
    return "idref" if "sudoc.fr" in _control(record, "003") else ""


def with_prefix(text: str, prefixes: Mapping[str, str]) -> str:
    """A URI for a number of an organization whose URIs are known to start so. "" is for numbers without a code."""
    code, number = found.groups() if (found := _PREFIXED.fullmatch(text)) else ("", text)
    return prefixes[code] + quote("".join(number.split())) if code in prefixes and ":" not in number else text


def _uri(text: str, record: Record) -> str | None:
    if found := _FAST.fullmatch(text):
        return f"http://id.worldcat.org/fast/{found[1]}"
    home, bnf = _home_authority(record), BY_KEY["bnf"]
    if home == "bnf" and bnf.check and re.fullmatch(r"\d{8}", text):
        text = next(filter(bnf.check, (f"cb{text}{last}" for last in _LETTERS_AND_DIGITS)))
    return identifier_uri(text, home) or cited_uri(text)


def _record_numbers(texts: list[str], record: Record) -> list[str]:
    """As they stand in the 001 of this catalogue's records. Those of other catalogues come last, with their codes."""
    source = record.get("040")
    own = _control(record, "003") or (source and source.get("a"))
    bare = [found[2] if (found := _PREFIXED.fullmatch(text)) and found[1] == own else text for text in texts]
    others = [text for text in bare if text != _control(record, "001")]
    return sorted(others, key=lambda text: text.startswith("("))


def _unbracketed(texts: list[str], record: Record) -> list[str]:
    """Square brackets only say that the cataloguer supplied it. "[etc.]" stands for others that are left out."""
    bare = (re.sub(r",? ?\[(?:etc|u\. ?a)\.?\]|[\[\]]", "", text).strip() for text in texts)
    return [without_isbd(text) for text in bare]


CONVERSIONS: dict[str, Conversion] = {
    "begin": lambda texts, record: [_coded_dates(text, record)[0] for text in texts],
    "end": lambda texts, record: [_coded_dates(text, record)[1] for text in texts],
    "dates": lambda texts, record: ["/".join(filter(None, _coded_dates(text, record))) for text in texts],
    "each": lambda texts, record: [without_isbd(text) for text in texts],
    "uri": lambda texts, record: [uri for text in texts if (uri := _uri(text, record))],
    "number": _record_numbers,
    "embedded": lambda texts, record: [text[3:] for text in texts if text.startswith("001")],
    "unbracketed": _unbracketed,
    "verbatim": lambda texts, record: texts,
}
