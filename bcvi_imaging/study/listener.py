"""Hearing how a run goes."""

from collections.abc import Iterator, Sequence

from .._support.progress import checkpoint, report
from .outcome import Outcome


class Listener:
    """Hears how a run goes. Any method may raise `Cancelled`."""

    def stage(self, title: str, total: int | None) -> None:
        pass

    def step(self, outcome: Outcome | None) -> None:
        """One input got through the stage. Only the last stage has outcomes."""

    def skip(self, name: str, reason: str) -> None:
        """A scan that might have been expected is left out."""

    def wait(self, reason: str) -> None:
        """Nothing will happen for a while."""

    def tabulate(self, rows: Iterator[Sequence[object]]) -> None:
        """The run is over. These are the header and rows of its main table, made if read."""


class ProgressListener(Listener):
    """Turns a run of that many stages into a fraction done and a message."""

    def __init__(self, stages: int) -> None:
        self._stages, self._begun = stages, 0
        self.skipped: list[tuple[str, str]] = []  # each name, and why

    def skip(self, name: str, reason: str) -> None:
        self.skipped.append((name, reason))

    def stage(self, title: str, total: int | None) -> None:
        self._title, self._total, self._done = title, total, 0
        self._begun += total is not None

    def wait(self, reason: str) -> None:
        report(0, reason)

    def step(self, outcome: Outcome | None) -> None:
        self._done += 1
        if self._total is None:
            return checkpoint()
        fraction = (self._begun - 1 + self._done / self._total) / self._stages
        report(fraction, f"{self._title}: {self._done:,} of {self._total:,}")
