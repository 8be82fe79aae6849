"""What to import, as a user types or declares it, and what came of it. Both can be stored as JSON."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import Any, TypeGuard

from msgspec import Struct
from xxhash import xxh3_64_hexdigest

from onoma.model.credentials import public_address
from onoma.model.edm import CLASSES
from onoma.model.errors import InvalidError, UsageError, did_you_mean
from onoma.model.own_uris import BASE_SCHEME, SCHEME_PATTERN, SOURCE_NAME_PATTERN
from onoma.model.uris import uri_key
from onoma.model.values import without_colours
from onoma_importers.kinds import KINDS
from onoma_importers.readers.files import open_files
from onoma_importers.readers.text import is_undecodable, text_lines

INCLUDE, EXCLUDE = "include", "exclude"
CORRECTED, NEW = "corrected", "new"
_SOURCE_NAME = re.compile(SOURCE_NAME_PATTERN)
# A comma inside a URI, as in dbr:Paris,_Texas, does not start another one.
_BETWEEN_URIS = re.compile(r",\s*(?=https?://|urn:|@|[a-z]+:\w|Q?\d+(?:,|$))")

_JSON_VALUE = re.compile(r"true|false|-?(0|[1-9]\d{0,17})(\.\d+)?|\[.*\]|\{.*\}", re.DOTALL)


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
    # What records are that would be held back: "corrected" or "new" for all, or with "=ID,ID" for some.
    accept: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UsageError(f"Unknown kind of source '{self.kind}'. {did_you_mean(self.kind, KINDS)}")
        if self.as_class is not None and self.as_class not in CLASSES:
            raise UsageError(f"Unknown class '{self.as_class}'. {did_you_mean(self.as_class, CLASSES)}")
        for clause in self.accept:
            if clause.partition("=")[0].strip() not in (CORRECTED, NEW):
                raise UsageError(f"--accept {clause}: expected {CORRECTED} or {NEW}, or either with =ID,ID")
        if self.source and (self.source == "curator" or not _SOURCE_NAME.fullmatch(self.source)):
            raise UsageError(
                f"A source cannot be named '{self.source}': use letters, digits, '.', '-' and '_', and not 'curator'."
            )

    def accepted(self, key: str) -> str | None:
        """What the user says of the record with this key. A clause that names it comes before one for all."""
        general = None
        for clause in self.accept:
            verdict, _, ids = (part.strip() for part in clause.partition("="))
            named = (uri_key(text.strip()) for text in (ids, *ids.split(",")))
            if ids and any(key in (one, f"urn:onoma:{self.source_name}:{one}") for one in named):
                return verdict
            general = general if ids else verdict
        return general

    @property
    def source_name(self) -> str:
        return self.named_after(public_address)

    def named_after(self, spell: Callable[[str], str]) -> str:
        """The source's name, where its first location is spelled so."""
        if self.source or not KINDS[self.kind].is_generic or not self.locations:
            return self.source or self.kind
        stem = re.sub(r"(\.[A-Za-z][A-Za-z0-9]{0,7}){1,3}$", "", PurePath(spell(self.locations[0])).name)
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
    # Records that kept their entities under other ids, and those among the skipped that seem to be another thing.
    moved: int = 0
    held_back: int = 0
    entities: dict[str, int] = {}
    reasons: dict[str, int] = {}
    unread: dict[str, int] = {}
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
    lines = [without_colours(line).strip() for file in open_files([location]) for line in text_lines(file)]
    for number, line in enumerate(lines, 1):
        if is_undecodable(line):
            raise InvalidError(f"{location}, line {number}: not UTF-8. Save the file as UTF-8.")
    return [line for line in lines if line and not line.startswith("#")]


def _pairs(flag: str, clauses: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for clause in clauses:
        key, equals, value = clause.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"{flag} {clause}: expected KEY=VALUE")
        found.setdefault(key.strip(), []).append(value)
    return found


def names_file(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.startswith("@") and len(value) > 1


def text_of(path: str) -> str:
    """The text that @FILE stands for in an option, such as a query."""
    content = "".join(line for file in open_files([path]) for line in text_lines(file))
    if is_undecodable(content):
        raise UsageError(f"{path}: not UTF-8. Save the file as UTF-8.")
    return content


def _option_value(text: str) -> Any:
    if names_file(text):
        return text_of(text[1:])
    try:
        return json.loads(text) if _JSON_VALUE.fullmatch(text) else text
    except (ValueError, RecursionError):
        return text


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def parse_options(options: Iterable[str], columns: Iterable[str] = ()) -> dict[str, Any]:
    """From KEY=VALUE clauses, typed as onoma.toml would give them. A repeated key makes a list."""
    parsed = {key: _one_or_all([*map(_option_value, texts)]) for key, texts in _pairs("--option", options).items()}
    if headers := _pairs("--column", columns):
        parsed["columns"] = {key: _one_or_all(texts) for key, texts in headers.items()}
    return parsed


def own_ids(scheme: str, keep_ids: bool) -> dict[str, Any] | None:
    """The overlay by which a source keeps its ids in our URIs, if it asks to."""
    if scheme and not re.fullmatch(SCHEME_PATTERN, scheme):
        raise UsageError(f"A scheme cannot be named '{scheme}': use up to 40 of a-z, 0-9, - and _, a letter first.")
    return {"source": {"scheme": scheme or BASE_SCHEME}} if scheme or keep_ids else None


def anchored(location: str) -> str:
    """A file by its absolute path, so that any process finds it. An address or id stays as it is."""
    try:
        path = Path(location).expanduser()
        return str(path.absolute()) if location and path.exists() else location
    except (OSError, RuntimeError):
        return location


def folder_of(location: str) -> str:
    """What the files of one folder share, here or on the web. It gives away neither a path nor a password."""
    place = re.sub(r"(?<=://)[^/]*@|\?.*", "", location) if "://" in location else str(Path(location).absolute())
    return xxh3_64_hexdigest(str(PurePath(place).parent).encode(errors="replace"))
