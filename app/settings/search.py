"""Settings for search and suggest."""

from pydantic import BaseModel


class SearchSettings(BaseModel):
    """Part of Settings."""
