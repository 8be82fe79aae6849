"""Mapping files: the shape of those for entities. docs/mappings.md describes them."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from onoma.core.mapping.library import Library, overlay
from onoma.core.settings import StrictTable
from onoma.model.authorities import BY_KEY
from onoma.model.document import as_list
from onoma.model.edm import CLASSES, PROPERTIES, TABLE_KEYS
from onoma.model.errors import did_you_mean
from onoma.model.own_uris import SCHEME_PATTERN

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


class Rule(StrictTable):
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
    groups: list[int] = []
    replace: dict[str, str] = {}
    lookup: dict[str, str] | None = None
    units: dict[str, Decimal] = {}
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
        if not all(0 < group <= re.compile(self.pattern or "").groups for group in self.groups):
            raise ValueError("'groups' needs a 'pattern' with those groups")
        return self


Rules = Annotated[list[Rule], BeforeValidator(_rules)]


class ClassRule(StrictTable):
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


class SourceInfo(StrictTable):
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


class MappingFile(StrictTable):
    source: SourceInfo = SourceInfo()
    prefixes: dict[str, str] = {}
    languages: dict[str, str] = {}
    # For the kinds marc, xml and json, whose readers check the selectors. Both are by the name of a format.
    records: dict[str, str] = {}
    fields: dict[str, dict[str, Any]] = {}
    classes: list[ClassRule] = []
    properties: dict[str, dict[str, Rules]] = {}

    def class_values(self) -> dict[str, set[str]]:
        values: dict[str, set[str]] = {}
        for rule in self.classes:
            for term, wanted in (*rule.when.items(), *rule.unless.items()):
                values.setdefault(term, set()).update(wanted)
        return values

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
                # A retired property has no classes, and its rules are passed over.
                if group in CLASSES and row.classes and group not in row.classes:
                    raise ValueError(f"properties.{group}.{key}: only for {', '.join(sorted(row.classes))}")
        return self


def _with_own_keys(data: dict[str, Any]) -> dict[str, Any]:
    """Spell out `own_keys = true` from the tables of classes, properties and authorities."""
    if not data.pop("own_keys", False):
        return data
    rules: dict[str, Any] = {key: key for key in TABLE_KEYS}
    by_id = [
        {"from": key, "pattern": "^(?!https?://|urn:)", "replace": {" ": ""}, "template": one.form}
        for key, one in BY_KEY.items()
    ]
    merged = overlay({"properties": {ALL: rules}}, data)
    # A file of the wrong shape is left as it is, for the check that says so.
    with suppress(TypeError):
        given = merged["properties"][ALL]
        given["sameAs"] = [*as_list(given["sameAs"]), {"from": list(BY_KEY), "pattern": "^https?://"}, *by_id]
        by_type = [{"class": name, "when": {"type": [name, one.type.lower()]}} for name, one in CLASSES.items()]
        merged["classes"] = by_type + merged.get("classes", [])
    return merged


MAPPINGS = Library(MappingFile, expand=_with_own_keys)


def load_mapping(location: str, changes: dict[str, Any]) -> dict[str, Any]:
    """A located mapping with all that it extends below it and `changes` above it, checked."""
    data = overlay(MAPPINGS.read(location), changes)
    MAPPINGS.parse(data, location)
    return data
