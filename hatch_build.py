"""Put the data folders inside the package of a wheel. A checkout reads them where they are."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DataFolders(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"] |= {name: f"onoma/_data/{name}" for name in ("alembic", "mappings", "solr")}
