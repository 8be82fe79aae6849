"""The shape of a record mapping file."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator
from pydantic import Field as Key

from onoma.catalogue.record import DEFAULT_ROLES
from onoma.catalogue.views import column_key
from onoma.core.mapping.library import Library
from onoma.core.settings import StrictTable
from onoma.matching.queries import MentionField
from onoma.model.errors import did_you_mean
from onoma_importers.readers.json_records import Format
from onoma_importers.readers.marc import Flavour

# An XPath, or a column's name in a table.
Selectors = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Details(StrictTable):
    """Where the parts of one value are. The first selector that finds any is used."""

    text: Selectors = []
    uri: Selectors = []
    authority: Selectors = []  # whose number a `uri` is; in XML they start at the number's element
    role: Selectors = []
    reading: Selectors = []
    latitude: Selectors = []
    longitude: Selectors = []
    position: Selectors = []  # both in one text
    within: Selectors = []
    begin: Selectors = []
    end: Selectors = []
    join: str | None = None  # makes one text of several parts


class Rule(Details):
    source: Selectors = Key(alias="from")
    roles: dict[str, str] = {}  # ours for those that the record states
    of_making: bool = True


class Pairs(StrictTable):
    """Where the labelled pairs are, and in each its labels and values."""

    source: str = Key(alias="from")
    label: str
    value: str


Rules = dict[
    str, Annotated[Rule, BeforeValidator(lambda given: {"from": given} if isinstance(given, str | list) else given)]
]


class Fields(StrictTable):
    identifier: Selectors = []
    titles: Selectors = []
    readings: Selectors = []
    licence: Selectors = []
    link: Selectors = []
    thumbnail: Selectors = []
    parent: Selectors = []


# What a user can say that a column holds: a MentionField, or a key of Fields.
Columns = Mapping[str, MentionField | str]
FIELD_NAMES = {"id": "identifier", "title": "titles", "reading": "readings"} | {key: key for key in Fields.model_fields}


def _spelled_out(given: Any, selections: Mapping[str, str]) -> Any:
    if isinstance(given, str):
        return re.sub(r"\{(\w+)\}", lambda found: selections.get(found[1], found[0]), given)
    if isinstance(given, dict):
        return {key: _spelled_out(value, selections) for key, value in given.items()}
    return [_spelled_out(one, selections) for one in given] if isinstance(given, list) else given


class RecordMapping(StrictTable):
    format: Format
    records: str = "self::*"
    nodes: str = "."
    extras: str = "*"
    omit: str = ""
    withhold: str = ""
    ignore_namespaces: bool = False
    namespaces: dict[str, str] = {}
    separator: str = "|"
    language: str = ""
    language_from: str = ""
    inherit: bool = False
    structured: bool = False
    own_identifiers: bool = False
    told_by: list[str] = []
    keys: Selectors = []
    blank: list[str] = []
    selections: dict[str, str] = {}
    pairs: Pairs | None = None
    labels: dict[Annotated[str, Key(pattern=r"^[A-Za-z][A-Za-z0-9_-]*$")], Selectors] = {}
    # Of MARC: whose records it takes, what joins subfields, and tables that a selector can name.
    flavour: Flavour | None = None
    marks: dict[str, str] = {}
    lookups: dict[str, dict[str, str]] = {}
    constants: dict[str, str] = {}
    fields: Fields = Fields()
    values: Details = Details()
    agents: Rules = {}
    places: Rules = {}
    subjects: Rules = {}
    dates: Rules = {}
    providers: Rules = {}

    def rules(self) -> list[tuple[MentionField, str, Rule]]:
        """Each with its role."""
        return [(field, role, rule) for field in MentionField for role, rule in getattr(self, f"{field}s").items()]

    def with_columns(self, columns: Columns) -> "RecordMapping":
        """With each of these columns in that field, under the role that it has there or else the usual one."""
        wanted = {column_key(name)[0]: field for name, field in columns.items() if isinstance(field, MentionField)}
        groups: dict[str, dict[str, Rule]] = {f"{field}s": {} for field in MentionField}
        for field, role, rule in self.rules():
            source = [name for name in rule.source if wanted.get(column_key(name)[0], field) is field]
            groups[f"{field}s"][role] = rule.model_copy(update={"source": source})
        fields = self.fields.model_dump()
        for name, held in columns.items():
            if not isinstance(held, MentionField):
                fields[held] = [name, *(known for known in fields[held] if column_key(known) != column_key(name))]
                continue
            rules = groups[f"{held}s"]
            if all(column_key(name)[0] != column_key(known)[0] for rule in rules.values() for known in rule.source):
                rules.setdefault(DEFAULT_ROLES[held], Rule.model_validate({"from": []})).source.append(name)
        return self.model_copy(update={**groups, "fields": Fields(**fields)})

    def column_uses(self) -> dict[str, str]:
        """By the key of each header that it reads: "date", "lat", "long" or "text"."""
        uses = {}
        for key, selector in self.selectors():
            group, last = key.partition(".")[0], key.rpartition(".")[2]
            is_date = last in ("begin", "end") or (group, last) == ("dates", "from")
            uses[column_key(selector)[0]] = (
                "date" if is_date else {"latitude": "lat", "longitude": "long"}.get(last, "text")
            )
        return uses

    def selectors(self) -> list[tuple[str, str]]:
        """Each with its key in the file."""
        parts = [("fields", self.fields), ("values", self.values)]
        parts += [(f"{field}s.{role}", rule) for field, role, rule in self.rules()]
        others = [("keys", one) for one in self.keys] + [("language_from", self.language_from)] * bool(
            self.language_from
        )
        return others + [
            (f"{place}.{key}", selector)
            for place, part in parts
            for key, selectors in part.model_dump(by_alias=True, exclude={"join", "roles", "of_making"}).items()
            for selector in selectors
        ]

    @model_validator(mode="before")
    @classmethod
    def _with_selections(cls, data: dict[str, Any]) -> dict[str, Any]:
        """`{name}` stands for that selection, which may use those above it."""
        given, selections = data.get("selections"), dict[str, str]()
        for name, text in given.items() if isinstance(given, dict) else ():
            if isinstance(text, str):
                selections[name] = _spelled_out(text, selections)
        return dict(_spelled_out(data, selections))

    @model_validator(mode="after")
    def _constants_are_known(self) -> "RecordMapping":
        for key in self.constants.keys() - {"provider", "licence"}:
            raise ValueError(f"constants: unknown key '{key}'. {did_you_mean(key, ('provider', 'licence'))}")
        return self


RECORD_MAPPINGS = Library(RecordMapping, "records", shipped_first=True)
