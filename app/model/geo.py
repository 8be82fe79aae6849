"""Points on Earth, stored as "latitude,longitude"."""

from math import asin, cos, radians, sin, sqrt

EARTH_RADIUS_KM = 6371.0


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
