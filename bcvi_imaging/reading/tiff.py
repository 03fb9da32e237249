"""TIFF pictures and stacks.

tifffile reads the layout, and the deep samples that Pillow would narrow or misread. Pillow
decodes the rest, since it has the codecs and the colour modes.
"""

import logging
import math
from contextlib import ExitStack
from typing import Any

import numpy as np
import tifffile

from .._progress import checkpoint
from .._text import counted
from .._types import Array
from ..errors import ReadError
from ..scan.scan import Scan
from .guards import DEFLATE_RATIO, check_size, pick_volume, reading
from .pictures import DEPTH_LOST, decode, opened
from .sources import Description, Source

logging.getLogger("tifffile").addHandler(logging.NullHandler())

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_ORIENTATION = 274
_NOT_SLICES = {"C": "channels", "T": "time points"}
_BEST_RATIO = {1: 1, 5: 4096, 8: DEFLATE_RATIO, 32946: DEFLATE_RATIO, 32773: 64}  # by compression
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "um": 1e-3, "micron": 1e-3, "µm": 1e-3, "\\u00B5m": 1e-3}


def describe(source: Source) -> Description:
    with reading(source.path, "TIFF"), tifffile.TiffFile(source.path) as tiff:
        count, slices = _stacks(tiff)[0].shape
        return Description(_shape(tiff, slices), _spacing(tiff, slices), volumes=count)


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    path = source.path
    with reading(path, "TIFF"), tifffile.TiffFile(path) as tiff, ExitStack() as stack:
        stacks, notes = _stacks(tiff)
        chosen, more = pick_volume(path.name, len(stacks), volume)
        first, shape = tiff.pages.first, _shape(tiff, stacks.shape[1])
        least_bytes = (
            math.prod(shape) * first.bitspersample / 8 / _BEST_RATIO.get(first.compression, np.inf)
        )
        check_size(path, shape, max_pixels, least_bytes=least_bytes)

        deep = first.bitspersample > 8 or first.sampleformat != 1
        has_bands = first.photometric == _BLACK_IS_ZERO and first.samplesperpixel > 2
        direct = (deep or has_bands) and first.photometric <= _RGB and _can_decode(first)
        if deep and not direct and first.samplesperpixel > 1:
            notes.append(DEPTH_LOST)
        image = None if direct else stack.enter_context(opened(path))
        pages = []
        for number in stacks[chosen].tolist():
            checkpoint()
            page = tiff.pages[number].aspage()
            ends = np.add(page.dataoffsets, page.databytecounts)
            if ends.max() > tiff.filehandle.size:
                raise ValueError(f"page {number + 1} runs past the end of the file")
            if image is not None:
                image.seek(number)
            pages.append(_decode_directly(page) if image is None else decode(image))

        pixels, valid = pages[0]
        channel_axis = -1 if pixels.ndim == 3 else None
        if len(pages) > 1:
            pixels = _as_volume([page[0] for page in pages])
            if any(page[1] is not None for page in pages):
                everywhere = np.ones(pages[0][0].shape[:2], bool)
                valid = _as_volume([everywhere if page[1] is None else page[1] for page in pages])
        return Scan(
            pixels,
            channel_axis=channel_axis,
            spacing=_spacing(tiff, len(pages)),
            valid=valid,
            inverted=deep and first.photometric == _WHITE_IS_ZERO,
            warnings=(*notes, *more),
        )


def _as_volume(pages: list[Array]) -> Array:
    return np.stack(pages).swapaxes(0, 2)


def _stacks(tiff: tifffile.TiffFile) -> tuple[Array, list[str]]:
    """Page numbers as (volumes, slices)."""
    if not len(tiff.pages):
        raise ValueError("it holds no page")
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    if any(tiff.filehandle.read(tiff.tiff.offsetsize)):
        raise ValueError(f"the pages after page {len(tiff.pages)} are missing")
    first = tiff.pages.first
    if first.imagedepth > 1:
        raise ReadError(
            f"{tiff.filename} keeps a whole volume in one page. Save it with a page for each slice."
        )
    alike = np.flatnonzero(
        [(page.shape, page.dtype) == (first.shape, first.dtype) for page in tiff.pages]
    )
    others = len(tiff.pages) - len(alike)
    notes = [f"Left out {counted(others, 'page')} of another size or type."] if others else []
    series = tiff.series[0]
    leading = series.shape[: len(series.shape) - len(first.shape)]
    if math.prod(leading) > len(alike):
        raise ValueError(f"it lists {math.prod(leading)} slices, but holds {len(alike)} pages")
    if not leading or math.prod(leading) != len(alike):
        return alike[None], notes
    # A hyperstack interleaves channels or time points with the slices.
    axes = series.axes[: len(leading)]
    z = next((axes.index(name) for name in "ZT" if name in axes), len(axes) - 1)
    if axes[z] in _NOT_SLICES:  # writers often label a plain stack so
        notes.append(f"The file calls its pages {_NOT_SLICES[axes[z]]}. They were read as slices.")
    return np.moveaxis(alike.reshape(leading), z, -1).reshape(-1, leading[z]), notes


def _shape(tiff: tifffile.TiffFile, slices: int) -> tuple[int, ...]:
    page = tiff.pages.first
    sides = (int(page.imagelength), int(page.imagewidth))
    sides = sides[::-1] if page.tags.valueof(_ORIENTATION, 1) > 4 else sides
    return sides if slices == 1 else (*sides[::-1], slices)


def _spacing(tiff: tifffile.TiffFile, slices: int) -> tuple[float, ...] | None:
    """Only ImageJ's calibration counts. Plain TIFF resolution is a printing hint."""
    metadata = tiff.imagej_metadata or {}
    unit = _MM_PER_UNIT.get(metadata.get("unit", ""))
    if unit is None or (slices > 1 and "spacing" not in metadata):
        return None
    x, y = (unit / per_unit for per_unit in tiff.pages.first.resolution)
    return (y, x) if slices == 1 else (x, y, unit * abs(metadata["spacing"]))


def _can_decode(page: Any) -> bool:
    return (
        page.compression in tifffile.TIFF.DECOMPRESSORS
        and page.compression not in (5, 7)  # LZW and JPEG need the optional imagecodecs
        and page.predictor in (1, 2)
        and page.bitspersample % 8 == 0
    )


def _decode_directly(page: Any) -> tuple[Array, Array | None]:
    pixels = page.asarray()
    if "S" in page.axes:
        pixels = np.moveaxis(pixels, page.axes.index("S"), -1)
    orientation = page.tags.valueof(_ORIENTATION, 1)
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    pixels = pixels[
        :: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1
    ]
    if not page.extrasamples or page.extrasamples[-1] == 0:
        return pixels, None
    return pixels[..., 0] if pixels.shape[-1] == 2 else pixels[..., :-1], pixels[..., -1] > 0
