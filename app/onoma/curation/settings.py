"""Settings for curation."""

from pydantic import Field, field_validator

from onoma.core.settings import CoreSettings


class CurationSettings(CoreSettings):
    register_from: list[str] = Field(
        [
            "vocab.getty.edu",
            "viaf.org",
            "d-nb.info",
            "id.loc.gov",
            "data.bnf.fr",
            "id.ndl.go.jp",
            "www.mimo-db.eu",
        ],
        description="Hosts of linked data whose URIs can be registered and refreshed, "
        "besides Wikidata, GeoNames and DBpedia.",
    )
    private_history: bool | None = Field(
        None,
        description="Withhold curators' names and notes from readers without a token. "
        "Unless set: on, but off in a collection that 0.1.0 wrote.",
    )

    @field_validator("register_from")
    @classmethod
    def _hosts(cls, hosts: list[str]) -> list[str]:
        for host in hosts:
            if "/" in host:
                raise ValueError(f"'{host}' is not a host like vocab.getty.edu")
        return [host.lower() for host in hosts]
