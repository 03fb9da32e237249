"""Decoding a DICOM volume's pixels to real values."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydicom import uid
from pydicom.pixels import get_decoder

from ...._support.progress import checkpoint
from ...._support.text import format_count
from ...._support.types import Array
from ....errors import ReadError
from ....image.scan import Origin, Scan, axis_letters
from ...guards import DEFLATE_RATIO, check_size, guard_read, pick_volume
from ...sources import Description, Source
from . import jpeg
from .frames import DicomFrame, frame_count
from .parsing import parse_dicom
from .real_values import RealValues, to_real_values
from .series import DicomSeries, DicomVolume

_IN_WINDOW = 0.02  # the least share of a slice that a usable window shows
_BEST_RATIO = {
    uid.RLELossless: 64,
    uid.DeflatedExplicitVRLittleEndian: DEFLATE_RATIO,
    uid.JPEGLossless: 16,
    uid.JPEGLosslessSV1: 16,
    uid.JPEGBaseline8Bit: 8192,
    uid.JPEGExtended12Bit: 8192,
}


def describe(source: Source) -> Description:
    with guard_read(source.path, "DICOM"):
        first, count = source.series.volumes[0], len(source.series.volumes)
        letters = None if first.affine is None else axis_letters(first.affine)[: len(first.shape)]
    notes = (*first.warnings, *source.series.warnings)
    return Description(first.shape, first.spacing, letters, count, notes)


def files(source: Source) -> list[Path]:
    return list(source.series.paths)


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    series: DicomSeries = source.series
    with guard_read(series.frames[0].path, "DICOM"):
        chosen, notes = pick_volume(source.name, len(series.volumes), volume)
        found = series.volumes[chosen]
        check_size(found.frames[0].path, found.shape, max_pixels)
    by_file = defaultdict(list)
    for frame in found.frames:
        by_file[frame.path].append(frame)
    decoded: dict[DicomFrame, RealValues] = {}
    for path, frames in by_file.items():
        with guard_read(path, "DICOM"):
            dataset = parse_dicom(path, frames[0].file_bytes)
            _check_header(path, dataset, max_pixels)
            decoded |= _decode(dataset, frames)

    with guard_read(path, "DICOM"):
        data = stack_frames(found, {frame: plane.values for frame, plane in decoded.items()})
        is_colour = data.ndim > len(found.shape)
        valid, left_out = _valid(found, decoded)
        return Scan(
            data,
            affine=found.affine,
            spacing=found.spacing,
            channel_axis=-1 if is_colour else None,
            valid=valid,
            inverted=dataset.get("PhotometricInterpretation") == "MONOCHROME1",
            window=_usable_window(decoded[found.frames[len(found.frames) // 2]]),
            warnings=(*found.warnings, *series.warnings, *notes, *left_out),
            _origin=Origin(measurable=found.measurable, aspect=found.aspect, header=found),
        )


def read_dataset(path: Path, *, header_only: bool = False) -> Any:
    return parse_dicom(path, None if header_only else path.stat().st_size)


def _check_header(path: Path, dataset: Any, max_pixels: int) -> None:
    if not any(name in dataset for name in ("PixelData", "FloatPixelData", "DoubleFloatPixelData")):
        raise ValueError("it ends before its pixels do")
    syntax, shape = dataset.file_meta.TransferSyntaxUID, (int(dataset.Rows), int(dataset.Columns))
    ratio = _BEST_RATIO.get(syntax, np.inf if syntax.is_compressed else 1)
    stored = math.prod(shape) * frame_count(dataset) * dataset.BitsAllocated / 8
    check_size(path, shape, max_pixels, least_bytes=stored / ratio)


def _decode(dataset: Any, frames: list[DicomFrame]) -> Iterator[tuple[DicomFrame, RealValues]]:
    stored, stored_index = np.empty(0), None
    for frame in frames:
        checkpoint()
        if frame.index != stored_index:
            stored, stored_index = decode_stored(dataset, frame), frame.index
        own = stored if frame.tile is None else cut_tile(stored, frame)
        yield frame, to_real_values(dataset, frame, own)


def decode_stored(dataset: Any, frame: DicomFrame) -> Array:
    syntax = dataset.file_meta.TransferSyntaxUID
    if syntax in jpeg.SYNTAXES:
        return jpeg.decode_frame(dataset, frame.index)
    try:
        decoder = get_decoder(syntax)
    except NotImplementedError as error:
        raise ReadError(
            f"{frame.path.name} is encoded as {syntax.name}, which cannot be decoded."
        ) from error
    plugin = "pydicom" if syntax == uid.RLELossless else ""  # whatever else is installed
    return decoder.as_array(dataset, index=frame.index, decoding_plugin=plugin)[0]


def cut_tile(mosaic: Array, frame: DicomFrame) -> Array:
    rows, columns, _ = frame.layout
    down, across = divmod(frame.tile or 0, mosaic.shape[1] // columns)
    return mosaic[down * rows : (down + 1) * rows, across * columns : (across + 1) * columns]


def stack_frames(volume: DicomVolume, planes: dict[DicomFrame, Array]) -> Array:
    """Stack the planes in the scan's order of axes. A missing slice is zero."""
    first = planes[volume.frames[0]]
    if len(volume.slices) == 1:
        return first
    blank = np.zeros_like(first)
    return np.stack([planes[frame] if frame else blank for frame in volume.slices]).swapaxes(0, 2)


def _valid(
    volume: DicomVolume, planes: dict[DicomFrame, RealValues]
) -> tuple[Array | None, list[str]]:
    causes = {
        "Padding is": {frame: plane.padding for frame, plane in planes.items()},
        "Values that the real-world mapping does not cover are": {
            frame: plane.unmapped for frame, plane in planes.items()
        },
    }
    valid, notes = dict.fromkeys(planes, np.ones(volume.frames[0].layout[:2], bool)), []
    for cause, found in causes.items():
        if masks := {frame: mask for frame, mask in found.items() if mask is not None}:
            valid |= {frame: valid[frame] & ~mask for frame, mask in masks.items()}
            count = sum(int(mask.sum()) for mask in masks.values())
            notes.append(f"{cause} outside the mask: {format_count(count, 'pixel')}.")
    return stack_frames(volume, valid) if notes or None in volume.slices else None, notes


def _usable_window(plane: RealValues) -> tuple[float, float] | None:
    """A slice's window, unless it would leave that slice blank."""
    if plane.window is None:
        return None
    is_shown = (plane.values > plane.window[0]) & (plane.values < plane.window[1])
    return plane.window if is_shown.mean() > _IN_WINDOW else None
