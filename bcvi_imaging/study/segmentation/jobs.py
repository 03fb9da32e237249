"""A study that segments each input: finding the inputs, any shared fit, and the work for each."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from ...brain.measurements import MEASUREMENTS
from ...brain.presets import measures_tissue
from ...errors import BcviError, DataError, SettingsError, WriteError, import_extra
from ...image.content_hash import content_hash
from ...image.sizes import format_cluster_sizes
from ...io.sources import Source
from ...pipeline.companions import (
    is_anothers_file,
    settings_for,
    settings_for_scan,
    share_companions,
)
from ...pipeline.few_colours import segment_few_colours
from ...pipeline.inputs import check_companions, load_inputs
from ...pipeline.resolve_settings import image_settings
from ...pipeline.run import prepare_scan, run_stages
from ...pipeline.shared_fit import SharedFit
from ...pipeline.stages import Stages
from ...regions.region import format_region
from ...results.fingerprints import run_fingerprint
from ...results.keeping import has_content
from ...results.manual_edits import describe_manual_edits
from ...results.result_file import stored_settings
from ...results.saved_result import SavedResult, load_result, record_of, source_path, source_record
from ...results.segmentation_files import SegmentationFiles
from ...segmentation.cohort_pool import CohortPool
from ...segmentation.preprocessing import Inputs
from ...settings.companion_paths import anchor_pattern, as_companion, is_pattern
from ...settings.imaging import companion_files
from ...settings.settings import Settings, map_paths
from ..executors.interface import Executor, run_each
from ..inputs import StudyRun, find_sources
from ..kind import StudyUnit
from ..marks import result_state
from ..outcome import Outcome
from ..work import Study, file_fingerprint, refuse_other_input, run_guarded
from .kind import SEGMENTATION


@dataclass(frozen=True)
class SegmentationStudy(Study[StudyUnit, SavedResult]):
    kind = SEGMENTATION
    settings: Settings
    fingerprints: dict[str, str]  # of the mask and the channels that all inputs share
    shared: SharedFit | None = None
    names: tuple[str, ...] = ()  # for the clusters of each input that has as many
    is_collection: bool = False  # a folder or several files, and not one scan that was named

    @classmethod
    def of(
        cls, folder: Path, settings: Settings, *, overwrite: bool, names: tuple[str, ...] = ()
    ) -> Self:
        settings = map_paths(settings, anchor_pattern)
        files = map(as_companion, companion_files(settings))
        fixed = (str(path) for path in files if not (is_pattern(path) or path.owner))
        fingerprints = {path: file_fingerprint(path) for path in fixed}
        return cls(folder.absolute(), overwrite, settings, fingerprints, names=names)

    def find_units(self, run: StudyRun) -> Self:
        sources = find_sources(run, self.folder, self.settings)
        run.units.extend(StudyUnit((each,), each.stem or each.name) for each in sources)
        if len(run.units) > 1:
            return replace(self, settings=share_companions(self.settings), is_collection=True)
        return replace(self, is_collection=any(map(os.path.isdir, run.inputs)))

    def may_write_table(self, name: str) -> bool:
        is_wanted = MEASUREMENTS[Path(name).stem].is_wanted(self.settings)
        return is_wanted and measures_tissue(self.settings) and bool(self.settings.atlas)

    def prepare(self, run: StudyRun, executor: Executor) -> Self:
        """An input that cannot be pooled is left out here, and fails with its reason later."""
        if not self.settings.shared_k:
            return self
        run.listener.stage("Pooling values", len(run.units))
        pool = None
        for _, result in run_each(executor, partial(run_guarded, work=self._pool), run.units):
            if isinstance(result, CohortPool):
                with suppress(DataError):
                    pool = pool.joined(result) if pool else result
            run.listener.step(None)
        shared = SharedFit.of(pool, self.settings) if pool else None
        run.tally.shared = str(shared or "")
        return replace(self, shared=shared)

    def _pool(self, unit: StudyUnit) -> CohortPool:
        (source,), (settings,) = unit.sources, self.settings_of(unit)
        pixels, _ = prepare_scan(load_inputs(source.read(settings), settings), settings)
        return CohortPool.of(pixels, settings)

    def seems_finished(self, unit: StudyUnit) -> bool:
        with suppress(BcviError, OSError):
            (source,) = unit.sources
            needs_reading = _has_anothers_files(source, settings_for(source, self.settings))
            return not (self.settings.shared_k or needs_reading) and super().seems_finished(unit)
        return False

    def settings_of(self, unit: StudyUnit) -> list[Settings]:
        (source,) = unit.sources
        settings = settings_for(source, self.settings)
        if _has_anothers_files(source, settings):
            settings = settings_for_scan(source.read(settings), settings)
        return [settings]

    def fingerprint(self, unit: StudyUnit, settings: list[Settings]) -> str:
        parts = [unit.sources[0].fingerprint()]
        for path in companion_files(settings[0]):
            parts.append(self.fingerprints.get(path) or file_fingerprint(path))
        return run_fingerprint([*parts, self.shared.fingerprint] if self.shared else parts)

    def is_current(self, unit: StudyUnit, settings: list[Settings], earlier: SavedResult) -> bool:
        folder = earlier.path.parent
        return (
            stored_settings(earlier.settings, folder) == stored_settings(settings[0], folder)
            and all(map(has_content, earlier.outputs.values()))
            and self._names(earlier.k) in (None, earlier.names)
        )

    def resume(
        self, unit: StudyUnit, settings: list[Settings], earlier: SavedResult, fingerprint: str
    ) -> Outcome | None:
        (source,), stored = unit.sources, source_record(earlier)
        pixels_hash = next(iter(stored.get("contents", ())), None)
        if stored.get("fingerprint") != fingerprint:
            scan = source_path(earlier) or ""
            refuse_other_input(earlier.path, scan, pixels_hash, source, earlier.settings)
        elif self.is_current(unit, settings, earlier):
            return describe_result(unit.name, earlier)
        if not (edits := describe_manual_edits(earlier)):
            return None
        # Edits are kept, but their numbers must not pass for those of a changed or damaged scan.
        if pixels_hash not in (content_hash(source.read(earlier.settings)), None):
            raise WriteError(
                f"It has changed since {earlier.path} was edited by hand. That result is kept; "
                "--overwrite replaces it."
            )
        notice = f"{edits}, so it was kept as it is. --overwrite replaces it."
        return replace(describe_result(unit.name, earlier), notices=(notice,))

    def compute(self, unit: StudyUnit, settings: list[Settings], fingerprint: str) -> Outcome:
        (source,), (own,) = unit.sources, settings
        stages = self._segment(load_inputs(source.read(own), own), own)
        files = SegmentationFiles(stages, self._names(stages.k), named_by_hand=False)
        saved = load_result(files.write_beside_others(self.folder / unit.stem, fingerprint))
        outcome = describe_result(unit.name, saved)
        return replace(outcome, notices=(files.kept_note,), state=result_state(saved))

    def _segment(self, inputs: Inputs, settings: Settings) -> Stages:
        if self.shared:
            return self.shared.apply_to(inputs).with_settings(settings)
        try:
            return run_stages(inputs, settings)
        except DataError:
            if self.is_collection and (stages := segment_few_colours(inputs, settings)):
                return stages
            raise

    def _names(self, k: int) -> list[str] | None:
        return list(self.names) if len(self.names) == k else None


def plan_segmentation(
    folder: Path,
    options: Mapping[str, Any],
    base: Settings,
    names: tuple[str, ...],
    *,
    overwrite: bool,
) -> SegmentationStudy:
    """With every check that needs no input."""
    if len(names) == 1 or not all(names):
        raise SettingsError("--names needs two names or more, such as air,skull,brain.")
    if names and (k := options.get("k")) not in (None, len(names)):
        raise SettingsError(f"--names has {len(names)} names, but --k is {k}.")
    settings = image_settings({**options, "k": len(names)} if names else options, base)
    check_companions(settings)
    if settings.dicom_seg:
        import_extra("highdicom", extra="dicom-seg")
    return SegmentationStudy.of(folder, settings, overwrite=overwrite, names=names)


def describe_result(name: str, saved: SavedResult) -> Outcome:
    details = list(map(str, saved.channel_alignments))
    if measures_tissue(saved.settings):
        details.append(format_cluster_sizes(saved.clusters(), saved.icv_ml))
    for measurement, rows in saved.measurements().items():
        details += MEASUREMENTS[measurement].headline(rows)
    if region := record_of(saved).get("region"):
        details.append(f"Region: {format_region(region)}")
    return Outcome(
        name, verdict=saved.verdict, details=tuple(details), warnings=tuple(saved.warnings)
    )


def _has_anothers_files(source: Source, settings: Settings) -> bool:
    return any(is_anothers_file(path, source) for path in companion_files(settings))
