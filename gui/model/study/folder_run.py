"""Applying the settings on screen to a whole folder, by the command line's own batch."""

from dataclasses import dataclass
from pathlib import Path

from bcvi_imaging._support.text import format_list
from bcvi_imaging.study.listener import ProgressListener
from bcvi_imaging.study.runner import run_batch
from bcvi_imaging.study.segmentation import page as gallery
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..app_state import Message
from ..session import Session
from .folder_plan import FolderPlan

_MOST_NAMED = 5  # of the failures, and of the scans that were skipped


@dataclass(frozen=True, kw_only=True)
class BatchReport(Message):
    """How a batch ended."""

    page: Path
    details: tuple[str, ...]  # a line for each


def apply_to_folder(session: Session, source: Path, target: Path, plan: FolderPlan) -> None:
    def run() -> BatchReport:
        study = SegmentationStudy.of(target, plan.settings, overwrite=False, names=plan.names)
        reporter = ProgressListener(1 + plan.settings.shared_k)
        tally = run_batch([source], study, reporter, picker=plan.picker)
        names = [name for name, _ in reporter.skipped]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
        skips = [f"Skipped: {format_list(names)}."] if names else []
        return BatchReport(
            f"{tally}. The results are in {target}. Open that folder to review them.",
            is_error=tally.failed > 0,
            page=target / gallery.INDEX_PAGE,
            details=(*tally.failure_notes(_MOST_NAMED), *skips, *tally.closing_notes()),
        )

    session.tasks.start("folder", "Looking for inputs", run, session.tell)
