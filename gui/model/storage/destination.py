"""Where a result is saved, and what saving there would replace."""

import hashlib
import itertools
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from bcvi_imaging.errors import BcviError
from bcvi_imaging.io.naming import RESULT_SUFFIX
from bcvi_imaging.io.sources import Source
from bcvi_imaging.results.saved_result import SavedResult, load_result, source_path, source_record
from bcvi_imaging.results.segmentation_files import SegmentationFiles, result_path

_EXTRAS = ("overlay", "memberships", "all_k", "dicom_seg", "save_bias", "no_charts")
_SECONDS_TO_COPY = 5


@dataclass(frozen=True)
class ResultLocation:
    """The result file that the work on screen was opened from, or last saved to."""

    path: Path
    files: tuple[Path, ...]  # those written with it
    state: str  # of all these at that time. Empty if they are not to be replaced unasked
    extras: dict[str, bool]

    @classmethod
    def of(cls, saved: SavedResult) -> Self:
        path, files = saved.path.absolute(), tuple(map(Path.absolute, saved.outputs.values()))
        extras = {option: getattr(saved.settings, option) for option in _EXTRAS}
        # The result file is written last, so a newer file was changed by another program.
        is_whole = max(map(_changed_at, files), default=0) <= _changed_at(path) + _SECONDS_TO_COPY
        return cls(path, files, fingerprint_files([*files, path]) if is_whole else "", extras)

    def to_be_asked_about(self) -> Self:
        """For work that no longer comes from the maps that are saved there."""
        return replace(self, state="")

    @property
    def stem(self) -> Path:
        return self.path.with_name(self.path.name.removesuffix(RESULT_SUFFIX))

    @property
    def is_untouched(self) -> bool:
        return self.state == fingerprint_files([*self.files, self.path])


def _changed_at(path: Path) -> float:
    return path.stat().st_mtime if os.path.exists(path) else 0


def fingerprint_files(paths: Iterable[Path]) -> str:
    """Changes when one of the files is written, made or removed."""
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            digest.update(f"{path.name!a} {status.st_size} {status.st_mtime_ns}".encode())
            if path.name.endswith(RESULT_SUFFIX) and path.is_file():  # some clocks are coarse
                digest.update(path.read_bytes())
    return digest.hexdigest()


def files_in_the_way(
    outputs: SegmentationFiles, stem: Path, home: ResultLocation | None
) -> list[Path]:
    """The files that saving would replace, but for those that are this work's own."""
    own = (home.path, *home.files) if home and home.stem == stem and home.is_untouched else ()
    return [path for path in outputs.paths(stem) if os.path.lexists(path) and path not in own]


def describe_existing(stem: Path, source: Source, home: ResultLocation | None) -> str:
    """What is at ``stem``, for someone who is about to replace it."""
    path = result_path(stem)
    try:
        saved = load_result(path)
        scan, series = source_path(saved), source_record(saved).get("series")
    except (BcviError, KeyError, TypeError):
        return f"{stem.parent} already has files of these names."
    edited = " It has edits by hand, which would be lost." if saved.edited else ""
    if home and home.path == path and home.state:
        if home.is_untouched:
            return f"{stem.parent} has files of these names that are not part of this result."
        return f"{path} or its files have been changed since you opened or saved it.{edited}"
    if home and home.path == path:
        return f"{path} and its files may hold something other than what is on screen.{edited}"
    is_same = scan and Path(scan).resolve() == source.path.resolve()
    if is_same and series == (source.series and source.series.key):
        return f"{path} is an earlier result for {scan}.{edited}"
    return f"{path} is the result of another input.{edited}\n\nIts scan:\n{scan or saved.input}"


def free_stem(outputs: SegmentationFiles, stem: Path, source: Source) -> Path:
    """A name that replaces nothing. The scan's folder is often what tells subjects apart."""
    numbered = (f"{stem.name}~{number}" for number in itertools.count(2))
    folder = source.path.parent.name
    names = itertools.chain([] if folder in stem.name else [f"{folder}_{stem.name}"], numbered)
    stems = map(stem.with_name, names)
    return next(each for each in stems if not files_in_the_way(outputs, each, None))
