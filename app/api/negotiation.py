"""Choose among media types by the Accept header."""

from collections.abc import Iterator
from functools import lru_cache

from starlette.exceptions import HTTPException

HTML = "text/html"


def _ranges(accept: str) -> Iterator[tuple[str, float]]:
    for part in accept.lower().split(","):
        media_range, *parameters = map(str.strip, part.split(";"))
        try:
            yield media_range, next((float(one[2:]) for one in parameters if one.startswith("q=")), 1.0)
        except ValueError:
            yield media_range, 1.0


@lru_cache(maxsize=256)
def negotiate(accept: str, offered: tuple[str, ...]) -> str:
    """By quality, then a type that is named over a wildcard, then the order of `offered`."""
    qualities = dict(_ranges(accept.strip() or "*/*"))

    def standing(media_type: str) -> tuple[float, int]:
        for vagueness, media_range in enumerate((media_type, media_type.partition("/")[0] + "/*", "*/*")):
            if media_range in qualities:
                return qualities[media_range], -vagueness
        return 0, 0

    best = max(offered, key=standing)
    if not standing(best)[0] > 0:
        raise HTTPException(406, f"Accept: this address offers {', '.join(offered)}", {"Vary": "Accept"})
    return best
