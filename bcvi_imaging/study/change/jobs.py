"""The work for one pair of visits. It runs in whichever process is given it, and never raises."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...brain.longitudinal.rows import format_headlines
from ...errors import BcviError, ReadError, WriteError
from ...io.sources import Source
from ...pipeline.change import CHANGE_OPTIONS, compare_visits, segment_visits
from ...pipeline.companions import settings_for
from ...results.change_files import (
    CHANGE_FORMAT,
    CHANGE_SUFFIX,
    EDGES,
    PICTURE,
    ChangeRecord,
    write_change,
)
from ...results.fingerprints import run_fingerprint
from ...results.result_file import stored_path
from ...settings.imaging import companion_files
from ...settings.settings import Settings
from ..outcome import Outcome
from ..segmentation.jobs import file_fingerprint, is_newer_than_inputs, run_guarded
from .pairing import VisitPair


@dataclass(frozen=True)
class ChangeStudy:
    """Paths are absolute, since a worker may be elsewhere."""

    folder: Path
    settings: tuple[Settings, ...]  # for each place among the visits
    overwrite: bool

    def path_of(self, pair: VisitPair, ending: str) -> Path:
        return self.folder / (pair.stem + ending)

    def without_numbers(self, pair: VisitPair, error: str = "") -> ChangeRecord:
        """The record of a pair that waits, or has failed."""
        (first, second), folder = pair.sources, self.path_of(pair, "").parent
        paths = [stored_path(each.path, folder) for each in pair.sources]
        return ChangeRecord(first.name, second.name, paths, error=error)

    def process(self, pair: VisitPair) -> Outcome:
        problem = next((f"{e.name}: {e.problem}" for e in pair.sources if e.problem), "")
        return run_guarded(pair.name, problem, lambda: self._process(pair))

    def seems_finished(self, pair: VisitPair) -> bool:
        """By the files' dates, which is quick. Only `process` looks at their content."""
        with suppress(BcviError, OSError):
            path = self.path_of(pair, CHANGE_SUFFIX)
            return not self.overwrite and all(
                is_newer_than_inputs(path, *each) for each in self._visits(pair)
            )
        return False

    def _visits(self, pair: VisitPair) -> list[tuple[Source, Settings]]:
        return [
            (source, settings_for(source, self.settings[place]))
            for source, place in zip(pair.sources, pair.places, strict=True)
        ]

    def _process(self, pair: VisitPair) -> Outcome:
        visits = self._visits(pair)
        parts = [repr(pair.years)]
        for source, settings in visits:
            paths = companion_files(settings)
            own = [getattr(settings, name) for name in CHANGE_OPTIONS if name != "channel"]
            parts += [source.fingerprint(), repr([each for each in own if each not in paths])]
            parts += map(file_fingerprint, paths)
        fingerprint = run_fingerprint(parts)
        if record := self._finished(pair, fingerprint):
            return replace(_outcome(pair, record), resumed=True)
        first, second = segment_visits(
            [(source.read(own), own, None, []) for source, own in visits]
        )
        found = compare_visits(first, second, pair.years)
        found.warnings.extend(pair.notes)
        stem = self.path_of(pair, "")
        record = replace(ChangeRecord.of(found, stem.parent), fingerprint=fingerprint)
        write_change(found, record, stem, overwrite=self.overwrite)
        return _outcome(pair, record)

    def _finished(self, pair: VisitPair, fingerprint: str) -> ChangeRecord | None:
        record, path = None, self.path_of(pair, CHANGE_SUFFIX)
        with suppress(ReadError):
            record = None if self.overwrite else CHANGE_FORMAT.read(path)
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


def _outcome(pair: VisitPair, record: ChangeRecord) -> Outcome:
    interval = f"{abs(record.years):.2f} years apart" if record.years is not None else "no dates"
    details = (*format_headlines(record.volumes), *record.remarks)
    return Outcome(pair.name, verdict=interval, details=details, warnings=tuple(record.warnings))
