"""Settings for the HTTP server."""

from typing import Literal

from pydantic import BaseModel, Field

from app.settings.core import Address


class ServerSettings(BaseModel):
    public_url: Address | None = Field(
        None, description="Where clients reach the server, with any path prefix, when that is not `base_uri`."
    )
    trusted_proxies: list[str] = Field(
        ["127.0.0.1", "::1"],
        description="Addresses or networks whose `X-Forwarded-Proto` and `X-Forwarded-For` are believed.",
    )
    require_key: bool = Field(False, description="Reads need a token too, as `wskey`, `X-Api-Key` or `Authorization`.")
    max_request_mib: int = Field(16, gt=0, description="The largest request body, uploads apart.")
    access_log: bool = Field(False, description="Log every request, without its query string.")
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="`auto` is text on a terminal, else JSON lines."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least severe messages to log."
    )
