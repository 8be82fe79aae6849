"""Settings for declared sources, jobs and notifications."""

import re
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BeforeValidator, ConfigDict, Field, field_validator

from onoma.core.settings import CoreSettings, StrictTable
from onoma.model.description import CURATOR
from onoma.model.document import as_list
from onoma.model.edm import CLASSES
from onoma.model.errors import did_you_mean
from onoma.model.own_uris import SCHEME_PATTERN, SOURCE_NAME_PATTERN
from onoma.runtime.schedules import checked_schedule
from onoma_importers.kinds import KINDS

_ADDRESS = re.compile(r"[^\s@<>,;]+@[^\s@<>,;]+")

Texts = Annotated[list[str], BeforeValidator(as_list)]
Outcome = Literal["done", "previewed", "held", "failed", "interrupted", "cancelled"]


def _one_of(word: str, known: list[str], what: str) -> str:
    if word.lower() not in known:
        raise ValueError(f"unknown {what} '{word}'. {did_you_mean(word, known)}")
    return word.lower()


def _check_address(url: str, schemes: tuple[str, str], example: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in schemes and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(f"expected an address like {example}")
    return url


class DeclaredSource(StrictTable):
    """A [sources.NAME] table. docs/jobs.md describes its keys."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    kind: str
    location: Texts = []
    query: str = ""
    as_class: str | None = Field(None, alias="as")
    select: dict[str, Texts] = {}
    mapping: str = ""
    options: dict[str, Any] = {}
    columns: dict[str, str | list[str]] = {}
    scheme: str = Field("", pattern=f"^({SCHEME_PATTERN})?$")
    keep_ids: bool = False
    replace: bool = False
    withdraw_limit: float | None = Field(None, ge=0, le=1)
    preview: bool = False
    schedule: str = ""
    # These override the [source] table of the mapping.
    role: Literal["pivot", "complementary"] | None = None
    priority: int | None = None
    title: str | None = None
    homepage: str | None = None
    licence: str | None = None
    share_alike: bool | None = None
    credit: str | None = None

    @field_validator("kind")
    @classmethod
    def _kind(cls, kind: str) -> str:
        return _one_of(kind, list(KINDS), "kind")

    @field_validator("as_class")
    @classmethod
    def _class(cls, name: str | None) -> str | None:
        return name and _one_of(name, list(CLASSES), "class")

    @field_validator("schedule")
    @classmethod
    def _schedule(cls, schedule: str) -> str:
        return schedule and checked_schedule(schedule)


class JobSettings(CoreSettings):
    sources: dict[str, DeclaredSource] = Field({}, description="The sources for `onoma sync`, as `[sources.NAME]`.")
    withdraw_limit: float = Field(
        0.5, ge=0, le=1, description="A replacement that would withdraw a larger share of its source stops and asks."
    )
    worker: bool = Field(True, description="Whether a server also runs queued and scheduled jobs.")
    preview_differences: int = Field(10_000, ge=0, description="How many differences of each kind a preview keeps.")
    job_data_days: float = Field(
        30, gt=0, le=36_500, description="How long previews, rejected records and uploads are kept."
    )
    upload_limit_mib: int = Field(512, gt=0, description="The largest file that can be uploaded for an import.")
    notify_on: list[Outcome] = Field(
        ["done", "previewed", "held", "failed", "interrupted"], description="The states of a job that are announced."
    )
    notify_webhook: str | None = Field(None, description="An address that gets a POST when a job ends.")
    notify_webhook_secret: str | None = Field(None, description="Signs each POST, in the header `Onoma-Signature`.")
    notify_email: Annotated[list[str], BeforeValidator(as_list)] = Field(
        [], description="Who gets an e-mail when a job ends."
    )
    notify_from: str = Field("onoma@localhost", description="The sender of those e-mails.")
    smtp_url: str = Field(
        "smtp://localhost:25", description="The mail server: `smtp://` or `smtps://`, then `user:password@host:port`."
    )

    @field_validator("sources")
    @classmethod
    def _names(cls, sources: dict[str, DeclaredSource]) -> dict[str, DeclaredSource]:
        for name in sources:
            if name == CURATOR or not re.fullmatch(SOURCE_NAME_PATTERN, name):
                raise ValueError(f"a source cannot be named '{name}': use letters, digits, '.', '-' and '_'")
        return sources

    @field_validator("notify_webhook")
    @classmethod
    def _webhook(cls, url: str | None) -> str | None:
        return url and _check_address(url, ("http", "https"), "https://chat.example.org/hooks/onoma")

    @field_validator("smtp_url")
    @classmethod
    def _smtp(cls, url: str) -> str:
        return _check_address(url, ("smtp", "smtps"), "smtp://user:password@mail.example.org:587")

    @field_validator("notify_email", "notify_from")
    @classmethod
    def _mailboxes(cls, given: str | list[str]) -> str | list[str]:
        for address in as_list(given):
            if not _ADDRESS.fullmatch(address):
                raise ValueError(f"'{address}' is not a bare e-mail address, like name@example.org")
        return given
