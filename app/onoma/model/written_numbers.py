"""Numbers and positions as people type them into a table."""

import re
from unicodedata import normalize

_GROUPED = re.compile(r"-?\d{1,3}(?:([.,'’\s])\d{3})(?:\1\d{3})*")
# As accounts write them: (12.5) and 12.5-.
_NEGATIVE = re.compile(r"\(([\d.,'’\s]+)\)|([\d.,'’\s]+)-")
_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
_PART = r"(\d+(?:\.\d+)?)"
_DEGREES = re.compile(
    rf"([NSEW+-]?) ?{_PART}(?:[°o˚:d ] ?(?:{_PART}(?:['’′:m ] ?(?:{_PART} ?(?:[\"”]|['’′]{{2}})?)?)?)?)? ?([NSEWnsew]?)"
)
_HEMISPHERES = {"lat": ("N", "S"), "long": ("E", "W")}
_PAIR = re.compile(r"(.+[NS])[,; ]+(.+[EW])|([NS].+?)[,; ]+([EW].+)|(.+?)(?: ?;|, | ?/) ?(.+)|(\S+) (\S+)")


def _signed(text: str) -> str:
    if not text.isascii():
        text = normalize("NFKC", text).replace("\u2212", "-")
    return f"-{found[1] or found[2]}" if (found := _NEGATIVE.fullmatch(text)) else text


def decimal_degrees(key: str, text: str) -> str:
    """Of a `lat` or a `long`, such as 48°51'24"N or 12,046 S. Raises ValueError."""
    if _DECIMAL.fullmatch(plain := _signed(text).replace(",", ".")):
        return plain
    if found := _DEGREES.fullmatch(" ".join(plain.split())):
        parts = [part for part in found.groups()[1:4] if part]
        side, (north, south) = (found[1] + found[5]).upper(), _HEMISPHERES[key]
        in_order = all(map(str.isdigit, parts[:-1])) and all(float(part) < 60 for part in parts[1:])
        if in_order and side in ("", "+", "-", north, south):
            degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
            return f"{-degrees if side in ('-', south) else degrees:.6f}"
    raise ValueError(f"'{text[:100]}' is no {key} like 48.857 or 48°51'24\"{_HEMISPHERES[key][0]}")


def decimal_point(text: str) -> str:
    """A latitude and a longitude in one cell, as "48.857,2.352" where the form is known. Raises ValueError."""
    found = _PAIR.fullmatch(_signed(text))
    if not found:
        return text
    latitude, longitude = filter(None, found.groups())
    return f"{decimal_degrees('lat', latitude.strip(' ,'))},{decimal_degrees('long', longitude.strip(' ,'))}"


def plain_number(key: str, text: str) -> str:
    """With a decimal point and no groups of thousands. Raises ValueError where a mark could be either."""
    if key in _HEMISPHERES:
        return decimal_degrees(key, text)
    text = _signed(text)
    if grouped := _GROUPED.fullmatch(text):
        if key == "population" or grouped[1] not in ".,":
            return text.replace(grouped[1], "")
        if grouped[1] == ",":
            raise ValueError(f"the comma in '{text}' can mark decimals or thousands")
    return text.replace(",", ".")
