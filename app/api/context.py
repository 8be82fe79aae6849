"""What a route needs to know about the server that it runs in."""

import re
from functools import lru_cache

from starlette.requests import HTTPConnection

from app.services.collection import Collection

_HOST = re.compile(r"[A-Za-z0-9._:\[\]-]{1,255}")


def collection_of(request: HTTPConnection) -> Collection:
    """A plain call, since a FastAPI dependency costs as much as a whole lookup."""
    collection: Collection = request.app.state.collection
    return collection


def site_url(request: HTTPConnection) -> str:
    """Where the client reaches this server, with any path prefix and no final slash.

    Use it for links to routes. Entity URIs come from `collection.uris`.
    """
    collection = collection_of(request)
    if public_url := collection.settings.public_url:
        return public_url
    scope, host = request.scope, b""
    for name, value in scope["headers"]:
        if name == b"host":
            host = value
            break
    return _site(collection.uris.base, scope["scheme"], host, scope.get("root_path", ""))


@lru_cache(maxsize=64)
def _site(base: str, scheme: str, sent_host: bytes, prefix: str) -> str:
    host = sent_host.decode("latin-1")
    # Behind a proxy only the base URI knows the scheme and the prefix.
    return base if not _HOST.fullmatch(host) or host == base.split("/")[2] else f"{scheme}://{host}{prefix}"
