"""The subjects of a results folder, with those that need a look first."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from bcvi_imaging.batch import gallery, summary
from bcvi_imaging.batch.ledger import Pace
from bcvi_imaging.batch.marks import Mark
from bcvi_imaging.batch.report import ledger_of
from bcvi_imaging.batch.review import Review
from bcvi_imaging.reading.naming import is_stamped


@dataclass(frozen=True)
class Item:
    name: str
    stem: Path
    result: Path | None  # None if it failed, or is pending
    reason: str  # to look at it
    mark: Mark
    state: str
    is_edited: bool


@dataclass(frozen=True)
class Listing:
    folder: Path
    items: list[Item]

    @classmethod
    def of(cls, folder: Path, pace: Pace = None) -> Self:
        folder = folder.absolute()
        with ledger_of(folder, pace) as ledger:
            ledger.take_stock()
            review = Review(ledger, is_partial=False)
            items = [
                Item(
                    entry.name,
                    folder / entry.stem,
                    folder / entry.result_file if entry.status == "ok" else None,
                    " ".join(review.reasons(entry).values()),
                    entry.mark,
                    entry.state,
                    entry.edited,
                )
                for entry in ledger
            ]
        return cls(folder, sorted(items, key=lambda each: not each.reason))


def study_at(path: Path) -> Path | None:
    """The results folder that this is, or whose summary or page it is."""
    folder = path.parent if path.name in (summary.FILE_NAME, gallery.FILE_NAME) else path
    return folder if is_stamped(folder / summary.FILE_NAME, summary.HEADER) else None
