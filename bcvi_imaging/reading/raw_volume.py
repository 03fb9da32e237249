"""Voxels that a text header describes, as in NRRD and MetaImage."""

import bz2
import math
import os
import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._progress import checkpoint
from .._types import Array
from ..errors import ReadError
from ..scan.scan import Origin, Scan, is_usable_affine
from .guards import DEFLATE_RATIO, NO_ORIENTATION, check_size, pick_volume, reading
from .sources import Description

_BEST_RATIO = {"raw": 1, "text": 8, "deflate": DEFLATE_RATIO, "bzip2": math.inf}
_MOST_FILES = 100_000
_READ_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class RawVolume:
    title: str
    paths: list[Path]  # each holds an equal part of the voxels
    offset: int  # of the voxels, or of their compressed stream; -1 if they end the file
    encoding: str  # a key of _BEST_RATIO
    dtype: np.dtype[Any]
    sizes: tuple[int, ...]  # the fastest axis first
    space: tuple[int, ...]  # which of those axes are spatial
    is_colour: bool  # the one other axis holds RGB or RGBA
    affine: Array | None
    oriented: bool
    unpacked_offset: int = 0

    def __post_init__(self) -> None:
        if len(self.space) not in (2, 3) or min(self.sizes) < 1:
            raise ValueError(f"its header gives the sizes {self.sizes}")
        if self.affine is not None and not is_usable_affine(self.affine):
            raise ValueError("its header places the voxels nowhere")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes[axis] for axis in self.space)

    @property
    def description(self) -> Description:
        count = 1 if self.is_colour else math.prod(self.sizes) // math.prod(self.shape)
        notes = () if self.oriented else (NO_ORIENTATION,)
        return Description.placed(self.shape, self.affine, self.oriented, count, notes)

    def scan(self, path: Path, volume: int | None, max_pixels: int) -> Scan:
        about = self.description
        chosen, notes = pick_volume(path.name, about.volumes, volume)
        check_size(path, self.shape, max_pixels)
        check_size(path, (*self.shape, about.volumes), max_pixels)  # all volumes are unpacked
        with reading(path, self.title):
            data = np.moveaxis(self._voxels(), self.space, range(len(self.space)))
            data, valid = data.reshape(*self.shape, -1, order="F"), None
            if self.is_colour and data.shape[-1] == 4:
                valid = data[..., 3] > 0
            return Scan(
                data[..., :3] if self.is_colour else np.asfortranarray(data[..., chosen]),
                affine=self.affine,
                channel_axis=-1 if self.is_colour else None,
                valid=valid,
                warnings=(*about.warnings, *notes),
                _origin=Origin(flat_volume=True, oriented=self.oriented),
            )

    def _voxels(self) -> Array:
        count, left_over = divmod(math.prod(self.sizes), len(self.paths))
        if left_over:
            raise ValueError(f"its voxels cannot be shared among {len(self.paths)} files")
        parts = [self._part(path, count) for path in self.paths]
        if any(len(part) != count for part in parts):
            raise ValueError("it does not hold as many voxels as its header claims")
        whole = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return whole.reshape(self.sizes, order="F")

    def _part(self, path: Path, count: int) -> Array:
        size = count * self.dtype.itemsize
        check_size(path, self.shape, 2**63, least_bytes=size / _BEST_RATIO[self.encoding])
        with path.open("rb") as file:
            file.seek(path.stat().st_size - size if self.offset < 0 else self.offset)
            if self.encoding == "text":
                return np.array(file.read().replace(b",", b" ").split()).astype(self.dtype)
            if self.encoding == "raw":
                return np.fromfile(file, self.dtype, count)
            content = _unpacked(file, self.encoding, self.unpacked_offset + size)
        return np.frombuffer(content, self.dtype, offset=self.unpacked_offset)


def _unpacked(file: BinaryIO, encoding: str, size: int) -> bytearray:
    """Read to the checksum at the stream's end, but never far beyond ``size``."""
    unpacker: Any = bz2.BZ2Decompressor() if encoding == "bzip2" else zlib.decompressobj(47)
    content = bytearray()
    while not unpacker.eof and len(content) <= size and (piece := file.read(_READ_BYTES)):
        checkpoint()
        content += unpacker.decompress(piece, size + 1 - len(content))
    if len(content) != size or not unpacker.eof:
        raise ValueError("it does not hold as many voxels as its header claims")
    return content


def data_files(header: Path, spelt: str, following: Iterable[bytes]) -> list[Path]:
    """From a name, a pattern with its first, last and step, or LIST and the lines after it."""
    names, numbered = [spelt], re.match(r"(.*%0?\d?d\S*) +(-?\d+) +(-?\d+) +(-?\d+)", spelt)
    if re.fullmatch(r"LIST( +\dD?)?", spelt):
        names = [os.fsdecode(line.strip()) for line in islice(following, _MOST_FILES)]
    elif numbered:
        first, last, step = map(int, numbered.groups()[1:])
        numbers = range(first, last + (1 if step > 0 else -1), step)
        names = [numbered[1] % number for number in numbers[:_MOST_FILES]]
    paths = [header.parent / name for name in names if name]
    for path in paths:
        if not path.is_file():
            raise ReadError(f"{header.name} is only a header, and its {path.name!r} is missing.")
    return paths


def affine_of(steps: Array, origin: Array, to_ras: Sequence[float]) -> Array:
    """``steps`` has a row for each spatial axis. A slice gets a normal of 1 mm."""
    affine = np.eye(4)
    affine[: steps.shape[1], : len(steps)], affine[: len(origin), 3] = steps.T, origin
    if len(steps) == 2:
        normal = np.cross(affine[:3, 0], affine[:3, 1])
        affine[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    return np.diag([*to_ras, 1.0]) @ affine
