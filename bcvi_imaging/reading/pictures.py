"""PNG, JPEG, BMP, WebP and GIF, through Pillow."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from .._types import Array
from ..scan.scan import Scan
from .formats import first_bytes
from .guards import DEFLATE_RATIO, check_size, pick_volume, reading
from .sources import Description, Source

DEPTH_LOST = "16-bit colour was read at 8 bits, so some depth was lost."
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
_PNG_DEPTH_BYTE = 24
_PIXELS_PER_JPEG_BYTE = 2048  # a block costs at least a bit, and covers at most 16 × 16
_limit_lock = threading.RLock()


@contextmanager
def opened(path: Path) -> Iterator[Image.Image]:
    """Open with our own size limit in place of Pillow's, which is a global."""
    with _limit_lock:
        pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            # Not by name: Pillow then maps a raw TIFF into memory, and garbles a rotated one.
            with path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
                yield image
        except UnidentifiedImageError as error:
            raise ValueError("its header is incomplete or invalid") from error
        finally:
            Image.MAX_IMAGE_PIXELS = pillow_limit


def describe(source: Source) -> Description:
    with reading(source.path, "picture"), opened(source.path) as image:
        # Pillow decodes a whole PNG to look for late EXIF data.
        has_exif = image.format != "PNG" or "exif" in image.info
        turned = has_exif and image.getexif().get(0x0112, 1) in (5, 6, 7, 8)
        return Description(image.size if turned else image.size[::-1])


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    path = source.path
    _, notes = pick_volume(path.name, 1, volume)
    with reading(path, "picture"):
        with opened(path) as image:
            depth = first_bytes(path)[0][_PNG_DEPTH_BYTE] if image.format == "PNG" else 8
            check_size(path, image.size[::-1], max_pixels, least_bytes=_least_bytes(image, depth))
            image.verify()  # PNG's checksums, which decoding skips
        with opened(path) as image:
            if depth == 16 and not image.mode.startswith("I"):
                notes.append(DEPTH_LOST)
            if image.format != "MPO" and getattr(image, "is_animated", False):
                notes.append("The picture is animated, and its first frame was used.")
            pixels, valid = decode(image)
        axis = -1 if pixels.ndim == 3 else None
        return Scan(pixels, channel_axis=axis, valid=valid, warnings=tuple(notes))


def _least_bytes(image: Image.Image, depth: int) -> float:
    pixels = image.width * image.height
    if image.format == "PNG":
        return pixels * depth / 8 / DEFLATE_RATIO
    if image.format in ("JPEG", "MPO"):
        return pixels / _PIXELS_PER_JPEG_BYTE
    return pixels / 8 if image.format == "BMP" and not image.info.get("compression") else 0


def decode(image: Image.Image) -> tuple[Array, Array | None]:
    """Upright grey or RGB pixels by the image's mode, and where they are not transparent."""
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        pixels = np.array(image)
        return pixels, (
            pixels != image.info["transparency"]
        ) if "transparency" in image.info else None
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if not image.has_transparency_data:
        return np.array(image if image.mode == mode else image.convert(mode)), None
    with_alpha = image.convert(mode + "A")
    visible = np.asarray(with_alpha.getchannel("A")) > 0
    return np.array(with_alpha.convert(mode)), None if visible.all() else visible
