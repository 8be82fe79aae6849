"""Find the year, decade or century that holds a date."""

from sqlalchemy import Connection

from app.linking.headings.years import read_years
from app.linking.matching.probe import Years
from app.linking.matching.profile import profile_of
from app.services.collection import Collection
from app.store.entities import Stored, all_stored
from app.store.log import head

_LONG_SPAN = 50


def _calendar_years(entity: Stored) -> Years | None:
    """A timespan is a piece of the calendar when its name is a date. "Baroque" does not follow from 1650."""
    profile = profile_of(entity.document())
    for label in profile.languages:
        years = read_years(label, alone=True)
        if years and all(
            stated is None or abs(stated[0] - named) <= 1
            for stated, named in zip((profile.start, profile.end), years, strict=True)
        ):
            return years
    return None


class Calendar:
    """A part of the collection, read again when that has changed."""

    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        self._read: tuple[tuple[str, int] | None, list[tuple[Years, Stored]]] = (None, [])

    def spans(self, connection: Connection) -> list[tuple[Years, Stored]]:
        """The shortest first."""
        version = self._collection.id, head(connection)
        if self._read[0] != version:
            timespans = (entity for batch in all_stored(connection, "timespan") for entity in batch)
            spans = [(years, entity) for entity in timespans if (years := _calendar_years(entity))]
            self._read = version, sorted(spans, key=lambda span: (span[0][1] - span[0][0], span[1].id))
        return self._read[1]


def span_around(spans: list[tuple[Years, Stored]], years: Years) -> Stored | None:
    first, last = years
    if last - first >= _LONG_SPAN:  # 1500-1599 means the 16th century
        first, last = first + 1, last - 1
    return next((entity for (begin, end), entity in spans if begin <= first and last <= end), None)
