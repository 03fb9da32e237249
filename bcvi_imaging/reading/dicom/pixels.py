"""Decoding a DICOM volume's pixels to real values."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom import uid
from pydicom.encaps import encapsulate, get_frame
from pydicom.pixels import apply_color_lut, apply_modality_lut, as_pixel_options, get_decoder

from ..._progress import checkpoint
from ..._types import Array
from ...errors import ReadError
from ...scan.scan import Origin, Scan, axis_letters
from ..guards import DEFLATE_RATIO, check_size, pick_volume, reading
from ..sources import Description, Source
from .frames import Frame, frame_count
from .gdcm_process import decode_frame
from .series import Series

# GDCM needs a process of its own, so it decodes only what nothing else can.
_PLUGINS = ("pydicom", "pyjpegls", "pylibjpeg", "pillow", "gdcm")
_BEST_RATIO = {
    uid.RLELossless: 64,
    uid.DeflatedExplicitVRLittleEndian: DEFLATE_RATIO,
    uid.JPEGLossless: 16,
    uid.JPEGLosslessSV1: 16,
    uid.JPEGBaseline8Bit: 8192,
    uid.JPEGExtended12Bit: 8192,
}


def describe(source: Source) -> Description:
    with reading(source.path, "DICOM"):
        first, count = source.series.volumes[0], len(source.series.volumes)
        letters = None if first.affine is None else axis_letters(first.affine)[: len(first.shape)]
    return Description(first.shape, first.spacing, letters, count, first.warnings)


def files(source: Source) -> list[Path]:
    return list(source.series.paths)


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    series: Series = source.series
    with reading(series.frames[0].path, "DICOM"):
        chosen, notes = pick_volume(source.name, len(series.volumes), volume)
        found = series.volumes[chosen]
        check_size(found.frames[0].path, found.shape, max_pixels)
    by_file = defaultdict(list)
    for frame in found.frames:
        by_file[frame.path].append(frame)
    decoded: dict[Frame, Array] = {}
    for path, frames in by_file.items():
        with reading(path, "DICOM"):
            dataset = read_dataset(path)
            _check_header(path, dataset, max_pixels)
            decoded |= _decode(dataset, frames)

    with reading(path, "DICOM"):
        data, valid = decoded[found.frames[0]], None
        is_colour = data.ndim == 3
        if len(found.slices) > 1:
            blank = np.zeros_like(data)
            data = np.stack(
                [decoded[frame] if frame else blank for frame in found.slices]
            ).swapaxes(0, 2)
        if None in found.slices:
            valid = np.broadcast_to([frame is not None for frame in found.slices], found.shape)
        return Scan(
            data,
            affine=found.affine,
            spacing=found.spacing,
            channel_axis=-1 if is_colour else None,
            valid=valid,
            inverted=dataset.get("PhotometricInterpretation") == "MONOCHROME1",
            window=None if is_colour else _usable_window(found.frames, decoded),
            warnings=(*found.warnings, *notes),
            _origin=Origin(measurable=found.measurable, header=found),
        )


def read_dataset(path: Path, *, header_only: bool = False) -> Any:
    dataset = pydicom.dcmread(path, force=True, stop_before_pixels=header_only)
    if not dataset.file_meta.get("TransferSyntaxUID"):
        implicit, little_endian = dataset.original_encoding
        explicit = uid.ExplicitVRLittleEndian if little_endian else uid.ExplicitVRBigEndian
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian if implicit else explicit
    return dataset


def _check_header(path: Path, dataset: Any, max_pixels: int) -> None:
    if not any(name in dataset for name in ("PixelData", "FloatPixelData", "DoubleFloatPixelData")):
        raise ValueError("it ends before its pixels do")
    syntax, shape = dataset.file_meta.TransferSyntaxUID, (int(dataset.Rows), int(dataset.Columns))
    ratio = _BEST_RATIO.get(syntax, np.inf if syntax.is_compressed else 1)
    stored = math.prod(shape) * frame_count(dataset) * dataset.BitsAllocated / 8
    check_size(path, shape, max_pixels, least_bytes=stored / ratio)


def _decode(dataset: Any, frames: list[Frame]) -> Iterator[tuple[Frame, Array]]:
    syntax = dataset.file_meta.TransferSyntaxUID
    try:
        decoder = get_decoder(syntax)
    except NotImplementedError as error:
        raise ReadError(
            f"{frames[0].path.name} is encoded as {syntax.name}, which cannot be decoded."
        ) from error
    plugin = next((name for name in _PLUGINS if name in decoder.available_plugins), "")
    stored, stored_index = np.empty(0), None
    for frame in frames:
        checkpoint()
        if frame.index != stored_index:
            stored_index = frame.index
            if plugin == "gdcm":
                stored = _decode_with_gdcm(dataset, frame.index)
            else:
                stored = decoder.as_array(dataset, index=frame.index, decoding_plugin=plugin)[0]
        yield (
            frame,
            _real_values(dataset, frame, stored if frame.tile is None else _tile(stored, frame)),
        )


def _decode_with_gdcm(dataset: Any, index: int) -> Array:
    encoded = get_frame(dataset.PixelData, index, number_of_frames=frame_count(dataset))
    options = as_pixel_options(dataset, number_of_frames=1, extended_offsets=None)
    return np.asarray(
        decode_frame(dataset.file_meta.TransferSyntaxUID, encapsulate([encoded]), options)
    )


def _tile(mosaic: Array, frame: Frame) -> Array:
    rows, columns, _ = frame.layout
    down, across = divmod(frame.tile or 0, mosaic.shape[1] // columns)
    return mosaic[down * rows : (down + 1) * rows, across * columns : (across + 1) * columns]


def _real_values(dataset: Any, frame: Frame, stored: Array) -> Array:
    if stored.ndim == 3:
        return stored
    if dataset.get("PhotometricInterpretation") == "PALETTE COLOR":
        return np.asarray(apply_color_lut(stored, dataset))[..., :3]
    if dataset.get("ModalityLUTSequence"):
        return np.asarray(apply_modality_lut(stored, dataset))
    slope, intercept = frame.rescale
    if (slope, intercept) == (1, 0):
        return stored
    is_whole = slope.is_integer() and intercept.is_integer() and stored.dtype.kind != "f"
    if is_whole and abs(slope) * 256**stored.itemsize + abs(intercept) < 2**31:
        return stored.astype(np.int32) * int(slope) + int(intercept)
    return stored.astype(np.float64) * slope + intercept


def _usable_window(frames: list[Frame], decoded: dict[Frame, Array]) -> tuple[float, float] | None:
    """The middle slice's window, unless it would leave that slice blank."""
    middle = frames[len(frames) // 2]
    if middle.window is None or not middle.window[0] < middle.window[1]:
        return None
    low, high = middle.window
    is_useful = np.mean((decoded[middle] > low) & (decoded[middle] < high)) > 0.02
    return middle.window if is_useful else None
