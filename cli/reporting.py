"""How a batch reports: a bar on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support.compile_notice import set_compile_listener
from bcvi_imaging._support.progress import reporting
from bcvi_imaging._support.text import printable
from bcvi_imaging.study.inputs import InputFilter
from bcvi_imaging.study.listener import Listener
from bcvi_imaging.study.outcome import Outcome
from bcvi_imaging.study.runner import run_batch
from bcvi_imaging.study.work import Study

_MOST_LINES = 20  # on a terminal, more inputs than this get a line only if they fail


class _Lines(Listener):
    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._done, self._total = quiet, 0, 0

    def stage(self, title: str, total: int | None) -> None:
        self._done, self._total = 0, total or 0

    def step(self, outcome: Outcome | None) -> None:
        self._done += 1
        if outcome is None or (self._quiet and not outcome.error):
            return
        start = f"[{self._done}/{self._total}] {outcome.name}: "
        if outcome.error:
            return self._say(f"{start}FAILED. {outcome.error}", is_error=True)
        self._say(start + outcome.verdict + (" (already finished)" if outcome.resumed else ""))
        for line in outcome.details:
            self._say(f"  {line}")
        for note in outcome.warnings:
            self._say(f"  Warning: {note}")

    def skip(self, name: str, reason: str) -> None:
        if not self._quiet:
            self._say(f"{name}: skipped. {reason}")

    def wait(self, reason: str) -> None:
        self._say(reason, is_error=True)  # even if quiet, or it would seem to hang

    def _say(self, line: str, *, is_error: bool = False) -> None:
        click.echo(printable(line), err=is_error)


class _Bar(_Lines):
    def __init__(self, progress: Any) -> None:
        super().__init__(quiet=False)
        self._progress = progress

    def stage(self, title: str, total: int | None) -> None:
        super().stage(title, total)
        self._quiet = self._total > _MOST_LINES
        for task in self._progress.task_ids:
            self._progress.remove_task(task)
        self._progress.add_task(title, total=total, rate="")

    def step(self, outcome: Outcome | None) -> None:
        super().step(outcome)
        (task,) = self._progress.tasks
        self._progress.update(task.id, advance=1, rate=f"{task.speed:.1f}/s" if task.speed else "")

    def show_work(self, fraction: float, message: str) -> None:
        """A lone input is done in this process, so its steps can be named."""
        if self._total == 1 and message:
            self._progress.update(self._progress.task_ids[0], description=message)

    def _say(self, line: str, *, is_error: bool = False) -> None:
        self._progress.console.out(
            printable(line), style="red" if is_error else None, highlight=False
        )


@contextmanager
def _make_listener(*, quiet: bool) -> Iterator[Listener]:
    if quiet:
        set_compile_listener(None)
    if quiet or not (sys.stdout.isatty() and sys.stderr.isatty()):
        yield _Lines(quiet=quiet)
        return
    from rich import progress as rich

    columns = (
        "{task.description}",
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        "{task.fields[rate]}",
        rich.TimeRemainingColumn(),
        "left",
    )
    with rich.Progress(*columns, transient=True) as progress:
        bar = _Bar(progress)
        with reporting(bar.show_work):
            yield bar


def run_and_report(
    inputs: Sequence[Path],
    study: Study[Any, Any],
    page: Path,
    started: float,
    flags: Mapping[str, Any],
    ahead: AbstractContextManager[None] | None = None,
) -> None:
    """Run a study by the `study_flags`, with ``ahead`` at work beside it, and exit."""
    picker = InputFilter(flags["series"], flags["include"], flags["exclude"])
    jobs, scheduler, quiet = flags["jobs"], flags["scheduler"], flags["quiet"]
    with _make_listener(quiet=quiet) as listener, ahead or nullcontext():
        tally = run_batch(inputs, study, listener, picker=picker, jobs=jobs, scheduler=scheduler)
    if not quiet:
        for note in tally.closing_notes():
            click.echo(printable(f"Warning: {note}"))
        click.echo(f"{tally}, in {time.monotonic() - started:.1f} s. {tally.shared}".rstrip())
        click.echo(printable(f"See {page}"))
    sys.exit(1 if tally.failed else 0)
