"""The reasons to look at an entry that every kind of study has."""

from collections import Counter
from collections.abc import Iterable
from typing import Generic, TypeVar

from .entry import PENDING, StudyEntry
from .marks import ReviewMark
from .unfinished import DAMAGED

Entry = TypeVar("Entry", bound=StudyEntry)

FAILURES, WAITING, BROKEN = "Failed", "Pending", "Damaged results"
LAPSED = "Changed since they were marked"


class StudyFlags(Generic[Entry]):
    """A study seen as a whole, from one pass over its entries."""

    pending_reason = "It has not been segmented yet."

    def __init__(self, entries: Iterable[Entry], *, is_partial: bool) -> None:
        self.statuses, self.has_marks = Counter[str](), False
        for entry in entries:
            self.statuses[entry.status] += 1
            self.has_marks |= entry.mark != ReviewMark()
            self.count(entry)
        self.is_partial = is_partial or bool(self.statuses[PENDING])

    def count(self, entry: Entry) -> None:
        """Gather what the kind's flags, columns and plots need."""

    @property
    def remarks(self) -> list[str]:
        """On the folder as a whole, for the end of a run."""
        return []

    def own_reasons(self, entry: Entry) -> dict[str, str]:
        return {}

    def reasons(self, entry: Entry) -> dict[str, str]:
        """Why to look at it, under each heading that applies, gravest first."""
        found = {
            BROKEN if entry.error.startswith(DAMAGED) else FAILURES: entry.error,
            WAITING: self.pending_reason if entry.status == PENDING else "",
            LAPSED: entry.mark.lapsed,
            **self.own_reasons(entry),
        }
        return {heading: reason for heading, reason in found.items() if reason}

    @property
    def mark_columns(self) -> list[str]:
        return ["mark", "note"] if self.has_marks else []

    def review_cells(self, entry: Entry) -> dict[str, object]:
        return {
            "review": " ".join(self.reasons(entry).values()),
            "run": "partial" if self.is_partial else "complete",
            "mark": entry.mark.status,
            "note": entry.mark.note,
        }
