"""Settings for records, enrichment and reconciliation."""

from pydantic import BaseModel


class CatalogueSettings(BaseModel):
    """Part of Settings."""
