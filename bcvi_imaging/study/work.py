"""The work for one unit. It runs in whichever process is given it, and never raises."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Generic, Self, TypeVar

from ..errors import BcviError, Cancelled, ReadError, WriteError, explained
from ..image.content_hash import content_hash
from ..io.loading import only_source
from ..io.locks import lock_file
from ..io.sources import Source
from ..settings.imaging import companion_files
from ..settings.settings import Settings
from .executors.interface import Executor
from .inputs import StudyRun
from .kind import StudyKind, StudyUnit
from .ledger import Ledger, is_other_file
from .marks import ReviewMark
from .outcome import Outcome

Unit = TypeVar("Unit", bound=StudyUnit)
Stored = TypeVar("Stored")
Result = TypeVar("Result")


class OtherInputError(WriteError):
    """The result that is in the way is still true of its own scans."""


@dataclass(frozen=True)
class Study(ABC, Generic[Unit, Stored]):
    """What all the units of a run share. Paths are absolute, since a worker may be elsewhere."""

    kind: ClassVar[StudyKind]
    folder: Path
    overwrite: bool

    # These run first, in the main process.

    @abstractmethod
    def find_units(self, run: StudyRun) -> Self:
        """Fill the run's units, and return the study as it applies to them."""

    def may_write_table(self, name: str) -> bool:
        return True

    def reconcile(self, run: StudyRun, ledger: Ledger) -> None:
        """Bring the folder and the units into line, once the folder is locked."""

    def prepare(self, run: StudyRun, executor: Executor) -> Self:
        """Any stage that comes before the units' own work."""
        return self

    # In these, ``settings`` has those of each of the unit's scans.

    @abstractmethod
    def settings_of(self, unit: Unit) -> list[Settings]: ...

    @abstractmethod
    def fingerprint(self, unit: Unit, settings: list[Settings]) -> str: ...

    @abstractmethod
    def is_current(self, unit: Unit, settings: list[Settings], earlier: Stored) -> bool:
        """Whether it is whole and made as this run would make it, if the scans are the same."""

    @abstractmethod
    def resume(
        self, unit: Unit, settings: list[Settings], earlier: Stored, fingerprint: str
    ) -> Outcome | None:
        """The outcome if the earlier result stands. It raises if that must not be replaced."""

    @abstractmethod
    def compute(self, unit: Unit, settings: list[Settings], fingerprint: str) -> Outcome:
        """Make and write the result."""

    def record_path(self, unit: Unit) -> Path:
        return self.kind.record_path(self.folder, unit.stem)

    def _read_earlier(self, path: Path) -> Stored | None:
        return None if self.overwrite else self.kind.record.read_earlier(path)

    def seems_finished(self, unit: Unit) -> bool:
        """By the files' dates, which is quick. Only `process` looks at their content."""
        with suppress(BcviError, OSError):
            path = self.record_path(unit)
            if not unit.problem and (earlier := self._read_earlier(path)):
                settings = self.settings_of(unit)
                changed = max(map(_last_change, unit.sources, settings))
                return changed <= path.stat().st_mtime and self.is_current(unit, settings, earlier)
        return False

    def process(self, unit: Unit) -> Outcome:
        return run_guarded(unit, self._process)

    def _process(self, unit: Unit) -> Outcome:
        with lock_file(path := self.record_path(unit)):
            settings = self.settings_of(unit)
            fingerprint = self.fingerprint(unit, settings)
            earlier = self._read_earlier(path)
            if earlier and (outcome := self.resume(unit, settings, earlier, fingerprint)):
                return replace(outcome, resumed=True)
            outcome = self.compute(unit, settings, fingerprint)
        lapsed = ReviewMark.read(self.kind.mark_stem(self.folder, unit.stem), outcome.state).lapsed
        return replace(outcome, notices=tuple(filter(None, [*outcome.notices, lapsed])))


def refuse_other_input(
    record: Path, earlier: str, pixels_hash: str | None, source: Source, settings: Settings
) -> None:
    """``earlier`` is the scan that ``record`` was made from. If it only moved, it is no other."""
    is_gone = earlier and not os.path.exists(earlier)
    is_other_scan = is_gone and pixels_hash and content_hash(source.read(settings)) != pixels_hash
    if is_other_scan or is_other_file(earlier, source.path):
        raise OtherInputError(
            f"{record} is the result of another input, {earlier}. Choose another output folder, "
            "give both inputs in one command, or use --overwrite."
        )


def _last_change(source: Source, settings: Settings) -> float:
    slices = source.series.paths if source.series and source.path.is_dir() else ()
    states = map(os.stat, [source.path, *slices, *companion_files(settings)])
    return max(max(each.st_mtime, each.st_ctime) for each in states)


def file_fingerprint(path: str) -> str:
    if not os.path.lexists(path):
        raise ReadError(f"Its mask or channel is missing: there is no {path}.")
    return only_source(path)[0].fingerprint()


def run_guarded(unit: Unit, work: Callable[[Unit], Result]) -> Result | Outcome:
    try:
        if unit.problem:
            raise ReadError(unit.problem)
        return work(unit)
    except Cancelled:
        raise
    except MemoryError:
        return Outcome(unit.name, "There is not enough memory. Try fewer --jobs.")
    except Exception as error:  # one input never stops the rest
        reason = " ".join(explained(error).split())
        return Outcome(unit.name, reason, spares_result=isinstance(error, OtherInputError))
