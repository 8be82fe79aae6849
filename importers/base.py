"""What every importer takes and yields."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec import Struct

# A value is its text and a tag: a language code, PLAIN, or URI.
Value = tuple[str, str]
Fields = dict[str, list[Value]]
PLAIN = ""
URI = "@"

MAX_LISTED_REJECTIONS = 1000


class SourceError(Exception):
    """The input cannot be read to its end. The message names the file, the place and the cause."""


class RequestError(SourceError):
    """An option or a selection is wrong, or there is nothing to read. A command exits with 2."""


class SourceRecord(Struct, array_like=True, gc=False):
    """One thing as its source describes it: the source's own terms, and all a mapping could use.

    The same input must give the same record, in the same order, or it counts as changed.
    `fields` is None when the source says that the record no longer exists.
    """

    uri: str
    fields: Fields | None


@dataclass(frozen=True, slots=True)
class Selection:
    """A record is taken when it has one of the values for every key, or when its URI is included.

    Importers apply `terms`, and must let the `include` URIs through. The caller applies the rest.
    """

    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    include: frozenset[str] = frozenset()
    exclude: frozenset[str] = frozenset()


@dataclass(slots=True)
class Tally:
    """What was left out, and why."""

    unselected: int = 0
    skipped: int = 0
    invalid_values: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    listed: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def skip(self, where: str, reason: str, detail: str = "") -> None:
        """A whole record is unusable. `reason` is a short fixed phrase to count by."""
        self.skipped += 1
        self._note(where, reason, detail)

    def drop_value(self, where: str, reason: str, detail: str = "") -> None:
        """One value or line is unusable, and the rest of its record is kept."""
        self.invalid_values += 1
        self._note(where, reason, detail)

    def add(self, other: "Tally") -> None:
        self.skipped += other.skipped
        self.invalid_values += other.invalid_values
        for reason, count in other.reasons.items():
            room = max(0, MAX_LISTED_REJECTIONS - self.reasons[reason])
            self.listed += [entry for entry in other.listed if entry["reason"] == reason][:room]
            self.reasons[reason] += count

    def _note(self, where: str, reason: str, detail: str) -> None:
        self.reasons[reason] += 1
        # The limit is by reason, so that a common one does not crowd out a rare one.
        if self.reasons[reason] <= MAX_LISTED_REJECTIONS:
            self.listed.append({"where": where, "reason": reason, "detail": detail[:300]})


def _ignore_progress(stage: str, done: int, total: int | None) -> None:
    return None


@dataclass(slots=True)
class Reading:
    """One run of an importer."""

    locations: Sequence[str]
    scratch: Path  # an empty folder for joins on disk, removed afterwards
    source: str = ""
    selection: Selection = field(default_factory=Selection)
    options: Mapping[str, Any] = field(default_factory=dict)  # particular to the kind
    tally: Tally = field(default_factory=Tally)
    # Called often, with a stage, the work done and its total. It raises when the job is cancelled.
    progress: Callable[[str, int, int | None], None] = _ignore_progress
    # The records that this source already holds: some by URI, or all of them.
    held: Callable[[Iterable[str]], dict[str, SourceRecord]] = lambda uris: {}
    all_held: Callable[[], Iterator[SourceRecord]] = lambda: iter(())
    # JSON that is saved with a successful import and handed to the next one of this source.
    memory: dict[str, Any] = field(default_factory=dict)
    cache: Path | None = None  # a folder that outlives the run, for downloads
    replace: bool = False  # the caller takes the records for the whole source
    # URIs taken beyond the selection, such as its references. Add each before it is yielded.
    followed: set[str] = field(default_factory=set)


Importer = Callable[[Reading], Iterator[SourceRecord]]
