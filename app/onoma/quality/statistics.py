"""Counts of entities by class and language. They are kept, and brought up to date from the log."""

import threading
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

import msgspec
from msgspec import Raw, Struct

from onoma.core.collection import Collection
from onoma.core.follower import Bookmark, backlog_of
from onoma.model.dates.iso import timestamp
from onoma.model.document import Document
from onoma.model.edm import CLASSES
from onoma.runtime.folders import replacing

FILE_NAME = "statistics.json"
_ANY_LANGUAGE = ""


class _Measures(Struct, gc=False):
    recordCount: int = 0


class _Counted(Struct, gc=False):
    type: str
    prefLabel: dict[str, Raw]
    isAggregatedBy: _Measures


class _Tally(Struct):
    bookmark: Bookmark
    # By type, then by language.
    held: dict[str, dict[str, int]] = {}
    in_use: dict[str, dict[str, int]] = {}

    def count(self, bodies: Iterable[bytes], sign: int) -> None:
        tags: dict[tuple[str, bool], list[str]] = {}
        for entity in map(_decode, bodies):
            tags.setdefault((entity.type, entity.isAggregatedBy.recordCount > 0), []).extend(
                (_ANY_LANGUAGE, *entity.prefLabel)
            )
        for (entity_type, in_use), found in tags.items():
            for table in (self.held, self.in_use) if in_use else (self.held,):
                counts = table.setdefault(entity_type, {})
                for tag, count in Counter(found).items():
                    counts[tag] = counts.get(tag, 0) + sign * count


_decode = msgspec.json.Decoder(_Counted).decode


def _turn(collection: Collection) -> threading.Lock:
    """Requests that arrive during a long count wait for its result."""
    return threading.Lock()


def _current_tally(collection: Collection) -> _Tally:
    file, kept = collection.settings.home / FILE_NAME, None
    with suppress(OSError, msgspec.DecodeError):
        kept = msgspec.json.decode(file.read_bytes(), type=_Tally)
    with collection.database.read() as connection:
        backlog = backlog_of(connection, kept.bookmark if kept else None)
        tally = kept if kept and backlog.start is not None else _Tally(backlog.end)
        if backlog.is_empty:
            return tally
        for batch in backlog.revised(connection):
            tally.count((one.before for one in batch if one.before), -1)
            tally.count((one.after for one in batch if one.after), 1)
    tally.bookmark = backlog.end
    # On a full disk the figures are still right, only slower.
    with suppress(OSError), replacing(file) as written:
        written.write(msgspec.json.encode(tally))
    return tally


def _per_class(table: dict[str, dict[str, int]], tag: str) -> dict[str, int]:
    counts = {name: table.get(entity_class.type, {}).get(tag, 0) for name, entity_class in CLASSES.items()}
    return counts | {"all": sum(counts.values())}


def _per_language(table: dict[str, dict[str, int]]) -> list[Document]:
    tags = {tag for counts in table.values() for tag, count in counts.items() if count} - {_ANY_LANGUAGE}
    rows: list[Document] = [{"language": tag, **_per_class(table, tag)} for tag in tags]
    return sorted(rows, key=lambda row: (-row["all"], row["language"]))


def statistics(collection: Collection) -> Document:
    with collection.part(_turn):
        tally = _current_tally(collection)
    return {
        "type": "OverallTotal",
        "created": timestamp(datetime.now(UTC)),
        "position": tally.bookmark.position,
        "perType": _per_class(tally.held, _ANY_LANGUAGE),
        "perLanguage": _per_language(tally.held),
        "inEuropeanaPerType": _per_class(tally.in_use, _ANY_LANGUAGE),
        "inEuropeanaPerLanguage": _per_language(tally.in_use),
    }
