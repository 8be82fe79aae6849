"""Settings for declared sources, jobs and notifications."""

from pydantic import BaseModel


class JobSettings(BaseModel):
    """Part of Settings."""
