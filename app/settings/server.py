"""Settings for the HTTP server."""

from pydantic import BaseModel


class ServerSettings(BaseModel):
    """Part of Settings."""
