"""What a route needs to know about the server that it runs in."""

from starlette.requests import HTTPConnection

from app.services.collection import Collection


def collection_of(request: HTTPConnection) -> Collection:
    """A plain call, since a FastAPI dependency costs as much as a whole lookup."""
    collection: Collection = request.app.state.collection
    return collection


def site_url(request: HTTPConnection) -> str:
    """Where the client reaches this server, with any path prefix and no final slash.

    Use it for links to routes. Entity URIs come from `collection.uris`.
    """
    return str(request.base_url).rstrip("/")
