"""One input that was found: a file or a DICOM series. Each format's reader is imported on use."""

import hashlib
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from .._support.types import Array
from ..errors import LimitError, ReadError
from ..image.resampling import stack_channels
from ..image.scan import Scan, axis_letters, is_sheared, origin_of, with_spacing
from ..image.stored import keep_stored_values, restore_stored_values
from ..settings.imaging import ReadOptions
from .formats import FORMATS
from .guards import check_size, guard_read

_MOST_CHANNELS = 32
_SHEARED = (
    "The grid is sheared, as by a gantry tilt. The outputs' sform holds that, but viewers that "
    "use the qform, such as those built on ITK, will misplace them."
)


@dataclass(frozen=True)
class Description:
    """What the headers say, without decoding a pixel."""

    shape: tuple[int, ...]
    spacing: tuple[float, ...] | None = None
    orientation: str | None = None
    volumes: int = 1
    warnings: tuple[str, ...] = ()

    @classmethod
    def placed(
        cls,
        shape: tuple[int, ...],
        affine: Array | None,
        oriented: bool,
        volumes: int,
        warnings: tuple[str, ...],
    ) -> Self:
        if affine is None:
            return cls(shape, volumes=volumes, warnings=warnings)
        spacing = tuple(np.linalg.norm(affine[:3, : len(shape)], axis=0).tolist())
        letters = axis_letters(affine)[: len(shape)] if oriented else None
        return cls(shape, spacing, letters, volumes, warnings)


@dataclass(frozen=True, eq=False)
class Source:
    name: str  # relative to what the user gave, with forward slashes
    path: Path  # the file, or the folder of a series
    kind: str  # a key of `FORMATS`, or "unreadable"
    series: Any = None  # a DICOM `Series`
    problem: str = ""  # why it is unreadable
    stem: str = ""  # what its outputs' names start with, relative to the output folder

    @property
    def _reader(self) -> Any:
        if self.kind not in FORMATS:
            raise ReadError(self.problem)
        return import_module(f".readers.{FORMATS[self.kind].module}", __package__)

    def read(self, options: ReadOptions) -> Scan:
        if options.volume == "all":
            scan = self._all_volumes(options.max_pixels)
        else:
            scan = self._reader.read(self, options.volume, options.max_pixels)
        notes = (*scan.warnings, *([_SHEARED] if is_sheared(scan) else []))
        origin = replace(origin_of(scan), source=self, volume=options.volume)
        scan = replace(scan, name=self.name, warnings=notes, _origin=origin)
        return with_spacing(scan, options.spacing)

    def _all_volumes(self, max_pixels: int) -> Scan:
        about = self.describe()
        if about.volumes > _MOST_CHANNELS:
            raise LimitError(
                f"{self.name} has {about.volumes} volumes, and at most {_MOST_CHANNELS} can be "
                "channels. Pick one with --volume."
            )
        check_size(self.path, (*about.shape, about.volumes), max_pixels)
        volumes = [self._reader.read(self, n, max_pixels) for n in range(about.volumes)]
        scan = stack_channels(volumes)
        if len(volumes) > 1 and origin_of(scan).stored:
            stored = stack_channels([restore_stored_values(each) for each in volumes])
            return keep_stored_values(scan, stored.data, stored.valid)
        return scan

    def describe(self) -> Description:
        return cast(Description, self._reader.describe(self))

    def fingerprint(self) -> str:
        """A hash of the content, which renaming, copying or touching the files does not change."""
        digests = []
        for path in getattr(self._reader, "files", lambda _: [self.path])(self):
            with guard_read(path, "image"), path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").digest())
        return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:32]


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


Discovered = Source | Skipped
