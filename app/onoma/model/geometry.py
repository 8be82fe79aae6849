"""Positions as sources give them. A shape in WKT or GeoJSON counts as the middle of its bounding box."""

import re
from collections.abc import Iterator
from typing import Any

import orjson

from onoma.model.written_numbers import decimal_point

_WKT = re.compile(
    r"\s*(?:<(?P<system>[^>]*)>\s*|SRID=(?P<srid>\d+);\s*)?"
    r"(?P<shape>(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*(?:ZM?|M)?\s*(?P<body>\(.*\))\s*",
    re.IGNORECASE | re.DOTALL,
)
_WKT_WORDS = re.compile(r"[A-Za-z]{2,}|\b[ZMzm]\b")
_LONGITUDE_FIRST = re.compile(r".*(CRS:?84h?|/Q2)")
_LATITUDE_FIRST = re.compile(r".*EPSG\b.*\b(4326|4258|4979)")
_GEO_URI = re.compile(r"geo:([^,;]+,[^,;]+)(?:,[^,;]+)?(?:;u=[\d.]+)?")
# As in MARC: N0354107 is 35°41'07" N.
_PACKED = re.compile(r"\b([NSEW])(\d{3})(\d\d)(\d\d(?:\.\d+)?)\b")
_MAX_WRITTEN = 100

_Corner = tuple[float, float]  # longitude and latitude


def _wkt_corners(found: re.Match[str]) -> list[_Corner]:
    system, swapped = found["system"] or "", _LATITUDE_FIRST.fullmatch(found["system"] or "")
    if (system and not swapped and not _LONGITUDE_FIRST.fullmatch(system)) or found["srid"] not in (None, "4326"):
        raise ValueError(f"its reference system {(system or found['srid'])[:100]} is not WGS 84")
    positions = (part.split() for part in re.split(r"[(),]", _WKT_WORDS.sub("", found["body"])))
    try:
        corners = [(float(numbers[0]), float(numbers[1])) for numbers in positions if numbers]
    except (ValueError, IndexError):
        return []
    return [(second, first) for first, second in corners] if swapped else corners


def _geojson_corners(geometry: Any) -> Iterator[_Corner]:
    waiting = [geometry]
    for node in waiting:
        if isinstance(node, dict):
            waiting += [node.get(key) for key in ("features", "geometry", "geometries", "coordinates")]
        elif isinstance(node, list):
            if len(node) > 1 and all(type(number) in (int, float) for number in node):
                yield node[0], node[1]
            else:
                waiting += node


def _middle(corners: list[_Corner]) -> tuple[float, float]:
    longitudes, latitudes = zip(*corners, strict=True)
    west, east = min(longitudes), max(longitudes)
    # A shape that lies across the 180th meridian is narrower when measured over it.
    shifted = [longitude % 360 for longitude in longitudes]
    if 180 < east - west < 360 and max(shifted) - min(shifted) < 180:
        west, east = min(shifted), max(shifted)
    middle = (west + east) / 2
    return (min(latitudes) + max(latitudes)) / 2, middle - 360 if middle > 180 else middle


def geometry_point(text: str) -> tuple[float, float] | None:
    """Latitude and longitude, or None if the text is no geometry. Raises ValueError for a faulty one."""
    if found := _WKT.fullmatch(text):
        corners = _wkt_corners(found)
    elif text.lstrip().startswith("{"):
        try:
            corners = list(_geojson_corners(orjson.loads(text)))
        except orjson.JSONDecodeError:
            corners = []
    else:
        return None
    if not corners:
        raise ValueError(f"'{text[:100]}' is not a geometry with a position")
    if not all(abs(longitude) <= 180 and abs(latitude) <= 90 for longitude, latitude in corners):
        raise ValueError(f"'{text[:100]}' is not a position on Earth")
    return _middle(corners)


def written_point(text: str) -> str:
    """As "latitude,longitude", from a geo URI, degrees with minutes, or two numbers. Any other text stays."""
    if found := _GEO_URI.fullmatch(text):
        return found[1]
    if len(text) > _MAX_WRITTEN:
        return text[:_MAX_WRITTEN] + "…"
    return decimal_point(_PACKED.sub(r"\1\2:\3:\4", text.strip()))
