"""What all harvesters share: a polite HTTP client, downloads, and their options."""

from importers.web.client import WebClient
from importers.web.errors import HttpError, PrivateAddressError, TryAgain
from importers.web.locations import is_url, local_files
from importers.web.options import WebOptions, read_options

__all__ = [
    "HttpError",
    "PrivateAddressError",
    "TryAgain",
    "WebClient",
    "WebOptions",
    "is_url",
    "local_files",
    "read_options",
]
