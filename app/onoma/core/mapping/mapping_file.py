"""Mapping files: their shape, and how they are found and extended. docs/mappings.md describes them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from onoma.model.document import as_list
from onoma.model.edm import CLASSES, PROPERTIES
from onoma.model.errors import InvalidError, did_you_mean
from onoma.model.own_uris import SCHEME_PATTERN
from onoma.runtime.folders import read_toml, resource

SKIP = "skip"
ALL = "all"
# Names of the JSON output that stand for another key of the EDM table.
SYNONYMS = {"exactMatch": "sameAs"}

MAX_EXTENDS = 8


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


def shipped_mappings() -> dict[str, Path]:
    return {file.stem: file for file in sorted(resource("mappings").glob("*.toml"))}


def locate_mapping(name: str, folder: Path | None = None) -> str:
    """The absolute path of a user's file, or the bare name of a shipped mapping."""
    path = (folder or Path()) / name
    if path.is_file():
        return str(path.absolute())
    if name in shipped_mappings():
        return name
    raise InvalidError(f"{name}: no such mapping file, nor a shipped mapping. {did_you_mean(name, shipped_mappings())}")


def _read(location: str, depth: int = 0) -> dict[str, Any]:
    path = shipped_mappings().get(location, Path(location))
    data = read_toml(path)
    parents = data.pop("extends", [])
    if depth > MAX_EXTENDS:
        raise InvalidError(f"{path}: extends: the files extend each other in a circle")
    below: dict[str, Any] = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        below = overlay(below, _read(locate_mapping(str(parent), path.parent), depth + 1))
    return overlay(below, data)


def load_mapping(location: str, changes: dict[str, Any]) -> dict[str, Any]:
    """A located mapping with all that it extends below it and `changes` above it, checked."""
    data = overlay(_read(location), changes)
    parse_mapping(data, location)
    return data
