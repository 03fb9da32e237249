"""The subjects of a results folder, with those that need a look first."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from bcvi_imaging.io.naming import is_stamped
from bcvi_imaging.study.ledger import Pace
from bcvi_imaging.study.marks import ReviewMark
from bcvi_imaging.study.segmentation import page, tables
from bcvi_imaging.study.segmentation.qc import StudyQC
from bcvi_imaging.study.segmentation.report import open_ledger


@dataclass(frozen=True)
class ReviewItem:
    name: str
    stem: Path
    result: Path | None  # None if it failed, or is pending
    reason: str  # to look at it
    mark: ReviewMark
    state: str
    is_edited: bool


@dataclass(frozen=True)
class ReviewList:
    folder: Path
    items: list[ReviewItem]

    @classmethod
    def of(cls, folder: Path, pace: Pace = None) -> Self:
        folder = folder.absolute()
        with open_ledger(folder, pace) as ledger:
            ledger.take_stock()
            review = StudyQC(ledger, is_partial=False)
            items = [
                ReviewItem(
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
    folder = path.parent if path.name in (tables.SUMMARY_FILE, page.INDEX_PAGE) else path
    return folder if is_stamped(folder / tables.SUMMARY_FILE, tables.SUMMARY_HEADER) else None
