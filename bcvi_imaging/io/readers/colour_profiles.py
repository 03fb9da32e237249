"""Embedded ICC profiles, applied by Little CMS through imagecodecs."""

import struct
import zlib
from functools import lru_cache
from typing import BinaryIO

import numpy as np

from ..._support.progress import checkpoint
from ..._support.types import Array

_PERCEPTUAL, _COLORIMETRIC = 0, 1
_EXACT = 0x0100  # Little CMS would otherwise interpolate 16-bit colours in a coarse table
_BLACK_TO_BLACK = 0x2000
_COLOUR_SPACE = slice(16, 20)  # in a profile's header
_SAME_WITHIN = 2  # of 255: makers round sRGB's curve and primaries differently
_GREY_WITHIN, _GREY_SHARE = 8 / 255, 0.99  # as when features are chosen
_PIXELS_AT_ONCE = 1 << 22
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_LARGEST_IN_PNG = 1 << 20  # Pillow refuses a file with more


def convert_to_srgb(
    pixels: Array, profile: bytes, inks: Array | None, white: int | None = None
) -> tuple[Array, list[str]]:
    """RGB pixels as their profile means them, and warnings. If nothing changes, the same array.

    ``inks`` is the CMYK that they were made from. ``white`` is by default their type's largest.
    """
    import imagecodecs  # slow to import

    if inks is None and _is_grey(pixels):  # such as a scan, whose values are measurements
        return pixels, []
    try:
        if profile[_COLOUR_SPACE] != (b"RGB " if inks is None else b"CMYK"):
            return pixels, [_ignored_warning("is damaged or made for other colours")]
        if inks is None and _is_srgb(profile):
            return pixels, []
        uses_all_bits = white in (None, 256**pixels.itemsize - 1)
        if pixels.dtype.str[1:] not in ("u1", "u2") or not uses_all_bits:
            return pixels, [_ignored_warning("is applied only to unsigned values of 8 or 16 bits")]
        return _transform(pixels if inks is None else inks, profile, _PERCEPTUAL), []
    except imagecodecs.CmsError:
        return pixels, [_ignored_warning("is damaged")]


def _ignored_warning(why: str) -> str:
    return f"The colour profile {why}, so the colours were used as they are stored."


def _is_grey(pixels: Array) -> bool:
    red, green, blue = np.moveaxis(pixels[..., :3], -1, 0)
    top = np.maximum(np.maximum(red, green), blue)
    gaps = top - np.minimum(np.minimum(red, green), blue)
    full_scale = 255 if pixels.dtype == np.uint8 else top.max()
    return bool(np.count_nonzero(gaps <= _GREY_WITHIN * full_scale) >= _GREY_SHARE * gaps.size)


@lru_cache(maxsize=8)
def _is_srgb(profile: bytes) -> bool:
    """Whether the profile leaves colours as sRGB has them. Its name can be anything."""
    cube = (np.indices((16, 16, 16)).T * 17).astype(np.uint8)
    found = _transform(cube, profile, _COLORIMETRIC, _BLACK_TO_BLACK)
    return bool(np.abs(found.astype(int) - cube).max() <= _SAME_WITHIN)


def _transform(samples: Array, profile: bytes, intent: int, flags: int = 0) -> Array:
    import imagecodecs

    rows = np.ascontiguousarray(samples, samples.dtype.newbyteorder("="))
    rows = rows.reshape(-1, 1, samples.shape[-1])
    colours = np.empty((len(rows), 1, 3), rows.dtype)
    for start in range(0, len(rows), _PIXELS_AT_ONCE):
        checkpoint()
        part = slice(start, start + _PIXELS_AT_ONCE)
        colours[part] = imagecodecs.cms_transform(
            rows[part],
            profile,
            imagecodecs.cms_profile("srgb"),
            colorspace="rgb" if samples.shape[-1] == 3 else "cmyk",
            outcolorspace="rgb",
            planar=False,
            intent=intent,
            flags=flags | (_EXACT if rows.itemsize > 1 else 0),
        )
    return colours.reshape(*samples.shape[:-1], 3)


def without_damaged_profile(file: BinaryIO) -> bytes | None:
    """A PNG file without its profile, if Pillow would refuse the whole for that. Else None."""
    is_png = file.read(8) == _PNG_SIGNATURE
    while is_png and len(head := file.read(8)) == 8 and head[4:] != b"IDAT":
        start, length = file.tell() - 8, struct.unpack(">I", head[:4])[0]
        if head[4:] == b"iCCP":
            if length < _LARGEST_IN_PNG and _is_sound(file.read(length), file.read(4)):
                break
            file.seek(0)
            content = file.read()
            return content[:start] + content[start + length + 12 :]
        file.seek(length + 4, 1)
    file.seek(0)
    return None


def _is_sound(chunk: bytes, checksum: bytes) -> bool:
    """The chunk holds a name, a zero, the compression method and a zlib stream."""
    rest, unpacker = chunk.partition(b"\0")[2], zlib.decompressobj()
    try:
        unpacker.decompress(rest[1:], _LARGEST_IN_PNG)
    except zlib.error:
        return False
    return unpacker.eof and not rest[0] and checksum == zlib.crc32(b"iCCP" + chunk).to_bytes(4)
