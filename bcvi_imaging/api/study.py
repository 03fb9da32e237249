"""Whole studies from Python: what ``bcvi segment`` and ``bcvi change`` do for a folder."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .._support import checks as check
from .._support.progress import report, reporting
from .._support.types import FilePath, Progress
from ..errors import SettingsError, warn_caller
from ..settings.declarations import check_text
from ..settings.settings import DEFAULTS, Settings
from ..study.change.jobs import ChangeStudy, ListedVisits
from ..study.inputs import InputFilter
from ..study.listener import ProgressListener
from ..study.outcome import Tally
from ..study.runner import run_batch
from ..study.segmentation.jobs import plan_segmentation

Row = dict[str, Any]


def run_study(
    inputs: FilePath | Sequence[FilePath],
    output: FilePath,
    *,
    include: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    series: str | int | None = None,
    names: Sequence[str] = (),
    settings: Settings = DEFAULTS,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Row]:
    """Segment files, folders and DICOM series, and write the same files as ``bcvi segment``.

    It returns the rows of ``summary.csv``: a dictionary for each input that the output folder
    holds, with None for an empty cell. An input that fails has the ``status`` "failed", and gives
    a warning. The same call again does only what is left to do.

    Parameters
    ----------
    include, exclude : pattern, or a list of them
        Such as ``"*_T1w.nii.gz"``.
    names : list of str
        For the clusters, from dark to bright. Their number fixes k.
    settings : `Settings`
        Those to start from, such as a saved result's.
    progress : callable, optional
        Called with (fraction done, message). It may raise `Cancelled`.
    series, overwrite, jobs, scheduler, **options
        As for the command.
    """
    named = tuple(_texts("names", names))
    folder = Path(check_text("output", output))
    study = plan_segmentation(folder, options, settings, named, overwrite=overwrite)
    listener = _Collector(1 + study.settings.shared_k)
    picker = _make_filter(series, include, exclude)
    run = partial(run_batch, _paths(inputs), study, picker=picker, scheduler=scheduler)
    warn_caller(listener.follow(run, jobs, progress))
    return listener.rows


def run_change_study(
    inputs: FilePath | Sequence[FilePath],
    output: FilePath,
    *,
    include: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    series: str | int | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Row]:
    """Pair the sessions of a BIDS study, and write the same files as ``bcvi change``.

    It returns the rows of ``change.csv``, and otherwise works as `run_study` does.
    """
    folder, paths = Path(check_text("output", output)), _paths(inputs)
    study = ChangeStudy.plan(folder, options, len(paths), ListedVisits(), overwrite=overwrite)
    listener, picker = _Collector(1), _make_filter(series, include, exclude)
    run = partial(run_batch, paths, study, picker=picker, scheduler=scheduler)
    warn_caller(listener.follow(run, jobs, progress))
    return listener.rows


class _Collector(ProgressListener):
    def __init__(self, stages: int) -> None:
        super().__init__(stages)
        self.rows: list[Row] = []

    def tabulate(self, rows: Iterator[Sequence[object]]) -> None:
        header = list(map(str, next(rows)))
        cells = ([None if cell == "" else cell for cell in row] for row in rows)
        self.rows = [dict(zip(header, row, strict=True)) for row in cells]

    def follow(
        self, run: Callable[..., Tally], jobs: int | None, progress: Progress | None
    ) -> list[str]:
        """Returns the warnings."""
        with reporting(progress):
            tally = run(self, jobs=None if jobs is None else check.whole("jobs", jobs, 1))
            report(1, "Done")
        notes = [f"{name} was skipped. {reason}" for name, reason in self.skipped]
        return notes + tally.failure_notes() + tally.closing_notes()


def _texts(name: str, given: Any) -> list[str]:
    is_several = not isinstance(given, str | os.PathLike) and hasattr(given, "__iter__")
    return [check_text(name, each) for each in (given if is_several else [given])]


def _paths(inputs: Any) -> list[Path]:
    if not (found := _texts("Each input", inputs)):
        raise SettingsError("Give at least one file or folder.")
    return list(map(Path, found))


def _make_filter(series: str | int | None, include: Any, exclude: Any) -> InputFilter:
    wanted = None if series is None else str(series)
    return InputFilter(wanted, _texts("include", include), _texts("exclude", exclude))
