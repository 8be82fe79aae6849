"""Settings for the store, the URIs and the merge.

Every feature may read these, and builds its own on them.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from onoma.model.description import Rules, Strategy
from onoma.model.document import as_list
from onoma.model.edm import CLASSES, PROPERTIES
from onoma.model.errors import did_you_mean
from onoma.model.languages import language_tag
from onoma.model.own_properties import KINDS, OwnProperty, check_properties
from onoma.model.uris import canonical_uri, is_web_link
from onoma.runtime.logs import LogSettings

FILE_NAME = "onoma.toml"


def _tag(code: str) -> str:
    if tag := language_tag(code):
        return tag
    raise ValueError(f"'{code}' is not a language tag")


def _address(uri: str) -> str:
    uri = canonical_uri(uri)
    if not is_web_link(uri) or "?" in uri or "#" in uri or not uri.isascii():
        raise ValueError("expected an ASCII address like https://data.example.org")
    return uri.rstrip("/")


Address = Annotated[str, AfterValidator(_address)]


class StrictTable(BaseModel):
    """A table of a TOML file, in which an unknown key is an error that suggests the right one."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                raise ValueError(f"unknown key '{key}'. {did_you_mean(key, known)}")
        return data


class Declaration(StrictTable):
    """A table [properties.KEY]."""

    uri: str
    classes: Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]
    kind: str
    many: bool = False
    label: str = Field("", max_length=100)

    @field_validator("classes")
    @classmethod
    def _classes(cls, names: list[str]) -> list[str]:
        for name in names:
            if name.lower() not in (*CLASSES, "all"):
                raise ValueError(f"unknown class '{name}'. {did_you_mean(name, [*CLASSES, 'all'])}")
        given = set(map(str.lower, names))
        return [name for name in CLASSES if given & {name, "all"}]

    @field_validator("kind")
    @classmethod
    def _kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"unknown kind '{kind}'. The kinds are: {', '.join(KINDS)}.")
        return kind

    def named(self, key: str) -> OwnProperty:
        return OwnProperty(key, self.uri, tuple(self.classes), self.kind, self.many, self.label)


class CoreSettings(LogSettings):
    model_config = ConfigDict(extra="forbid", frozen=True)

    home: Path
    title: str = Field("Onoma", description="The name of the collection, on pages and in dumps.")
    database_url: str | None = Field(None, description="A PostgreSQL address. Without it, SQLite in the home folder.")
    base_uri: Address | None = Field(
        None, description="What every URI starts with. Until it is set, the server's address."
    )
    public_url: Address | None = Field(
        None, description="Where clients reach the server, with any path prefix, when that is not `base_uri`."
    )
    short_uris: bool = Field(False, description="Publish `/place/7` rather than `/place/base/7`. Both always resolve.")
    properties: dict[str, Declaration] = Field({}, description="[Your own properties](properties.md), by key.")
    strategy: Strategy = Field(Strategy.DIFFERENTIATED, description="How values compete.")
    group_strategy: Literal["first-come", "most-representative"] = Field(
        "most-representative", description="The rule within a group, for `differentiated`."
    )
    strategies: dict[str, Strategy] = Field({}, description="Strategies by `class`, `property` or `class.property`.")
    source_order: list[str] = Field([], description="Sources that come first, in this order.")
    languages: list[str] = Field([], description="The languages to keep. Empty keeps all.")
    default_language: str = Field("en", description="The language that a source's default name fills.")
    contact: str = Field("", description="An e-mail address or URL of yours, which harvests send in the User-Agent.")
    write_wait_seconds: float = Field(30, gt=0, description="How long an edit waits for a running import.")

    @field_validator("languages")
    @classmethod
    def _languages(cls, codes: list[str]) -> list[str]:
        return [_tag(code) for code in codes]

    @field_validator("default_language")
    @classmethod
    def _default_language(cls, code: str) -> str:
        return code if code == "en" else _tag(code)

    @field_validator("properties")
    @classmethod
    def _properties(cls, declarations: dict[str, Declaration]) -> dict[str, Declaration]:
        check_properties([one.named(key) for key, one in declarations.items()])
        return declarations

    @field_validator("strategies")
    @classmethod
    def _strategies(cls, strategies: dict[str, Strategy], others: ValidationInfo) -> dict[str, Strategy]:
        rows = PROPERTIES | others.data.get("properties", {})
        known = [*CLASSES, *rows, *(f"{name}.{key}" for key, row in rows.items() for name in row.classes)]
        for name in strategies:
            if name not in known:
                raise ValueError(f"'{name}' is no class, property or class.property. {did_you_mean(name, known)}")
        return strategies

    def own_properties(self) -> dict[str, OwnProperty]:
        return {key: one.named(key) for key, one in self.properties.items()}

    def with_contact(self, options: Mapping[str, Any]) -> Mapping[str, Any]:
        """A source's options. Its own contact wins."""
        return {**options, "contact": self.contact} if self.contact and not options.get("contact") else options

    def rules(self) -> Rules:
        return Rules(
            self.strategy,
            Strategy(self.group_strategy),
            self.strategies,
            tuple(self.source_order),
            tuple(self.languages),
            self.default_language,
        )
