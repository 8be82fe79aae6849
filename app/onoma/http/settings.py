"""Settings for the HTTP server."""

from pydantic import Field

from onoma.core.settings import CoreSettings


class ServerSettings(CoreSettings):
    trusted_proxies: list[str] = Field(
        ["127.0.0.1", "::1"],
        description="Addresses or networks whose `X-Forwarded-Proto` and `X-Forwarded-For` are believed.",
    )
    require_key: bool = Field(False, description="Reads need a token too, as `wskey`, `X-Api-Key` or `Authorization`.")
    max_request_mib: int = Field(16, gt=0, description="The largest request body, uploads apart.")
    access_log: bool = Field(False, description="Log every request, without its query string.")
