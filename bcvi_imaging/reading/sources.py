"""One input that was found: a file or a DICOM series. Each format's reader is imported on use."""

import hashlib
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from ..errors import ReadError
from ..options.imaging import ReadOptions
from ..scan.scan import Scan, origin_of
from .formats import FORMATS
from .guards import reading


@dataclass(frozen=True)
class Description:
    """What the headers say, without decoding a pixel."""

    shape: tuple[int, ...]
    spacing: tuple[float, ...] | None = None
    orientation: str | None = None
    volumes: int = 1
    warnings: tuple[str, ...] = ()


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
        return import_module(f".{FORMATS[self.kind].module}", __package__)

    def read(self, options: ReadOptions) -> Scan:
        scan = self._reader.read(self, options.volume, options.max_pixels)
        origin = replace(origin_of(scan), source=self)
        return cast(Scan, replace(scan, name=self.name, _origin=origin))

    def describe(self) -> Description:
        return cast(Description, self._reader.describe(self))

    def fingerprint(self) -> str:
        """A hash of the content, which renaming, copying or touching the files does not change."""
        digests = []
        for path in getattr(self._reader, "files", lambda _: [self.path])(self):
            with reading(path, "image"), path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").digest())
        return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:32]
