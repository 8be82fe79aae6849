"""The shape of a mapping file. docs/mappings.md describes it for users."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from app.model.document import as_list
from app.model.edm import CLASSES, PROPERTIES
from app.model.errors import InvalidError, did_you_mean
from app.model.identity import SCHEME_PATTERN

SKIP = "skip"
ALL = "all"
# Names of the JSON output that stand for another key of the EDM table.
SYNONYMS = {"exactMatch": "sameAs"}


def _rules(value: Any) -> list[Any]:
    return [{"from": item} if isinstance(item, str) else item for item in as_list(value)]


Terms = Annotated[list[str], BeforeValidator(as_list)]
Conditions = dict[str, Terms]


def _compiles(pattern: str | None) -> str | None:
    try:
        re.compile(pattern or "")
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return pattern


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                raise ValueError(f"unknown key '{key}'. {did_you_mean(key, known)}")
        return data


class Rule(_Strict):
    """Where a property's values come from, and what is done to each, in the order of the fields."""

    terms: Terms = Field([], alias="from")
    first: Annotated[list["Rule"], BeforeValidator(_rules)] = []
    join: Terms = []
    value: str | None = None
    separator: str = ","
    when: Conditions = {}
    unless: Conditions = {}
    single: bool = False
    split: str | None = Field(None, min_length=1)
    pattern: str | None = None
    replace: dict[str, str] = {}
    lookup: dict[str, str] | None = None
    escape: bool = False
    template: str | None = None
    lang: str | None = None

    _pattern = field_validator("pattern")(_compiles)

    @model_validator(mode="after")
    def _complete(self) -> "Rule":
        if sum(map(bool, (self.terms, self.first, self.join, self.value))) != 1:
            raise ValueError("a rule needs exactly one of 'from', 'first', 'join' and 'value'")
        if self.template is not None and "{}" not in self.template:
            raise ValueError("'template' needs {} where the value goes")
        return self


Rules = Annotated[list[Rule], BeforeValidator(_rules)]


class ClassRule(_Strict):
    entity_class: str = Field(alias="class")
    when: Conditions = {}
    unless: Conditions = {}
    use: Terms = []

    @field_validator("entity_class")
    @classmethod
    def _known(cls, name: str) -> str:
        if name.lower() not in (*CLASSES, SKIP):
            raise ValueError(f"unknown class '{name}'. {did_you_mean(name, (*CLASSES, SKIP))}")
        return name.lower()


class SourceInfo(_Strict):
    title: str = ""
    homepage: str = ""
    licence: str = ""
    share_alike: bool = False
    credit: str = ""
    role: Literal["pivot", "complementary"] = "complementary"
    priority: int = 100
    dataset: str = ""
    base: str = ""
    scheme: str = Field("", pattern=f"^({SCHEME_PATTERN})?$")
    id_pattern: str = r"([^/#:]+)/?$"

    _pattern = field_validator("id_pattern")(_compiles)


class MappingFile(_Strict):
    source: SourceInfo = SourceInfo()
    prefixes: dict[str, str] = {}
    languages: dict[str, str] = {}
    classes: list[ClassRule] = []
    properties: dict[str, dict[str, Rules]] = {}

    @model_validator(mode="after")
    def _groups_fit(self) -> "MappingFile":
        used = {ALL, *CLASSES}
        for number, rule in enumerate(self.classes, 1):
            for group in rule.use:
                if group not in self.properties:
                    raise ValueError(
                        f"classes[{number}].use: no group '{group}'. {did_you_mean(group, self.properties)}"
                    )
            used.update(rule.use)
        for group, keys in self.properties.items():
            if group not in used:
                raise ValueError(
                    f"properties.{group}: neither a class nor used by a class rule. {did_you_mean(group, used)}"
                )
            for key in keys:
                row = PROPERTIES.get(SYNONYMS.get(key, key))
                if row is None:
                    raise ValueError(f"properties.{group}.{key}: unknown property. {did_you_mean(key, PROPERTIES)}")
                if group in CLASSES and group not in row.classes:
                    raise ValueError(f"properties.{group}.{key}: only for {', '.join(sorted(row.classes))}")
        return self


def parse_mapping(data: dict[str, Any], name: str) -> MappingFile:
    try:
        return MappingFile.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
        parts = (name, place.lstrip("."), first["msg"].removeprefix("Value error, "))
        raise InvalidError(": ".join(filter(None, parts))) from None


def overlay(base: dict[str, Any], changes: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """A mapping laid over the one that it extends. Its class rules are tried first."""
    merged = dict(base)
    for key, value in changes.items():
        below = base.get(key)
        if depth == 0 and isinstance(value, list) and isinstance(below, list):
            value = value + below
        elif depth < 2 and isinstance(value, dict) and isinstance(below, dict):
            value = overlay(below, value, depth + 1)
        merged[key] = value
    return merged
