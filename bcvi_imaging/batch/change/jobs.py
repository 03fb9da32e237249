"""The work for one pair of visits. It runs in whichever process is given it, and never raises."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...anatomy.change.rows import headlines
from ...companions import settings_for
from ...errors import BcviError, ReadError, WriteError
from ...options.imaging import companion_files
from ...reading.sources import Source
from ...settings import Settings
from ...visits import CHANGE_OPTIONS, compared, fitted
from ...writing.change import EDGES, PICTURE, RECORD, ChangeRecord, write_change
from ...writing.content_hashes import run_fingerprint
from ...writing.result_file import stored_path
from ..jobs import fingerprint_of, guarded, is_newer
from ..outcome import Outcome
from .pairing import Pair


@dataclass(frozen=True)
class ChangeStudy:
    """Paths are absolute, since a worker may be elsewhere."""

    folder: Path
    settings: tuple[Settings, ...]  # for each place among the visits
    overwrite: bool

    def path_of(self, pair: Pair, ending: str) -> Path:
        return self.folder / (pair.stem + ending)

    def without_numbers(self, pair: Pair, error: str = "") -> ChangeRecord:
        """The record of a pair that waits, or has failed."""
        (first, second), folder = pair.sources, self.path_of(pair, "").parent
        paths = [stored_path(each.path, folder) for each in pair.sources]
        return ChangeRecord(first.name, second.name, paths, error=error)

    def process(self, pair: Pair) -> Outcome:
        problem = next((f"{e.name}: {e.problem}" for e in pair.sources if e.problem), "")
        return guarded(pair.name, problem, lambda: self._process(pair))

    def seems_finished(self, pair: Pair) -> bool:
        """By the files' dates, which is quick. Only `process` looks at their content."""
        with suppress(BcviError, OSError):
            path = self.path_of(pair, RECORD)
            return not self.overwrite and all(is_newer(path, *each) for each in self._visits(pair))
        return False

    def _visits(self, pair: Pair) -> list[tuple[Source, Settings]]:
        return [
            (source, settings_for(source, self.settings[place]))
            for source, place in zip(pair.sources, pair.places, strict=True)
        ]

    def _process(self, pair: Pair) -> Outcome:
        visits = self._visits(pair)
        parts = [repr(pair.years)]
        for source, settings in visits:
            paths = companion_files(settings)
            own = [getattr(settings, name) for name in CHANGE_OPTIONS if name != "channel"]
            parts += [source.fingerprint(), repr([each for each in own if each not in paths])]
            parts += map(fingerprint_of, paths)
        fingerprint = run_fingerprint(parts)
        if record := self._finished(pair, fingerprint):
            return replace(_outcome(pair, record), resumed=True)
        first, second = fitted([(source.read(own), own, None, []) for source, own in visits])
        found = compared(first, second, pair.years)
        found.warnings.extend(pair.notes)
        return _outcome(pair, write_change(found, self.path_of(pair, ""), fingerprint)[0])

    def _finished(self, pair: Pair, fingerprint: str) -> ChangeRecord | None:
        record, path = None, self.path_of(pair, RECORD)
        with suppress(ReadError):
            record = None if self.overwrite else ChangeRecord.read(path)
        if record and record.fingerprint == fingerprint:
            has_all = all(self.path_of(pair, each).is_file() for each in (PICTURE, EDGES))
            return record if has_all and set(pair.notes) <= set(record.warnings) else None
        others = set(record.sources if record else ()) - set(self.without_numbers(pair).sources)
        if any(os.path.lexists(path.parent / each) for each in others):
            raise WriteError(
                f"{path} is the result of other scans. Choose another output folder or --name, or "
                "use --overwrite."
            )
        return None


def _outcome(pair: Pair, record: ChangeRecord) -> Outcome:
    interval = f"{abs(record.years):.2f} years apart" if record.years is not None else "no dates"
    details = (*headlines(record.volumes), *record.remarks)
    return Outcome(pair.name, verdict=interval, details=details, warnings=tuple(record.warnings))
