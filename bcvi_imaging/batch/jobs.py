"""The work for one input. It runs in whichever process is given it, and never raises."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..arguments import inputs_for
from ..companions import is_anothers_file, settings_for, settings_for_scan
from ..errors import BcviError, Cancelled, DataError, ReadError, WriteError
from ..options.imaging import companion_files
from ..options.patterns import anchored, as_companion, is_pattern
from ..preparing.pixels import Inputs
from ..preparing.pooling import Pool
from ..reading.loading import only_source
from ..reading.sources import Source
from ..scan.content_hash import content_hash
from ..segmenting.few_colours import with_every_colour
from ..segmenting.preparation import prepared
from ..segmenting.segmentation import Segmentation, segment_inputs, with_settings
from ..segmenting.shared_fit import SharedFit
from ..settings import Settings, with_paths
from ..writing.content_hashes import run_fingerprint
from ..writing.earlier_work import earlier_result, handwork_text
from ..writing.locks import holding_file
from ..writing.outputs import Outputs, result_path
from ..writing.result_file import stored_settings
from ..writing.saved_result import (
    SavedResult,
    is_anothers,
    load_result,
    source_of,
    source_path,
)
from .marks import Mark, state_of
from .outcome import Outcome

Result = TypeVar("Result")


@dataclass(frozen=True)
class Study:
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
    ) -> "Study":
        settings = with_paths(settings, anchored)
        files = map(as_companion, companion_files(settings))
        fixed = (str(path) for path in files if not (is_pattern(path) or path.owner))
        fingerprints = {path: fingerprint_of(path) for path in fixed}
        return cls(folder.absolute(), settings, overwrite, fingerprints, names=names)

    def pool(self, source: Source) -> Pool | Outcome:
        def pooled() -> Pool:
            settings = self._settings_of(source)
            pixels, _ = prepared(inputs_for(source.read(settings), settings), settings)
            return Pool.of(pixels, settings)

        return guarded(source.name, source.problem, pooled)

    def process(self, source: Source) -> Outcome:
        def held() -> Outcome:
            with holding_file(result_path(self.folder / source.stem)):
                return self._process(source)

        return guarded(source.name, source.problem, held)

    def seems_finished(self, source: Source) -> bool:
        """By the files' dates, which is quick. Only `process` looks at their content."""
        if self.overwrite or self.settings.shared_k or source.problem:
            return False
        with suppress(BcviError, OSError):
            saved = load_result(result_path(self.folder / source.stem))
            settings = settings_for(source, self.settings)
            if _has_anothers_files(source, settings):
                return False
            return is_newer(saved.path, source, settings) and _is_finished(saved, settings)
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
            self.fingerprints.get(path) or fingerprint_of(path)
            for path in companion_files(settings)
        ]
        parts += [self.shared.fingerprint] if self.shared else []
        fingerprint = run_fingerprint(parts)
        if not self.overwrite and (earlier := earlier_result(result_path(stem))):
            if source_of(earlier).get("fingerprint") != fingerprint:
                _refuse_anothers(earlier, source)
            elif _is_finished(earlier, settings) and self._has_names(earlier):
                return Outcome.of(source.name, earlier, resumed=True)
            if handwork := handwork_text(earlier):
                _refuse_if_changed(earlier, source)
                notice = f"{handwork}, so it was kept as it is. --overwrite replaces it."
                return replace(Outcome.of(source.name, earlier, resumed=True), notices=(notice,))
        result = self._segmented(inputs_for(source.read(settings), settings), settings)
        outputs = Outputs(result, self._names(result.k), named_by_hand=False)
        saved = load_result(outputs.write_beside_others(stem, fingerprint))
        notices = outputs.kept_note, Mark.read(stem, state_of(saved)).lapsed
        return replace(Outcome.of(source.name, saved), notices=tuple(filter(None, notices)))

    def _segmented(self, inputs: Inputs, settings: Settings) -> Segmentation:
        if self.shared:
            return with_settings(self.shared.applied_to(inputs), settings)
        try:
            return segment_inputs(inputs, settings)
        except DataError:
            if self.is_collection and (result := with_every_colour(inputs, settings)):
                return result
            raise

    def _has_names(self, saved: SavedResult) -> bool:
        return self._names(saved.k) in (None, saved.names)

    def _names(self, k: int) -> list[str] | None:
        return list(self.names) if len(self.names) == k else None


def is_newer(result: Path, source: Source, settings: Settings) -> bool:
    """Than every file that it would be made from."""
    slices = source.series.paths if source.series and source.path.is_dir() else ()
    states = map(os.stat, [source.path, *slices, *companion_files(settings)])
    return max(max(each.st_mtime, each.st_ctime) for each in states) <= result.stat().st_mtime


def fingerprint_of(path: str) -> str:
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
    if is_anothers(saved, source.path):
        raise WriteError(
            f"{saved.path} is the result of another input, {source_path(saved)}. Choose another "
            "output folder, give both inputs in one command, or use --overwrite."
        )


def _refuse_if_changed(saved: SavedResult, source: Source) -> None:
    """Edits are kept, but their numbers must not pass for those of another scan."""
    hashes = source_of(saved).get("contents")
    found = content_hash(source.read(saved.settings))  # which fails if it is damaged by now
    if hashes and hashes[0] != found:
        raise WriteError(
            f"It has changed since {saved.path} was edited by hand. That result is kept; "
            "--overwrite replaces it."
        )


def guarded(name: str, problem: str, work: Callable[[], Result]) -> Result | Outcome:
    try:
        if problem:
            raise ReadError(problem)
        return work()
    except Cancelled:
        raise
    except Exception as error:  # one input never stops the rest
        return Outcome.failure(name, error)
