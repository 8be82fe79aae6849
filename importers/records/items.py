"""What the readers of catalogue records yield."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from lxml.etree import _Element as Element

from importers.base import SourceError

__all__ = ["Element", "EmptyAnswerError", "Format", "HoldsRecord", "Item", "WrongKindError"]

MAX_ITEM_BYTES = 64 * 2**20

HoldsRecord = Callable[[Element], bool]


class Format(StrEnum):
    XML = "xml"
    JSON = "json"
    TABLE = "table"


class WrongKindError(SourceError):
    """A file that can be read, but is no catalogue. Beside others in a folder or an archive it is skipped."""


class EmptyAnswerError(SourceError):
    """A server's answer that says why it holds no records."""


@dataclass(frozen=True, slots=True)
class Item:
    """One document or row. It holds one record, or several that belong together."""

    where: str
    format: Format
    original: bytes = b""
    tree: Element | None = None  # XML, or JSON with its keys as elements
    cells: Sequence[tuple[str, str]] = ()  # a row's headers and texts
    harvested: str = ""  # the identifier in its OAI-PMH header
    deleted: bool = False

    def is_plain_row(self) -> bool:
        """A row with one cell under each header, which a FileMaker export in XML need not have."""
        return self.format is Format.TABLE and not self.original.startswith(b"<")
