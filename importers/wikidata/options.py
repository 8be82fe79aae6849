"""The options of a Wikidata source. docs/wikidata.md describes them."""

from typing import Annotated

from msgspec import Meta

from importers.web import WebOptions
from importers.wikidata.selecting import property_id

# Places of birth and death, occupation, movement, genre, and the parents of a place.
FOLLOWED_BY_DEFAULT = ("P19", "P20", "P106", "P135", "P136", "P131", "P17")


class WikidataOptions(WebOptions, frozen=True):
    query: str = ""
    subclasses: bool = False
    follow: tuple[str, ...] = ()
    depth: Annotated[int, Meta(ge=0, le=10)] | None = None
    partial: bool = False
    api: str = "https://www.wikidata.org/w/api.php"
    endpoint: str = "https://query.wikidata.org/sparql"

    def followed(self) -> list[str]:
        return [property_id(name, "The option 'follow'") for name in self.follow or FOLLOWED_BY_DEFAULT]

    def steps(self) -> int:
        return int(bool(self.follow)) if self.depth is None else self.depth
