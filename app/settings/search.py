"""Settings for search and suggest."""

from pydantic import BaseModel, Field


class SearchSettings(BaseModel):
    index_poll_seconds: float = Field(0.5, gt=0, description="How often a server looks for changes to index.")
    preview_cache: int = Field(
        150_000,
        ge=0,
        description="How many previews of entities each process keeps for suggestions, at about 2 kB each.",
    )
