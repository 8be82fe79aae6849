"""Turn the locations of a source into local files."""

from importers.base import Reading, RequestError
from importers.web.client import WebClient
from importers.web.options import WebOptions


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def local_files(reading: Reading, options: WebOptions | None = None) -> list[str]:
    """Paths stay as they are, and URLs are downloaded."""
    if not reading.locations:
        raise RequestError("Say what to take: give files, folders or URLs.")
    with WebClient(options, reading.progress) as web:
        return [
            str(web.download(location, reading.cache or reading.scratch)) if is_url(location) else location
            for location in reading.locations
        ]
