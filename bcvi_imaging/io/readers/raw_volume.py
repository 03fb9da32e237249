"""The reader of NRRD and MetaImage, once their text headers have been turned into a `RawVolume`."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..._support.progress import checkpoint
from ..._support.text import format_count
from ..._support.types import Array
from ...image.scan import Origin, Scan
from ..formats import FORMATS
from ..guards import DEFLATE_RATIO, check_size, guard_read, pick_volume
from ..sources import Description, Source
from .decompression import SPARE_BYTES, TOO_FEW, decompress
from .detached_data import outside_warnings
from .header_geometry import HeaderGeometry

_BEST_RATIO = {"raw": 1, "hex": 1, "text": 8, "deflate": DEFLATE_RATIO, "bzip2": math.inf}
_LONGEST_LINE, _MOST_LINES, _LONGEST_NUMBER = 1 << 22, 200_000, 64


@dataclass(frozen=True, eq=False)
class Storage:
    """How the voxels are kept. Each file holds an equal part, after the same skips."""

    paths: list[Path]
    encoding: str  # a key of _BEST_RATIO
    dtype: np.dtype[Any]
    offset: int = 0  # where the data starts
    line_skip: int = 0  # from there
    byte_skip: int = 0  # after that, in unpacked bytes; -1 if the voxels end the data

    def values(self, count: int) -> tuple[Array, int]:
        """The values in the order stored, and how many more would fit in what follows them."""
        parts, surplus = [], 0
        for path in self.paths:
            checkpoint()
            with path.open("rb") as file:
                self._skip_lines(file)
                part, left = self._part(file, count // len(self.paths))
            if len(part) * len(self.paths) != count:
                raise ValueError(TOO_FEW)
            parts.append(part)
            surplus += left
        return parts[0] if len(parts) == 1 else np.concatenate(parts), surplus

    def _skip_lines(self, file: BinaryIO) -> None:
        file.seek(self.offset)
        lines = header_lines(file)
        if any(next(lines, None) is None for _ in range(self.line_skip)):
            raise ValueError(TOO_FEW)

    def _part(self, file: BinaryIO, count: int) -> tuple[Array, int]:
        width = self.dtype.itemsize
        size, is_at_end = count * width, self.byte_skip < 0
        if self.encoding in ("deflate", "bzip2"):
            start = -size if is_at_end else self.byte_skip
            spare = SPARE_BYTES // len(self.paths)
            content, length = decompress(
                file, self.encoding, range(start, start + size), size, spare
            )
            left = 0 if is_at_end else length - start - size
            return np.frombuffer(content, self.dtype), left // width
        end = os.fstat(file.fileno()).st_size
        if is_at_end and self.encoding != "raw":
            raise ValueError("its header counts back from the end of text")
        file.seek(max(end - size, file.tell()) if is_at_end else file.tell() + self.byte_skip)
        if self.encoding == "raw":
            return np.fromfile(file, self.dtype, count), (end - file.tell()) // width
        text = file.read(min(end, count * _LONGEST_NUMBER + _LONGEST_LINE))
        if self.encoding == "hex":
            digits = text.translate(None, b" \t\n\r\v\f")
            content = bytearray.fromhex(digits[: 2 * size].decode())
            return np.frombuffer(content, self.dtype), len(digits) // 2 // width - count
        words = text.replace(b",", b" ").split()
        return np.array(words[:count]).astype(self.dtype), len(words) - count


@dataclass(frozen=True, eq=False)
class RawVolume:
    storage: Storage
    sizes: tuple[int, ...]  # the fastest axis first
    space: tuple[int, ...]  # which of those axes are spatial
    colour: int | None  # which one holds RGB or RGBA. The rest count volumes
    grid: HeaderGeometry
    warnings: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes[axis] for axis in self.space)

    @property
    def samples(self) -> int:
        return 1 if self.colour is None else self.sizes[self.colour]

    @property
    def volumes(self) -> int:
        return math.prod(self.sizes) // math.prod(self.shape) // self.samples

    def voxels(self, volume: int) -> tuple[Array, list[str]]:
        """One volume, with samples last, and a warning if a slice or more is left unread."""
        storage, count = self.storage, math.prod(self.sizes)
        size = count // len(storage.paths) * storage.dtype.itemsize
        for path in storage.paths:
            check_size(path, self.shape, 2**63, least_bytes=size / _BEST_RATIO[storage.encoding])
        values, surplus = storage.values(count)
        front = self.space if self.colour is None else (*self.space, self.colour)
        data = np.moveaxis(values.reshape(self.sizes, order="F"), front, range(len(front)))
        note = (
            f"The data goes on for {format_count(surplus, 'value')} more than the header "
            "describes. Check the header's sizes and type."
        )
        return (
            data.reshape(*self.shape, self.samples, -1, order="F")[..., volume],
            [note] if surplus >= math.prod(self.shape[:2]) else [],
        )


@dataclass(frozen=True)
class RawReader:
    """A format's ``read``, ``describe`` and ``files``, made from the parser of its header."""

    parse: Callable[[Path, BinaryIO], RawVolume]

    def describe(self, source: Source) -> Description:
        found = self._layout(source)
        grid, notes = found.grid, _notes(source, found)
        return Description.placed(found.shape, grid.affine, grid.oriented, found.volumes, notes)

    def files(self, source: Source) -> set[Path]:
        return {source.path, *self._layout(source).storage.paths}

    def read(self, source: Source, volume: int | None, max_pixels: int) -> Scan:
        path, found = source.path, self._layout(source)
        chosen, notes = pick_volume(path.name, found.volumes, volume)
        check_size(path, found.shape, max_pixels)
        check_size(path, (*found.shape, found.volumes), max_pixels)  # all volumes are unpacked
        with guard_read(path, FORMATS[source.kind].title):
            data, left_over = found.voxels(chosen)
            grid, is_grey = found.grid, found.colour is None
            valid = data[..., 3] > 0 if found.samples == 4 else None
            if valid is not None and (clear := int(np.count_nonzero(~valid))):
                notes.append(
                    f"What is transparent is outside the mask: {format_count(clear, 'pixel')}."
                )
            return Scan(
                np.asfortranarray(data[..., 0]) if is_grey else data[..., :3],
                affine=grid.affine,
                channel_axis=None if is_grey else -1,
                valid=valid,
                warnings=(*_notes(source, found), *notes, *left_over),
                _origin=Origin(
                    flat_volume=True, oriented=grid.oriented, aspect=grid.aspect, header=grid
                ),
            )

    def _layout(self, source: Source) -> RawVolume:
        with guard_read(source.path, FORMATS[source.kind].title), source.path.open("rb") as file:
            return self.parse(source.path, file)


def _notes(source: Source, found: RawVolume) -> tuple[str, ...]:
    return (*outside_warnings(source, found.storage.paths), *found.grid.warnings, *found.warnings)


def header_lines(file: BinaryIO) -> Iterator[str]:
    """Decoded as file names are. The file is left just after the last line taken."""
    for _ in range(_MOST_LINES):
        if not (line := file.readline(_LONGEST_LINE)):
            return
        if len(line) == _LONGEST_LINE or file.tell() > SPARE_BYTES:
            break
        yield line.decode(errors="surrogateescape").strip()
    raise ValueError("its header does not end")


def as_text(value: str) -> str:
    """Part of a header line. Older programs write the micro sign in Latin-1."""
    raw = value.encode(errors="surrogateescape")
    return value if raw.decode(errors="replace") == value else raw.decode("latin-1")


def parse_sizes(spelt: str, axes: str) -> tuple[int, ...]:
    sizes = tuple(map(int, spelt.split()))
    if len(sizes) != int(axes) or len(sizes) < 2 or min(sizes) < 1:
        raise ValueError(f"its header gives the sizes {sizes} for {int(axes)} axes")
    return sizes
