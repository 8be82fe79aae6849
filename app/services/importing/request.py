"""What to import, and what came of it. Both can be stored as JSON."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from msgspec import Struct

from app.model.edm import CLASSES
from app.model.errors import InvalidError, UsageError, did_you_mean
from app.model.identity import SOURCE_NAME_PATTERN
from importers.files import open_files
from importers.registry import KINDS, NAMED_AFTER_FILE
from importers.text import is_undecodable, text_lines

INCLUDE, EXCLUDE = "include", "exclude"
_SOURCE_NAME = re.compile(SOURCE_NAME_PATTERN)
# A comma inside a URI, as in dbr:Paris,_Texas, does not start another one.
_BETWEEN_URIS = re.compile(r",\s*(?=https?://|urn:|@|[a-z]+:\w|Q?\d+(?:,|$))")


class ImportRequest(Struct, frozen=True, kw_only=True):
    kind: str
    locations: tuple[str, ...] = ()
    source: str = ""
    as_class: str | None = None
    # Values by key. "include" and "exclude" list URIs; the other keys are the importer's.
    select: dict[str, list[str]] = {}
    # A file or the name of a shipped mapping. Without one, the source's last; at first, its kind's.
    mapping: str = ""
    # Laid over the mapping, such as {"source": {"role": "pivot"}}. None keeps the source's last.
    overlay: dict[str, Any] | None = None
    options: dict[str, Any] = {}
    replace: bool = False

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UsageError(f"Unknown kind of source '{self.kind}'. {did_you_mean(self.kind, KINDS)}")
        if self.as_class is not None and self.as_class not in CLASSES:
            raise UsageError(f"Unknown class '{self.as_class}'. {did_you_mean(self.as_class, CLASSES)}")
        if self.source and (self.source == "curator" or not _SOURCE_NAME.fullmatch(self.source)):
            raise UsageError(
                f"A source cannot be named '{self.source}': use letters, digits, '.', '-' and '_', and not 'curator'."
            )

    @property
    def source_name(self) -> str:
        if self.source or self.kind not in NAMED_AFTER_FILE or not self.locations:
            return self.source or self.kind
        stem = re.sub(r"(\.[A-Za-z][A-Za-z0-9]{0,7}){1,3}$", "", PurePath(self.locations[0]).name)
        name = re.sub(r"[^\w.-]+", "-", stem).strip("-.")[:100]
        return name if name not in ("", "curator") else self.kind


class ImportReport(Struct, kw_only=True):
    """The first seven count records; `entities` counts entities by what happened to them."""

    source: str
    read: int = 0
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    withdrawn: int = 0
    skipped: int = 0
    unselected: int = 0
    invalid_values: int = 0
    refused: int = 0
    entities: dict[str, int] = {}
    reasons: dict[str, int] = {}
    rejected: list[dict[str, str]] = []
    warnings: list[str] = []
    activity: int | None = None


def parse_selection(clauses: Iterable[str]) -> dict[str, list[str]]:
    """From KEY=V1,V2 clauses. A value @FILE stands for the lines of that file."""
    selection: dict[str, list[str]] = {}
    for clause in clauses:
        key, _, text = (part.strip() for part in clause.partition("="))
        parts = _BETWEEN_URIS.split(text) if key in (INCLUDE, EXCLUDE) else text.split(",")
        values = [part.strip() for part in parts if part.strip()]
        if not key or not values:
            raise UsageError(f"--select {clause}: expected KEY=VALUE, as in P106=Q1028181")
        for value in values:
            selection.setdefault(key, []).extend(_listed(value[1:]) if value.startswith("@") else [value])
    return selection


def _listed(location: str) -> list[str]:
    lines = [line.strip() for file in open_files([location]) for line in text_lines(file)]
    for number, line in enumerate(lines, 1):
        if is_undecodable(line):
            raise InvalidError(f"{location}, line {number}: not UTF-8. Save the file as UTF-8.")
    return [line for line in lines if line and not line.startswith("#")]
