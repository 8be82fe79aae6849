"""What long work tells its caller: how far it is, and what it left out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from onoma.model.errors import InvalidError

Progress = Callable[[str, int, int | None], None]

MAX_LISTED_REJECTIONS = 1000
MAX_LISTED_FIELDS = 500


def no_progress(stage: str, done: int, total: int | None) -> None:
    return None


class ReplyPage(NamedTuple):
    """What a service's reply says of the list that it is a part of."""

    where: str
    content: int  # a hash, so that a page which is given twice counts once
    size: int
    total: int | None = None
    token: str = ""  # that it answers
    next_token: str = ""


def _lone_page(pages: list[ReplyPage]) -> str | None:
    """Names a page whose list is not whole. A list is whole when its tokens join up or its sizes add up."""
    answered, issued = {page.token for page in pages}, {page.next_token for page in pages}
    held: Counter[int | None] = Counter()
    for page in {page.content: page for page in pages}.values():
        held[page.total] += page.size
    for page in pages:
        loose = (page.token and page.token not in issued) or (page.next_token and page.next_token not in answered)
        if not page.total:
            if loose:
                return f"{page.where} is one page of a longer reply"
        elif held[page.total] < page.total and (loose or not (page.token or page.next_token)):
            return (
                f"{page.where} is one page of a longer reply: {held[page.total]:,} of {page.total:,} results are here"
            )
    return None


@dataclass(slots=True)
class Tally:
    """What was left out, and why."""

    unselected: int = 0
    skipped: int = 0
    invalid_values: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    listed: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pages: list[ReplyPage] = field(default_factory=list)  # until `check_pages`
    # Records by each field that no rule read, the commonest first.
    unread: dict[str, int] = field(default_factory=dict)

    def skip(self, where: str, reason: str, detail: str = "") -> None:
        """A whole record is unusable. `reason` is a short fixed phrase to count by."""
        self.skipped += 1
        self._note(where, reason, detail)

    def drop_value(self, where: str, reason: str, detail: str = "") -> None:
        """One value or line is unusable, and the rest of its record is kept."""
        self.invalid_values += 1
        self._note(where, reason, detail)

    def note_page(self, where: str, results: object, total: object) -> None:
        """For a reply in JSON, with the values of the two keys, which it may lack."""
        if isinstance(results, list) and isinstance(total, int):
            self.pages.append(ReplyPage(where, hash(repr(results)), len(results), total))

    def check_pages(self, replace: bool) -> None:
        """Call it when all is read."""
        lone, self.pages = _lone_page(self.pages), []
        if lone and replace:
            raise InvalidError(f"{lone}. --replace would remove the rest. Give every page, or leave out --replace.")
        if lone:
            self.warnings.append(f"{lone}. Give every page to get the rest.")

    def add(self, other: "Tally") -> None:
        self.skipped += other.skipped
        self.invalid_values += other.invalid_values
        for reason, count in other.reasons.items():
            room = max(0, MAX_LISTED_REJECTIONS - self.reasons[reason])
            self.listed += [entry for entry in other.listed if entry["reason"] == reason][:room]
            self.reasons[reason] += count

    def reword(self, change: Callable[[str], str]) -> None:
        self.warnings[:] = map(change, self.warnings)
        for entry in self.listed:
            entry.update(where=change(entry["where"]), detail=change(entry["detail"]))

    def _note(self, where: str, reason: str, detail: str) -> None:
        self.reasons[reason] += 1
        # The limit is by reason, so that a common one does not crowd out a rare one.
        if self.reasons[reason] <= MAX_LISTED_REJECTIONS:
            self.listed.append({"where": where, "reason": reason, "detail": detail[:300]})
