"""TIFF pictures and stacks, through tifffile and imagecodecs."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from ...._support.progress import checkpoint
from ...._support.types import Array
from ....errors import ReadError
from ....image.scan import Scan
from ....image.stored import is_offset, keep_stored_values
from ...guards import DEFLATE_RATIO, check_size, guard_read, pick_volume
from ...sources import Description, Source
from ..pictures import turn_upright
from . import colour, imagej, ome
from .stacks import TiffStack, plain_stacks, read_pages

logging.getLogger("tifffile").addHandler(logging.NullHandler())

_ORIENTATION = 274
_BEST_RATIO = {  # by compression
    1: 1,
    5: 4096,
    8: DEFLATE_RATIO,
    32773: 64,
    32946: DEFLATE_RATIO,
    34925: 8192,
    50000: 32768,
}
_LARGE_TILE = 4096**2


def describe(source: Source) -> Description:
    with _open_tiff(source.path) as tiff:
        stacks, _ = _stacks(tiff)
        return Description(_shape(stacks[0]), _spacing(tiff, stacks[0]), volumes=len(stacks))


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    path = source.path
    with _open_tiff(path) as tiff:
        stacks, notes = _stacks(tiff)
        chosen, more = pick_volume(path.name, len(stacks), volume)
        stack = stacks[chosen]
        first = stack.pages[0]
        _check_headers(path, stack, max_pixels)

        samples = _read_samples(tiff, stack)
        line, unapplied = imagej.calibration(tiff)
        if line is not None and first.samplesperpixel == 1:
            pixels, valid = imagej.apply_calibration(tiff, samples, line), None
            inverted = first.photometric == colour.WHITE_IS_ZERO
            stored = pixels if imagej.is_signed(line) or is_offset(samples, pixels) else samples
        else:
            plain, valid, inverted = colour.interpret(stack.pages, samples)
            stored = colour.stored_values(stack.pages, samples, plain)
            pixels, unused = colour.apply_profile(stack.pages, samples, plain)
            unapplied += unused
        scan = Scan(
            _arrange_channels(pixels, first),
            channel_axis=-1 if pixels.shape[-1] > 1 else None,
            spacing=_spacing(tiff, stack),
            valid=None if valid is None else _arrange_axes(valid, first),
            inverted=inverted,
            warnings=(*notes, *unapplied, *more),
        )
        if stored is pixels:
            return scan
        return keep_stored_values(scan, _arrange_channels(stored, first), scan.valid)


@contextmanager
def _open_tiff(path: Path) -> Iterator[Any]:
    # tifffile's own OME reader opens other files, and fills missing planes with zeros.
    with guard_read(path, "TIFF"), tifffile.TiffFile(path, is_ome=False) as tiff:
        yield tiff


def _stacks(tiff: Any) -> tuple[list[TiffStack], list[str]]:
    pages = read_pages(tiff)
    stacks, notes = ome.stacks(tiff.filename, pages) if pages[0].is_ome else ([], [])
    if stacks:
        return stacks, notes
    stacks, more = plain_stacks(tiff, pages)
    return stacks, notes + more


def _in_scan_order(stack: TiffStack, x: Any, y: Any, z: Any) -> tuple[Any, ...]:
    if stack.pages[0].tags.valueof(_ORIENTATION, 1) in (5, 6, 7, 8):
        x, y = y, x
    return (y, x) if stack.slices == 1 else (x, y, z)


def _shape(stack: TiffStack) -> tuple[int, ...]:
    page = stack.pages[0]
    return _in_scan_order(stack, int(page.imagewidth), int(page.imagelength), stack.slices)


def _spacing(tiff: Any, stack: TiffStack) -> tuple[float, ...] | None:
    """Only OME's and ImageJ's sizes count. Plain TIFF resolution is a printing hint."""
    for sizes in (stack.sizes, imagej.sizes(tiff, stack.along_z)):
        spacing = _in_scan_order(stack, *sizes)
        if all(0 < size < math.inf for size in spacing):
            return spacing
    return None


def _arrange_axes(slices: Array, page: Any) -> Array:
    """From (slices, rows, columns) as stored to an upright (rows, columns) or (x, y, z)."""
    turned = turn_upright(np.moveaxis(slices, 0, 2), page.tags.valueof(_ORIENTATION, 1))
    return turned[:, :, 0] if len(slices) == 1 else turned.swapaxes(0, 1)


def _arrange_channels(slices: Array, page: Any) -> Array:
    return _arrange_axes(slices if slices.shape[-1] > 1 else slices[..., 0], page)


def _check_headers(path: Path, stack: TiffStack, max_pixels: int) -> None:
    """Everything that the headers can show to be wrong, before any decoding."""
    first, shape = stack.pages[0], _shape(stack)
    if first.samplesperpixel > 4:
        shape = (*shape, first.samplesperpixel)
    least_bytes = math.prod(shape) * np.min(first.bitspersample).item() / 8
    ratio = _BEST_RATIO.get(first.compression, math.inf)
    check_size(path, shape, max_pixels, least_bytes=least_bytes / ratio)
    for page in stack.pages:
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise ReadError(f"{path.name} has TIFF compression {name}, which cannot be decoded.")
        if page.is_tiled:
            check_size(path, page.tile, max(max_pixels, _LARGE_TILE))
        # tifffile fills absent parts with zeros. Only tiles are ever left out on purpose.
        parts = list(zip(page.dataoffsets, page.databytecounts, strict=False))
        if len(parts) < math.prod(page.chunked) or not (page.is_tiled or np.all(parts)):
            raise ValueError(f"part of page {page.index + 1} is missing")
        if max(map(sum, parts)) > page.parent.filehandle.size:
            raise ValueError(f"page {page.index + 1} runs past the end of the file")


def _read_samples(tiff: Any, stack: TiffStack) -> Array:
    """The stored values, as (slices, rows, columns, samples)."""
    slices = []
    for number, page in enumerate(stack.pages):
        checkpoint()
        if stack.offsets:
            stored = tiff.filehandle.read_array(
                tiff.byteorder + page.dtype.char, page.size, stack.offsets[number]
            )
        elif colour.needs_libtiff(page):
            slices.append(colour.decode_with_libtiff(page)[None])
            continue
        else:
            stored = page.asarray()
        planes = np.moveaxis(stored.reshape(page.shaped), 0, -1)
        slices.append(planes.reshape(*planes.shape[:3], -1))
    return np.concatenate(slices)
