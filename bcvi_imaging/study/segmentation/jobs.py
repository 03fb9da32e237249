"""The work for one input. It runs in whichever process is given it, and never raises."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ...errors import BcviError, Cancelled, DataError, ReadError, WriteError
from ...image.content_hash import content_hash
from ...io.loading import only_source
from ...io.locks import lock_file
from ...io.sources import Source
from ...pipeline.companions import is_anothers_file, settings_for, settings_for_scan
from ...pipeline.few_colours import segment_few_colours
from ...pipeline.inputs import load_inputs
from ...pipeline.preparation import prepare_scan
from ...pipeline.segmentation import Segmentation, segment_inputs, with_settings
from ...pipeline.shared_fit import SharedFit
from ...results.fingerprints import run_fingerprint
from ...results.manual_edits import describe_manual_edits, load_earlier_result
from ...results.result_file import stored_settings
from ...results.saved_result import (
    SavedResult,
    is_of_another_input,
    load_result,
    source_path,
    source_record,
)
from ...results.segmentation_files import SegmentationFiles, result_path
from ...segmentation.cohort_pool import CohortPool
from ...segmentation.preprocessing import Inputs
from ...settings.companion_paths import anchor_pattern, as_companion, is_pattern
from ...settings.imaging import companion_files
from ...settings.settings import Settings, map_paths
from ..marks import ReviewMark, result_state
from ..outcome import Outcome

Result = TypeVar("Result")


@dataclass(frozen=True)
class SegmentationStudy:
    """What all the inputs of a run share. Paths are absolute, since a worker may be elsewhere."""

    folder: Path
    settings: Settings
    overwrite: bool
    fingerprints: dict[str, str]  # of the mask and the channels that all inputs share
    shared: SharedFit | None = None
    names: tuple[str, ...] = ()  # for the clusters of each input that has as many
    is_collection: bool = False  # a folder or several files, and not one scan that was named

    @classmethod
    def of(
        cls, folder: Path, settings: Settings, *, overwrite: bool, names: tuple[str, ...] = ()
    ) -> "SegmentationStudy":
        settings = map_paths(settings, anchor_pattern)
        files = map(as_companion, companion_files(settings))
        fixed = (str(path) for path in files if not (is_pattern(path) or path.owner))
        fingerprints = {path: file_fingerprint(path) for path in fixed}
        return cls(folder.absolute(), settings, overwrite, fingerprints, names=names)

    def pool(self, source: Source) -> CohortPool | Outcome:
        def pooled() -> CohortPool:
            settings = self._settings_of(source)
            pixels, _ = prepare_scan(load_inputs(source.read(settings), settings), settings)
            return CohortPool.of(pixels, settings)

        return run_guarded(source.name, source.problem, pooled)

    def process(self, source: Source) -> Outcome:
        def held() -> Outcome:
            with lock_file(result_path(self.folder / source.stem)):
                return self._process(source)

        return run_guarded(source.name, source.problem, held)

    def seems_finished(self, source: Source) -> bool:
        """By the files' dates, which is quick. Only `process` looks at their content."""
        if self.overwrite or self.settings.shared_k or source.problem:
            return False
        with suppress(BcviError, OSError):
            saved = load_result(result_path(self.folder / source.stem))
            settings = settings_for(source, self.settings)
            if _has_anothers_files(source, settings):
                return False
            return is_newer_than_inputs(saved.path, source, settings) and _is_finished(
                saved, settings
            )
        return False

    def _settings_of(self, source: Source) -> Settings:
        settings = settings_for(source, self.settings)
        if _has_anothers_files(source, settings):
            return settings_for_scan(source.read(settings), settings)
        return settings

    def _process(self, source: Source) -> Outcome:
        stem, settings = self.folder / source.stem, self._settings_of(source)
        parts = [source.fingerprint()]
        parts += [
            self.fingerprints.get(path) or file_fingerprint(path)
            for path in companion_files(settings)
        ]
        parts += [self.shared.fingerprint] if self.shared else []
        fingerprint = run_fingerprint(parts)
        if not self.overwrite and (earlier := load_earlier_result(result_path(stem))):
            if source_record(earlier).get("fingerprint") != fingerprint:
                _refuse_anothers(earlier, source)
            elif _is_finished(earlier, settings) and self._has_names(earlier):
                return Outcome.of(source.name, earlier, resumed=True)
            if handwork := describe_manual_edits(earlier):
                _refuse_if_changed(earlier, source)
                notice = f"{handwork}, so it was kept as it is. --overwrite replaces it."
                return replace(Outcome.of(source.name, earlier, resumed=True), notices=(notice,))
        result = self._segmented(load_inputs(source.read(settings), settings), settings)
        outputs = SegmentationFiles(result, self._names(result.k), named_by_hand=False)
        saved = load_result(outputs.write_beside_others(stem, fingerprint))
        notices = outputs.kept_note, ReviewMark.read(stem, result_state(saved)).lapsed
        return replace(Outcome.of(source.name, saved), notices=tuple(filter(None, notices)))

    def _segmented(self, inputs: Inputs, settings: Settings) -> Segmentation:
        if self.shared:
            return with_settings(self.shared.apply_to(inputs), settings)
        try:
            return segment_inputs(inputs, settings)
        except DataError:
            if self.is_collection and (result := segment_few_colours(inputs, settings)):
                return result
            raise

    def _has_names(self, saved: SavedResult) -> bool:
        return self._names(saved.k) in (None, saved.names)

    def _names(self, k: int) -> list[str] | None:
        return list(self.names) if len(self.names) == k else None


def is_newer_than_inputs(result: Path, source: Source, settings: Settings) -> bool:
    """Than every file that it would be made from."""
    slices = source.series.paths if source.series and source.path.is_dir() else ()
    states = map(os.stat, [source.path, *slices, *companion_files(settings)])
    return max(max(each.st_mtime, each.st_ctime) for each in states) <= result.stat().st_mtime


def file_fingerprint(path: str) -> str:
    if not os.path.lexists(path):
        raise ReadError(f"Its mask or channel is missing: there is no {path}.")
    return only_source(path)[0].fingerprint()


def _has_anothers_files(source: Source, settings: Settings) -> bool:
    return any(is_anothers_file(path, source) for path in companion_files(settings))


def _is_finished(saved: SavedResult, settings: Settings) -> bool:
    """Whatever is missing is made again."""
    before, now = (stored_settings(each, saved.path.parent) for each in (saved.settings, settings))
    return before == now and all(
        path.is_file() and path.stat().st_size for path in saved.outputs.values()
    )


def _refuse_anothers(saved: SavedResult, source: Source) -> None:
    if is_of_another_input(saved, source.path):
        raise WriteError(
            f"{saved.path} is the result of another input, {source_path(saved)}. Choose another "
            "output folder, give both inputs in one command, or use --overwrite."
        )


def _refuse_if_changed(saved: SavedResult, source: Source) -> None:
    """Edits are kept, but their numbers must not pass for those of another scan."""
    hashes = source_record(saved).get("contents")
    found = content_hash(source.read(saved.settings))  # which fails if it is damaged by now
    if hashes and hashes[0] != found:
        raise WriteError(
            f"It has changed since {saved.path} was edited by hand. That result is kept; "
            "--overwrite replaces it."
        )


def run_guarded(name: str, problem: str, work: Callable[[], Result]) -> Result | Outcome:
    try:
        if problem:
            raise ReadError(problem)
        return work()
    except Cancelled:
        raise
    except Exception as error:  # one input never stops the rest
        return Outcome.failure(name, error)
