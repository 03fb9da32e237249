"""PNG and TIFF files."""

import io
import struct
import zlib
from typing import cast

import imagecodecs
import numpy as np

from ..._support.types import Array
from ..._version import SOFTWARE

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_NO_FILTER, _UP_FILTER = 0, 2


def png_bytes(pixels: Array, *, is_drawing: bool = False) -> bytes:
    """Grey, RGB or RGBA, of 8 or 16 bits. Pillow tries every filter on every row, which is slow.

    A drawing, mostly of flat colours, needs no filter and the least effort.
    """
    height, width = pixels.shape[:2]
    colour_type = {(): 0, (3,): 2, (4,): 6}[pixels.shape[2:]]
    depth, stored = {"uint8": (8, "u1"), "uint16": (16, ">u2")}[pixels.dtype.name]
    rows = np.ascontiguousarray(pixels, stored).reshape(height, -1).view(np.uint8)
    lines = np.empty((height, 1 + rows.shape[1]), np.uint8)
    if is_drawing:
        lines[:, 0], lines[:, 1:] = _NO_FILTER, rows
    else:
        lines[:, 0], lines[0, 1:] = _UP_FILTER, rows[0]
        np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    chunks = (
        b"IHDR" + struct.pack(">IIBB3x", width, height, depth, colour_type),
        b"tEXtSoftware\0" + SOFTWARE.encode("latin-1"),
        b"IDAT" + imagecodecs.zlibng_encode(cast(bytes, lines.data), level=1 if is_drawing else 2),
        b"IEND",
    )
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def tiff_bytes(pixels: Array) -> bytes:
    """One page of grey or RGB values, at their own depth."""
    import tifffile  # slow to import

    buffer, is_colour = io.BytesIO(), pixels.shape[2:] == (3,)
    tifffile.imwrite(
        buffer,
        pixels,
        photometric="rgb" if is_colour else "minisblack",
        planarconfig="contig",
        software=SOFTWARE,
        metadata=None,
    )
    return buffer.getvalue()
