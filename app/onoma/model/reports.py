"""What long work tells its caller: how far it is, and what it left out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

Progress = Callable[[str, int, int | None], None]

MAX_LISTED_REJECTIONS = 1000


def no_progress(stage: str, done: int, total: int | None) -> None:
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

    def reword(self, change: Callable[[str], str]) -> None:
        self.warnings[:] = map(change, self.warnings)
        for entry in self.listed:
            entry.update(where=change(entry["where"]), detail=change(entry["detail"]))

    def _note(self, where: str, reason: str, detail: str) -> None:
        self.reasons[reason] += 1
        # The limit is by reason, so that a common one does not crowd out a rare one.
        if self.reasons[reason] <= MAX_LISTED_REJECTIONS:
            self.listed.append({"where": where, "reason": reason, "detail": detail[:300]})
