"""Settings for curation."""

from pydantic import BaseModel


class CurationSettings(BaseModel):
    """Part of Settings."""
