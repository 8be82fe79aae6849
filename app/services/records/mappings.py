"""Find and read record mappings, and choose the one that fits an item."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.mapping.records.mapper import RecordMapper
from app.mapping.records.schema import parse_record_mapping
from app.mapping.records.views import column_key
from app.mapping.schema import overlay
from app.model.errors import InvalidError, did_you_mean
from app.model.record import Field
from app.resources import resource
from app.services.mappings import MAX_EXTENDS
from app.settings.toml import read_toml
from importers.records.items import Element, Format, Item, WrongKindError
from importers.records.xml import local_name

# The particular before the general: most of the others are Dublin Core too.
SHIPPED = ("edm", "dcndl", "ndlkn", "ead", "mods", "dcndl-simple", "dc", "tate", "table")


def _read(name: str, folder: Path, depth: int = 0) -> dict[str, Any]:
    path = resource("mappings") / "records" / f"{name}.toml" if name in SHIPPED else folder / name
    if not path.is_file():
        raise InvalidError(f"{name}: no such mapping file, nor a shipped mapping. {did_you_mean(name, SHIPPED)}")
    if depth > MAX_EXTENDS:
        raise InvalidError(f"{path}: extends: the files extend each other in a circle")
    data = read_toml(path)
    return overlay(_read(str(data.pop("extends")), path.parent, depth + 1), data) if "extends" in data else data


def _mapper(name: str, columns: Mapping[str, Field]) -> RecordMapper:
    mapping = parse_record_mapping(_read(name, Path()), name)
    return RecordMapper(mapping.with_columns(columns) if mapping.format is Format.TABLE else mapping, name)


class Mappers:
    """The mapping that the user named, or else all that are shipped."""

    def __init__(self, name: str | None, columns: Mapping[str, Field]) -> None:
        """`columns` says what more columns of a table hold."""
        self._named = name
        self._mappers = [_mapper(one, columns) for one in ([name] if name else SHIPPED)]
        self._columns = set().union(*(mapper.columns for mapper in self._mappers))

    def holds_record(self, element: Element) -> bool:
        return any(mapper.holds_record(element) for mapper in self._mappers)

    def is_header(self, cell: str) -> bool:
        return column_key(cell)[0] in self._columns

    def fitting(self, item: Item) -> RecordMapper:
        for mapper in self._mappers:
            if mapper.fits(item):
                return mapper
        kind = item.format.value.upper()
        what = f"XML (<{local_name(item.tree)}>)" if kind == "XML" and item.tree is not None else kind
        if item.tree is not None and local_name(item.tree) == "rss" and not self._named:
            raise WrongKindError(f"{item.where}: an RSS feed without catalogue records: no item has a dc:title")
        if self._named:
            raise WrongKindError(f"{item.where}: the mapping {self._named} finds no record in this {what}")
        raise WrongKindError(
            f"{item.where}: no shipped mapping finds a record in this {what}. Give one with --mapping."
        )
