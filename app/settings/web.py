"""Settings for the pages."""

from pydantic import BaseModel


class WebSettings(BaseModel):
    """Part of Settings."""
