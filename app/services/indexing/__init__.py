"""The search index as something derived from the change log."""

from app.services.indexing.following import catch_up, follow, reindex, try_catch_up
from app.services.indexing.index import IndexStatus, engine_of, status

__all__ = ["IndexStatus", "catch_up", "engine_of", "follow", "reindex", "status", "try_catch_up"]
