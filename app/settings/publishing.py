"""Settings for dumps, feeds and SPARQL."""

from pydantic import BaseModel


class PublishingSettings(BaseModel):
    """Part of Settings."""
