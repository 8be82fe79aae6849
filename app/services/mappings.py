"""Find and read mapping files."""

from pathlib import Path
from typing import Any

from app.mapping.schema import overlay, parse_mapping
from app.model.errors import InvalidError, did_you_mean
from app.resources import resource
from app.settings.toml import read_toml

MAX_EXTENDS = 8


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
