"""Applying the settings on screen to a folder. The dialog shows the very plan that is run."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from bcvi_imaging._support.text import format_list, printable
from bcvi_imaging.io.formats import without_suffix
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.companions import settings_for
from bcvi_imaging.settings.companion_paths import as_companion, is_pattern
from bcvi_imaging.settings.imaging import NAMED_MASKS, companion_files
from bcvi_imaging.settings.settings import Settings, effective_settings, fixed_k, map_paths
from bcvi_imaging.study.inputs import InputFilter
from bcvi_imaging.study.listener import ProgressListener
from bcvi_imaging.study.runner import run_batch
from bcvi_imaging.study.segmentation import page as gallery
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..app_state import Message
from ..session import Session
from ..settings.phrases import describe_changes, describe_option

_MOST_NAMED = 5  # of the failures, and of the scans that were skipped
_ALWAYS_SAID = ("preset", "index", "kmax", "method")


@dataclass(frozen=True)
class FolderPlan:
    settings: Settings
    example: Source  # the scan on screen
    names: tuple[str, ...]  # the user's own, if there are any
    has_edits: bool
    picker: InputFilter = field(default_factory=InputFilter)

    @classmethod
    def of(cls, session: Session) -> Self:
        """A k that was picked, or whose clusters were named, starts out fixed."""
        stages, source, k = session.stages, session.scan_document.source, session.shown_k
        names = session.styles.own_names
        settings = map_paths(
            stages.settings,
            lambda path: as_companion(path).pattern or pattern_for(Path(path), source.path),
        )
        settings = settings.replace(k=k if names or session.k_picker.picked else None)
        return cls(settings, source, names, bool(stages.edits))

    def with_options(self, **options: Any) -> Self:
        return replace(self, settings=self.settings.replace(**options))

    def problem(self) -> str:
        """Why it cannot be run, if it cannot."""
        for path in companion_files(self.settings):
            if not is_pattern(path) and not os.path.lexists(path):
                return f"There is no file {printable(path)}."
        return ""

    def lines(self) -> list[str]:
        settings, own = self.settings, settings_for(self.example, self.settings)
        usual = [*_ALWAYS_SAID, "alpha" if settings.alpha else "prior"]
        phrases = {name: describe_option(settings, name) for name in usual}
        phrases |= describe_changes(settings)
        lines = [" · ".join(v for name, v in phrases.items() if name not in ("mask", "channel"))]
        for title, patterns in (("Only", self.picker.include), ("Not", self.picker.exclude)):
            if patterns:
                lines.append(f"{title}: {', '.join(patterns)}")
        if (mask := effective_settings(settings).mask) not in NAMED_MASKS:
            lines.append(_file_line("Mask", mask, own.mask))
        else:
            by_preset = settings.preset and mask == "none"
            lines.append(f"Mask: {'By the preset' if by_preset else NAMED_MASKS[mask]}")
        for pattern, path in zip(settings.channel, own.channel, strict=True):
            lines.append(_file_line("Channel", pattern, path))
        k = fixed_k(settings)
        chooser = "once for all scans" if settings.shared_k else "for each scan"
        lines.append(f"k: {k} for every scan" if k else f"k: chosen {chooser}")
        if self.names and k in (None, len(self.names)):
            where = "" if k else f", where k is {len(self.names)}"
            lines.append(f"Names{where}: {', '.join(self.names)}")
        elif self.names:
            lines.append(f"Not applied: your names, which are for k = {len(self.names)}")
        if self.has_edits:
            lines.append("Not applied: the edits and outlines that you made by hand on this scan")
        return [printable(line) for line in lines]


def _file_line(role: str, given: str, for_example: str) -> str:
    if not is_pattern(given):
        return f"{role}: the one file {given}, for every scan"
    found = "" if os.path.lexists(for_example) else ", which is missing"
    return f"{role}: each scan's own. For this one, {for_example}{found}"


def pattern_for(companion: Path, scan: Path) -> str:
    """The pattern that gives this mask or channel for this scan, or else its own path."""
    companion, scan = companion.absolute(), scan.absolute()
    stem, name = without_suffix(scan.name), without_suffix(companion.name)
    try:
        folder = Path("{dir}", os.path.relpath(companion.parent, scan.parent))
    except ValueError:  # another Windows drive
        folder = companion.parent
    for mark, part in (("{stem}", stem), ("{base}", stem.rpartition("_")[0])):
        general, found = re.subn(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", mark, name, count=1)
        if part and found:
            return (folder / (general + companion.name.removeprefix(name))).as_posix()
    return f"{{dir}}/{companion.name}" if companion.parent == scan.parent else str(companion)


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
