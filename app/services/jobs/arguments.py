"""Turn what a user types or declares into the parts of an import request."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeGuard

from app.model.errors import UsageError
from app.model.identity import BASE_SCHEME, SCHEME_PATTERN
from importers.files import open_files
from importers.text import is_undecodable, text_lines

_JSON_VALUE = re.compile(r"true|false|-?(0|[1-9]\d{0,17})(\.\d+)?|\[.*\]|\{.*\}", re.DOTALL)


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
