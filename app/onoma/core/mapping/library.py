"""Find, extend and check mapping files, for entities and for catalogue records alike."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from onoma.model.errors import InvalidError, did_you_mean
from onoma.runtime.folders import read_toml, resource

MAX_EXTENDS = 8
_Shape = TypeVar("_Shape", bound=BaseModel)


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


@dataclass(frozen=True)
class Library(Generic[_Shape]):
    """The mappings of one shape: those shipped in a folder of `mappings`, and users' files."""

    shape: type[_Shape]
    folder: str = ""
    # Spells out what one file abbreviates, before another is laid over it.
    expand: Callable[[dict[str, Any]], dict[str, Any]] = dict
    # Whether a shipped name wins over a file of that name.
    shipped_first: bool = False

    def shipped(self) -> dict[str, Path]:
        return {file.stem: file for file in sorted((resource("mappings") / self.folder).glob("*.toml"))}

    def locate(self, name: str, folder: Path | None = None) -> str:
        """The absolute path of a user's file, or the bare name of a shipped mapping."""
        path, shipped = (folder or Path()) / name, self.shipped()
        if name in shipped and (self.shipped_first or not path.is_file()):
            return name
        if path.is_file():
            return str(path.absolute())
        raise InvalidError(f"{name}: no such mapping file, nor a shipped mapping. {did_you_mean(name, shipped)}")

    def read(self, location: str, depth: int = 0) -> dict[str, Any]:
        """A located mapping, with all that it extends below it."""
        path = self.shipped().get(location, Path(location))
        data = read_toml(path)
        parents = data.pop("extends", [])
        if depth > MAX_EXTENDS:
            raise InvalidError(f"{path}: extends: the files extend each other in a circle")
        below: dict[str, Any] = {}
        for parent in parents if isinstance(parents, list) else [parents]:
            below = overlay(below, self.read(self.locate(str(parent), path.parent), depth + 1))
        return overlay(below, self.expand(data))

    def parse(self, data: dict[str, Any], name: str) -> _Shape:
        try:
            return self.shape.model_validate(data)
        except ValidationError as error:
            first = error.errors()[0]
            place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
            parts = (name, place.lstrip("."), first["msg"].removeprefix("Value error, "))
            raise InvalidError(": ".join(filter(None, parts))) from None
