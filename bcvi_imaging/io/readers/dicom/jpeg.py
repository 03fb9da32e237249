"""Decoding frames of the JPEG family with imagecodecs, for which pydicom has no plugin."""

import struct
from typing import Any

import imagecodecs
import numpy as np
from pydicom import uid
from pydicom.encaps import get_frame
from pydicom.pixels import as_pixel_options, convert_color_space

from ...._support.types import Array
from .frames import frame_count

SYNTAXES = (*uid.JPEGTransferSyntaxes, *uid.JPEGLSTransferSyntaxes, *uid.JPEG2000TransferSyntaxes)

_BASELINE, _EXTENDED, _PROGRESSIVE, _LOSSLESS, _LS = 0xC0, 0xC1, 0xC2, 0xC3, 0xF7
_LOSSY = {_BASELINE, _EXTENDED, _PROGRESSIVE}
_JFIF, _ADOBE, _SCAN = 0xE0, 0xEE, 0xDA
_START, _END, _START_2000 = b"\xff\xd8", b"\xff\xd9", b"\xff\x4f\xff\x51"


def decode_frame(dataset: Any, index: int) -> Array:
    """Stored values, with colour as RGB. The stream's own header picks the decoder."""
    stream = get_frame(
        dataset.PixelData,
        index,
        number_of_frames=frame_count(dataset),
        extended_offsets=as_pixel_options(dataset).get("extended_offsets"),
    )
    decode = _jpeg if stream.startswith(_START) else _jpeg_2000
    pixels, bits, is_ybr = decode(stream, dataset)
    if pixels.ndim == 3:
        return convert_color_space(pixels, "YBR_FULL", "RGB") if is_ybr else pixels
    # Only JPEG 2000 can hold a sign, and some writers omit it there too: extend the top bit.
    size = max(pixels.itemsize, dataset.BitsAllocated // 8)
    spare = 8 * size - bits
    typed = pixels.astype(f"{'ui'[dataset.PixelRepresentation]}{size}")
    return np.asarray((typed << spare) >> spare)


def _jpeg(stream: bytes, dataset: Any) -> tuple[Array, int, bool]:
    segments = _segments(stream)
    kinds = segments.keys() & {*_LOSSY, _LOSSLESS, _LS}
    if len(kinds) != 1:
        raise ValueError("its JPEG data has no frame header that DICOM allows")
    kind = kinds.pop()
    bits, rows, columns, samples = struct.unpack_from(">BHHB", segments[kind])
    _check_layout(dataset, rows, columns, samples)
    # Left to them, libjpeg fills in the rest with grey, and CharLS searches on for seconds.
    if stream.rfind(_END) < stream.rfind(bytes([0xFF, _SCAN])):
        raise ValueError("its JPEG data ends before its pixels do")
    is_ybr = _says_ybr(dataset)
    if kind == _LS:
        pixels = imagecodecs.jpegls_decode(stream)
        if pixels.shape != (rows, columns, samples)[: pixels.ndim]:  # one colour after another
            pixels = np.moveaxis(pixels, 0, -1)
        return pixels, bits, is_ybr
    # Where the stream names its colours, it is right more often than the DICOM header.
    adobe = segments.get(_ADOBE, b"")
    if segments[kind][6::3].upper() == b"RGB":
        is_ybr = False
    elif kind in _LOSSY and segments.get(_JFIF, b"").startswith(b"JFIF"):
        is_ybr = True
    elif kind in _LOSSY and adobe.startswith(b"Adobe") and len(adobe) >= 12:
        is_ybr = adobe[11] == 1
    space = "RGB" if samples == 3 else None  # the same on both sides, so libjpeg converts nothing
    pixels = imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space)
    return pixels, min(bits, dataset.BitsStored), is_ybr


def _segments(stream: bytes) -> dict[int, bytes]:
    """The first segment of each kind before the pixels, by its marker."""
    found: dict[int, bytes] = {}
    at = len(_START)
    while _SCAN not in found:
        if len(stream) < at + 4 or stream[at] != 0xFF:
            raise ValueError("its JPEG header is incomplete or invalid")
        marker, length = struct.unpack_from(">xBH", stream, at)
        if marker == 0xFF:  # a fill byte
            at += 1
        else:
            found.setdefault(marker, stream[at + 4 : at + 2 + length])
            at += 2 + length
    return found


def _jpeg_2000(stream: bytes, dataset: Any) -> tuple[Array, int, bool]:
    start = stream.find(_START_2000)  # some writers wrap it in a JP2 file, which is skipped
    if start < 0:
        raise ValueError("its pixels are not JPEG data")
    right, bottom, left, top, samples, depth = struct.unpack_from(">8x4I16xHB", stream, start)
    _check_layout(dataset, bottom - top, right - left, samples)
    steps = stream[start + 43 : start + 42 + 3 * samples]
    is_subsampled = {*steps[::3], *steps[1::3]} != {1}  # then the decoder gives RGB by itself
    pixels = imagecodecs.jpeg2k_decode(stream[start:])
    _check_layout(dataset, *np.atleast_3d(pixels).shape)
    return pixels, (depth & 0x7F) + 1, _says_ybr(dataset) and not is_subsampled


def _says_ybr(dataset: Any) -> bool:
    return dataset.PhotometricInterpretation in ("YBR_FULL", "YBR_FULL_422")


def _check_layout(dataset: Any, *layout: int) -> None:
    """Called before decoding, since only the DICOM header's size was held to the limit."""
    expected = (dataset.Rows, dataset.Columns, dataset.SamplesPerPixel)
    if layout != expected or layout[2] not in (1, 3):
        raise ValueError(
            f"its JPEG data has rows, columns and samples {layout}, and its header {expected}"
        )
