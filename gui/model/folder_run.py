"""Applying the settings on screen to a whole folder, by the command line's own batch."""

from pathlib import Path

from bcvi_imaging._progress import checkpoint, report
from bcvi_imaging.batch import gallery
from bcvi_imaging.batch.jobs import Study
from bcvi_imaging.batch.outcome import Outcome, Tally
from bcvi_imaging.batch.runner import Listener, run_batch

from .hub import Message
from .session import Session
from .work import without_files


class _Progress(Listener):
    def __init__(self, stages: int) -> None:
        self._stages, self._begun = stages, 0

    def stage(self, title: str, total: int | None) -> None:
        self._title, self._total, self._done = title, total, 0
        self._begun += total is not None

    def step(self, outcome: Outcome | None) -> None:
        self._done += 1
        if self._total is None:
            return checkpoint()
        fraction = (self._begun - 1 + self._done / self._total) / self._stages
        report(fraction, f"{self._title}: {self._done:,} of {self._total:,}")


def apply_to_folder(session: Session, source: Path, target: Path, options: dict[str, bool]) -> None:
    """A k that was picked by hand holds for every input. Mask and channel files do not."""
    settings = without_files(session.settings).replace(k=session.picked_k, **options)

    def run() -> Tally:
        study = Study.of(target, settings, overwrite=False)
        return run_batch([source], study, _Progress(1 + settings.shared_k))

    def done(tally: Tally) -> None:
        session.tell(
            Message(f"{tally}. See {target / gallery.FILE_NAME}", is_error=tally.failed > 0)
        )

    session.tasks.start("folder", "Looking for inputs", run, done)
