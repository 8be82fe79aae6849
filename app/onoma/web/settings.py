"""Settings for the pages."""

import re

from pydantic import Field, field_validator

from onoma.core.settings import CoreSettings

# The host goes into the Content-Security-Policy, so it may hold nothing else.
_TILE_ADDRESS = re.compile(r"https?://[A-Za-z0-9.-]+(:\d+)?/\S*")


class WebSettings(CoreSettings):
    map_tiles: str = Field(
        "", description="A tile server, as `https://tiles.example.org/{z}/{x}/{y}.png`. Without one, maps show coasts."
    )
    map_credit: str = Field("", description="The credit that the tile server asks for, shown under each map.")
    remote_images: bool = Field(
        True, description="Show pictures that other sites hold. With `false`, pages only link to them."
    )

    @field_validator("map_tiles")
    @classmethod
    def _map_tiles(cls, address: str) -> str:
        if address and not (_TILE_ADDRESS.fullmatch(address) and all(f"{{{name}}}" in address for name in "zxy")):
            raise ValueError("expected an http or https address with {z}, {x} and {y} in its path")
        return address
