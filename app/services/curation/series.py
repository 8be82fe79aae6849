"""Many decisions in one transaction, without bringing entities up to date after each."""

from app.model.identity import Entry
from app.services.curation.deciding import live_entry
from app.services.curation.judging import close_judged_candidates
from app.services.pipeline.revision import Revision


class Series:
    def __init__(self, revision: Revision) -> None:
        self._revision = revision
        self._unsettled: set[int] = set()
        self._touched: set[int] = set()

    def entries(self, *references: str) -> list[Entry]:
        """The live entities to decide on next, as the decisions so far leave them."""
        entries = [live_entry(self._revision, reference) for reference in references]
        if any(entry.id in self._unsettled for entry in entries):
            self._revision.settle()
            self._unsettled.clear()
            entries = [live_entry(self._revision, reference) for reference in references]
        self._unsettled.update(entry.id for entry in entries)
        self._touched.update(entry.id for entry in entries)
        return entries

    def finish(self) -> None:
        self._revision.settle()
        close_judged_candidates(self._revision.connection, self._touched)
