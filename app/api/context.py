"""What a route needs to know about the server that it runs in."""

import re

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
    host = request.headers.get("host", "")
    # Behind a proxy only the base URI knows the scheme and the prefix.
    if not _HOST.fullmatch(host) or host == collection.uris.base.split("/")[2]:
        return collection.uris.base
    return f"{request.scope['scheme']}://{host}{request.scope.get('root_path', '')}"
