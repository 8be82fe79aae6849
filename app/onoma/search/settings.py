"""Settings for search, suggest and Solr."""

from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from onoma.core.settings import CoreSettings


def _checked_address(address: str) -> str:
    parts = urlsplit(address)
    try:
        well_formed = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        well_formed = False
    if not well_formed or parts.query or not address.isprintable():
        raise ValueError("expected the server's address, like http://localhost:8983/solr")
    # The address of Solr's own pages ends in "/#/".
    return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/') or '/solr'}"


class SearchSettings(CoreSettings):
    index_poll_seconds: float = Field(0.5, gt=0, description="How often a server looks for changes to index.")
    preview_cache: int = Field(
        150_000,
        ge=0,
        description="How many cards of entities each process keeps for suggestions, at about 2 kB each.",
    )
    solr_url: str | None = Field(
        None, description="Solr's `/solr` address, or several with commas between. Without it, the embedded engine."
    )
    solr_user: str | None = Field(None, description="For basic authentication, unless `solr_url` holds it.")
    solr_password: SecretStr | None = Field(None, description="The password of `solr_user`.")
    solr_collection: str = Field(
        "onoma", pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,63}$", description="The index's name: an alias or a core."
    )
    solr_shards: int = Field(1, ge=1, description="Shards of a new index on SolrCloud.")
    solr_replicas: int | None = Field(
        None, ge=1, description="Copies of each shard of a new index. Without it, two if SolrCloud has several nodes."
    )
    solr_timeout_seconds: float = Field(10, gt=0, description="How long a search waits for one Solr node.")

    @field_validator("solr_collection")
    @classmethod
    def _reachable(cls, name: str) -> str:
        if name in ("admin", "css", "img", "js", "libs", "partials", "templates"):
            raise ValueError(f"Solr keeps the path /{name} for itself")
        return name

    @field_validator("solr_url")
    @classmethod
    def _addresses(cls, text: str | None) -> str | None:
        return ",".join(_checked_address(part.strip()) for part in (text or "").split(",") if part.strip()) or None
