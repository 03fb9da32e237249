"""PNG, JPEG, BMP, WebP and GIF, through Pillow. It narrows 16-bit colour, so libpng reads that."""

import io
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from ..._support.types import Array
from ...image.scan import Origin, Scan
from ...image.stored import keep_stored_values
from ..formats import first_bytes
from ..guards import DEFLATE_RATIO, check_size, guard_read, pick_volume
from ..sources import Description, Source
from .colour_profiles import convert_to_srgb, without_damaged_profile

logging.getLogger("imagecodecs").addHandler(logging.NullHandler())

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "WEBP")
_ORIENTATION = 0x0112
_PROFILE = "icc_profile"
_PNG_DEPTH_BYTE = 24
_OPAQUE = 255
_PIXELS_PER_JPEG_BYTE = 2048  # a block costs at least a bit, and covers at most 16 × 16
_limit_lock = threading.RLock()


@contextmanager
def open_picture(path: Path) -> Iterator[Image.Image]:
    """Open with our own size limit in place of Pillow's, which is a global."""
    with _limit_lock:
        pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            with path.open("rb") as file:
                mended = without_damaged_profile(file)
                with Image.open(io.BytesIO(mended) if mended else file, formats=_FORMATS) as image:
                    if mended:
                        image.info[_PROFILE] = None  # as Pillow marks the damage that it survives
                    yield image
        except UnidentifiedImageError as error:
            raise ValueError("its header is incomplete or invalid") from error
        finally:
            Image.MAX_IMAGE_PIXELS = pillow_limit


def describe(source: Source) -> Description:
    with guard_read(source.path, "picture"), open_picture(source.path) as image:
        # Pillow decodes a whole PNG to look for late EXIF data.
        has_exif = image.format != "PNG" or "exif" in image.info
        turned = has_exif and image.getexif().get(_ORIENTATION, 1) in (5, 6, 7, 8)
        return Description(image.size if turned else image.size[::-1])


def read(source: Source, volume: int | None, max_pixels: int) -> Scan:
    path = source.path
    _, notes = pick_volume(path.name, 1, volume)
    with guard_read(path, "picture"):
        with open_picture(path) as image:
            depth = first_bytes(path)[0][_PNG_DEPTH_BYTE] if image.format == "PNG" else 8
            check_size(path, image.size[::-1], max_pixels, least_bytes=_least_bytes(image, depth))
            image.verify()  # PNG's checksums, which decoding skips
        with open_picture(path) as image:
            if image.format != "MPO" and getattr(image, "is_animated", False):
                notes.append("The picture is animated, and its first frame was used.")
            if image.format == "BMP" and image.mode in ("1", "L"):
                image = _grey_bmp(path, image)
            narrowed = depth == 16 and not image.mode.startswith("I")
            pixels, opacity = _decode_deep_png(path, image) if narrowed else _decode(image)
            opacity = None if opacity is None or opacity.min() == _OPAQUE else opacity
            valid = None if opacity is None or opacity.all() else opacity > 0
            stored = _stored(image, depth, pixels, valid)
            if _PROFILE in image.info and pixels.ndim == 3:
                inks = np.asarray(image) if image.mode == "CMYK" else None
                pixels, more = convert_to_srgb(pixels, image.info[_PROFILE] or b"", inks)
                notes += more
        axis = -1 if pixels.ndim == 3 else None
        origin = Origin(opacity=opacity)
        scan = Scan(pixels, channel_axis=axis, valid=valid, warnings=tuple(notes), _origin=origin)
        return (
            scan
            if stored[0] is pixels and stored[1] is valid
            else keep_stored_values(scan, *stored)
        )


def _stored(
    image: Image.Image, depth: int, pixels: Array, valid: Array | None
) -> tuple[Array, Array | None]:
    """An alpha channel is stored too, but making one index or grey transparent is for display."""
    if image.mode in ("P", "1"):
        return np.array(image).astype(np.uint8), None
    if image.mode == "L" and depth < 8:  # Pillow stretches these to 255
        return pixels // (255 // (2**depth - 1)), None
    return pixels, None if pixels.ndim == 2 and "transparency" in image.info else valid


def _grey_bmp(path: Path, image: Image.Image) -> Image.Image:
    """Pillow takes the depth of a grey BMP from its palette, and misreads one with another."""
    header_size = int.from_bytes((start := first_bytes(path)[0])[14:18], "little")
    if start[24 if header_size == 12 else 28] == (1 if image.mode == "1" else 8):
        return image
    content = bytearray(path.read_bytes())
    content[14 + header_size] = 1  # with a tint in its first colour, the palette is kept
    indexed = Image.open(io.BytesIO(content), formats=["BMP"])
    indexed.load()
    indexed.putpalette([0, 0, 0, *(indexed.getpalette() or [])[3:]])
    return indexed


def _least_bytes(image: Image.Image, depth: int) -> float:
    pixels = image.width * image.height
    if image.format == "PNG":
        return pixels * depth / 8 / DEFLATE_RATIO
    if image.format in ("JPEG", "MPO"):
        return pixels / _PIXELS_PER_JPEG_BYTE
    return pixels / 8 if image.format == "BMP" and not image.info.get("compression") else 0


def _decode(image: Image.Image) -> tuple[Array, Array | None]:
    """Upright grey or RGB pixels by the image's mode, and their opacity from 0 to 255."""
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        pixels = np.array(image)
        if "transparency" not in image.info:
            return pixels, None
        return pixels, np.where(pixels == image.info["transparency"], 0, _OPAQUE).astype(np.uint8)
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if not image.has_transparency_data:
        return np.array(image if image.mode == mode else image.convert(mode)), None
    with_alpha = image.convert(mode + "A")
    return np.array(with_alpha.convert(mode)), np.array(with_alpha.getchannel("A"))


def _decode_deep_png(path: Path, image: Image.Image) -> tuple[Array, Array | None]:
    import imagecodecs  # slow to import

    image.load()  # EXIF data may follow the pixels
    orientation = image.getexif().get(_ORIENTATION, 1)
    pixels = turn_upright(imagecodecs.png_decode(path.read_bytes()), orientation)
    if pixels.shape[-1] == 3:  # libpng turns a transparent colour into alpha
        return pixels, None
    colour = pixels[..., 0] if pixels.shape[-1] == 2 else pixels[..., :3]
    return colour, np.ceil(pixels[..., -1] / 257).astype(np.uint8)  # only 0 stays 0


def turn_upright(pixels: Array, orientation: int) -> Array:
    """Turn the first two axes as an EXIF or TIFF orientation says."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    down, across = (-1 if orientation in flipped else 1 for flipped in ((3, 4, 7, 8), (2, 3, 6, 7)))
    return pixels[::down, ::across]
