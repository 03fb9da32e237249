"""A study of change: finding its pairs of visits, and the work for each."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from ...brain.longitudinal.rows import format_headlines
from ...errors import BcviError, SettingsError
from ...image.content_hash import content_hash
from ...io.atomic import output_stem, remove_files
from ...io.sources import Source
from ...io.visit_dates import years_between
from ...pipeline.companions import settings_for
from ...pipeline.inputs import check_companions
from ...pipeline.resolve_settings import image_settings
from ...pipeline.visits import BRAIN, CHANGE_OPTIONS, check_dates, segment_visits, visit_options
from ...results.change import compare_visits
from ...results.change_files import CHANGE_FORMAT, EDGES, PICTURE, ChangeRecord, write_change
from ...results.fingerprints import run_fingerprint
from ...results.result_file import stored_path, stored_settings
from ...settings.companion_paths import anchor_pattern
from ...settings.imaging import companion_files
from ...settings.settings import Settings, map_paths
from ..executors.interface import Executor
from ..inputs import StudyRun, find_sources
from ..ledger import Ledger
from ..marks import pin_mark
from ..outcome import Outcome
from ..work import Study, file_fingerprint, refuse_other_input
from .earlier_pairs import SeenScans, reconcile_pairs, refuse_other_contrast
from .kind import CHANGE, change_state, find_old_failures
from .pairing import (
    VisitPair,
    entities_in,
    keep_raw_scans,
    pair_by_subject,
    pair_in_given_order,
    prefer_suffix,
)


@dataclass(frozen=True)
class ListedVisits:
    """What only visits that are given one by one can have."""

    years: float | None = None
    dates: Sequence[str] | None = None
    name: str | None = None

    def intervals(self, count: int) -> list[float] | None:
        if self.years is not None and (self.dates or count != 2):
            raise SettingsError("--years is for two visits with no --dates.")
        if self.dates:
            return [years_between(*each) for each in pairwise(check_dates(self.dates, count))]
        return None if self.years is None else [self.years]


@dataclass(frozen=True)
class ChangeStudy(Study[VisitPair, ChangeRecord]):
    kind = CHANGE
    settings: tuple[Settings, ...]  # for each place among the visits
    listed: ListedVisits
    seen: SeenScans | None = None  # if the pairs were made by session

    @classmethod
    def plan(
        cls,
        folder: Path,
        options: Mapping[str, Any],
        count: int,
        listed: ListedVisits,
        *,
        overwrite: bool,
    ) -> Self:
        """For ``count`` inputs, with every check that needs none of them."""
        settings = []
        for place in range(count):
            own = image_settings(visit_options(place, count, dict(options)), BRAIN)
            check_companions(own)
            settings.append(map_paths(own, anchor_pattern))
        return cls(folder.absolute(), overwrite, tuple(settings), listed)

    def find_units(self, run: StudyRun) -> Self:
        """Inputs that each hold one scan are one person's visits. Anything else is a BIDS study."""
        first, listed, inputs, skip = self.settings[0], self.listed, run.inputs, run.listener.skip
        found = list(find_sources(run, self.folder, first))
        sources, run.tally.skipped = keep_raw_scans(found, inputs, run.picker.include, skip), 0
        subjects = {entities_in(each).get("sub") for each in sources}
        if (visits := _find_listed(inputs, sources)) and (len(visits) == 2 or len(subjects) == 1):
            output_stem(self.folder, listed.name or "any")
            intervals = listed.intervals(len(visits))
            run.units.extend(pair_in_given_order(visits, intervals, listed.name))
            return self
        if listed != ListedVisits() or len(set(self.settings)) > 1:
            raise SettingsError(
                "--years, --dates, --name and a file for each visit are for visits that are given "
                "one by one, with one scan in each. A study's dates go in its sessions.tsv files."
            )
        suffix = "_FLAIR" if first.lesions and not first.channel else "_T1w"
        run.units.extend(pair_by_subject(sources, suffix, skip))
        return replace(self, seen=SeenScans(prefer_suffix(found, suffix)))

    def reconcile(self, run: StudyRun, ledger: Ledger) -> None:
        pairs, earlier = list(run.units), list(ledger.stored())
        if self.seen and not self.overwrite:
            refuse_other_contrast(pairs, earlier, self.folder)
        for entry in earlier:
            pin_mark(self.kind.mark_stem(self.folder, entry.stem), entry.state)
        if self.seen:
            run.units = reconcile_pairs(pairs, earlier, self.seen, ledger, run.tally)

    def prepare(self, run: StudyRun, executor: Executor) -> Self:
        remove_files(find_old_failures(self.folder))  # the first report has taken them over
        return replace(self, seen=None)  # which no worker needs

    def settings_of(self, unit: VisitPair) -> list[Settings]:
        return list(map(settings_for, unit.sources, (self.settings[n] for n in unit.places)))

    def fingerprint(self, unit: VisitPair, settings: list[Settings]) -> str:
        parts = [repr(unit.years)]
        for source, own in zip(unit.sources, settings, strict=True):
            paths = companion_files(own)
            options = [getattr(own, name) for name in CHANGE_OPTIONS if name != "channel"]
            parts += [source.fingerprint(), repr([each for each in options if each not in paths])]
            parts += map(file_fingerprint, paths)
        return run_fingerprint(parts)

    def is_current(self, unit: VisitPair, settings: list[Settings], earlier: ChangeRecord) -> bool:
        folder = self.record_path(unit).parent
        paths = [stored_path(each.path, folder) for each in unit.sources]
        before = earlier.years, earlier.sources, list(earlier.settings)
        now = unit.years, paths, _encode_settings(settings, folder)
        return before == now and self._is_whole(unit, earlier)

    def resume(
        self, unit: VisitPair, settings: list[Settings], earlier: ChangeRecord, fingerprint: str
    ) -> Outcome | None:
        if earlier.fingerprint == fingerprint:
            return _describe(unit, earlier) if self._is_whole(unit, earlier) else None
        path, hashes = self.record_path(unit), [*earlier.contents, None, None]
        for n, stored in enumerate(earlier.sources):
            scan = stored and os.path.normpath(path.parent.resolve() / stored)
            refuse_other_input(path, scan, hashes[n], unit.sources[n], settings[n])
        return None

    def compute(self, unit: VisitPair, settings: list[Settings], fingerprint: str) -> Outcome:
        scans = [source.read(own) for source, own in zip(unit.sources, settings, strict=True)]
        first, second = segment_visits([(scans[n], settings[n], None, []) for n in (0, 1)])
        found, stem = compare_visits(first, second, unit.years), self.folder / unit.stem
        found.warnings.extend(unit.notes)
        record = replace(
            ChangeRecord.of(found, stem.parent),
            fingerprint=fingerprint,
            settings=_encode_settings(settings, stem.parent),
            contents=list(map(content_hash, scans)),
        )
        kept_note = write_change(found, record, stem, overwrite=self.overwrite).kept_note
        return replace(_describe(unit, record), notices=(kept_note,), state=change_state(record))

    def process(self, unit: VisitPair) -> Outcome:
        outcome = super().process(unit)
        if outcome.error and self._is_true_without_lesions(unit):
            return replace(outcome, spares_result=True)
        return outcome

    def _is_true_without_lesions(self, unit: VisitPair) -> bool:
        """Failing to add lesions to a pair, as on T1 scans, takes nothing from its volumes."""
        plain = {name: getattr(BRAIN, name) for name in ("lesions", "lesion_sensitivity")}
        with suppress(BcviError, OSError):
            path = self.record_path(unit)
            if self.settings[0].lesions and (earlier := CHANGE_FORMAT.read_earlier(path)):
                settings = [each.replace(**plain) for each in self.settings_of(unit)]
                alone = [each.replace(channel=BRAIN.channel) for each in settings]
                return earlier.fingerprint in (self.fingerprint(unit, e) for e in (alone, settings))
        return False

    def _is_whole(self, pair: VisitPair, record: ChangeRecord) -> bool:
        has_files = all((self.folder / (pair.stem + each)).is_file() for each in (PICTURE, EDGES))
        return has_files and set(pair.notes) <= set(record.warnings)


def _encode_settings(settings: list[Settings], folder: Path) -> list[dict[str, Any]]:
    stored = (stored_settings(each, folder) for each in settings)
    return [{name: each[name] for name in CHANGE_OPTIONS} for each in stored]


def _describe(pair: VisitPair, record: ChangeRecord) -> Outcome:
    interval = f"{abs(record.years):.2f} years apart" if record.years is not None else "no dates"
    details = (*format_headlines(record.volumes), *record.remarks)
    return Outcome(pair.name, verdict=interval, details=details, warnings=tuple(record.warnings))


def _find_listed(inputs: Sequence[Path], sources: list[Source]) -> list[Source]:
    """The scan of each input, in their order. Empty if one has none, or several."""
    held = [[each for each in sources if _is_in(each, path)] for path in inputs]
    return [each[0] for each in held] if len(held) > 1 and {*map(len, held)} == {1} else []


def _is_in(source: Source, path: Path) -> bool:
    """A header and its data file differ in their suffix alone."""
    given = Path(os.path.abspath(path))
    return source.path.is_relative_to(given) or (
        source.path.suffix in (".hdr", ".img") and source.path.with_suffix(given.suffix) == given
    )
