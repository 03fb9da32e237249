"""PNG and TIFF files."""

import io

from PIL import Image, PngImagePlugin

from .._types import Array
from .._version import SOFTWARE


def png_bytes(pixels: Array) -> bytes:
    stamp = PngImagePlugin.PngInfo()
    stamp.add_text("Software", SOFTWARE)
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=2, pnginfo=stamp)
    return buffer.getvalue()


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
