"""Settings for Solr."""

from pydantic import BaseModel


class SolrSettings(BaseModel):
    """Part of Settings."""
