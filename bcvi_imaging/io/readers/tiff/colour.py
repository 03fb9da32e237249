"""From a TIFF page's stored samples to grey, RGB or bands."""

from typing import Any

import numpy as np
from PIL import Image

from ...._support.types import Array
from ....errors import DataError
from ..colour_profiles import convert_to_srgb

WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _MASK, _CMYK, _YCBCR, _LAB = 0, 1, 2, 3, 4, 5, 6, 8
_PREMULTIPLIED, _ALPHA = 1, 2
_JPEG = (6, 7, 33007, 34892)
_LUMA_WEIGHTS, _BLACK_AND_WHITE = 529, 532
_PROFILE = 34675


def interpret(pages: list[Any], samples: Array) -> tuple[Array, Array | None, bool]:
    """Pixels with channels last, where they are not transparent, and whether low is bright."""
    page = pages[0]
    kind, bits = page.photometric, page.bitspersample
    if any(other.photometric != kind for other in pages):
        each = [interpret([other], samples[n : n + 1]) for n, other in enumerate(pages)]
        if len({(pixels.shape, pixels.dtype, inverted) for pixels, _, inverted in each}) > 1:
            raise DataError("Its pages have different colour spaces.")
        return np.concatenate([one[0] for one in each]), _split_alpha(page, samples)[1], each[0][2]
    if kind != _PALETTE and isinstance(bits, int) and bits < 8 and page.sampleformat == 1:
        samples = (samples.astype(np.uint16) * 255 // (2**bits - 1)).astype(np.uint8)
    pixels, valid = _split_alpha(page, samples)
    is_8_bit = pixels.dtype == np.uint8

    if kind == WHITE_IS_ZERO:
        return (255 - pixels, valid, False) if is_8_bit else (pixels, valid, True)
    if kind == _RGB:
        pixels = pixels[..., :3] if is_8_bit else pixels  # a fourth byte is padding
    elif kind == _PALETTE:
        pixels = _apply_palettes(pages, pixels[..., 0])
    elif kind == _CMYK and pixels.shape[-1] >= 4:
        light = 1 - pixels / _white(page, pixels)
        pixels = _cast_like(pixels, light[..., :3] * light[..., 3:4] * _white(page, pixels))
    elif kind == _YCBCR:
        if pixels.shape[-1] == 3 and not (_is_jpeg_rgb(page) or needs_libtiff(page)):
            pixels = _from_ycbcr(page, pixels)
    elif kind == _LAB and is_8_bit and pixels.shape[-1] == 3:
        row = Image.frombytes("LAB", (pixels.size // 3, 1), pixels.tobytes())
        pixels = np.array(row.convert("RGB")).reshape(pixels.shape)
    elif kind not in (_BLACK_IS_ZERO, _MASK):
        name = getattr(kind, "name", kind)
        raise DataError(f"Its colour space, {name}, is not read. Save it as grey or RGB.")
    return pixels, valid, False


def stored_values(pages: list[Any], samples: Array, pixels: Array) -> Array:
    """Palette indices and greys as they are in the file. Other colours have only their RGB."""
    kinds = {page.photometric for page in pages}
    is_stretched = kinds <= {_BLACK_IS_ZERO, _MASK} and np.max(pages[0].bitspersample) < 8
    if is_stretched or kinds & {WHITE_IS_ZERO, _PALETTE}:
        return _split_alpha(pages[0], samples)[0]
    return pixels


def apply_profile(pages: list[Any], samples: Array, pixels: Array) -> tuple[Array, list[str]]:
    """Interpreted pixels in sRGB, and warnings. Greys and bands are measurements, and stay."""
    page = pages[0]
    if _PROFILE not in page.tags or page.photometric not in (_RGB, _PALETTE, _CMYK, _YCBCR):
        return pixels, []
    found = (each.aspage().tags.valueof(_PROFILE) for each in pages)
    profiles = {each for each in found if isinstance(each, bytes)}
    if len(profiles) > 1:
        return pixels, ["Its pages have different colour profiles, so none was applied."]
    inks = _split_alpha(page, samples)[0][..., :4] if page.photometric == _CMYK else None
    white = None if page.photometric == _PALETTE else _white(page, pixels)
    return convert_to_srgb(pixels, max(profiles, default=b""), inks, white)


def needs_libtiff(page: Any) -> bool:
    """tifffile spreads subsampled colour only inside JPEG."""
    return page.photometric == _YCBCR and page.is_subsampled and not _is_jpeg_rgb(page)


def decode_with_libtiff(page: Any) -> Array:
    """RGB in the stored order."""
    import imagecodecs  # slow to import

    page.parent.filehandle.seek(0)
    pixels: Array = imagecodecs.tiff_decode(page.parent.filehandle.read(), page.index, asrgb=True)
    flips = (page.tags.valueof("Orientation", 1) - 1) % 4  # libtiff flips, but never transposes
    return pixels[:: -1 if flips in (2, 3) else 1, :: -1 if flips in (1, 2) else 1, :3]


def _is_jpeg_rgb(page: Any) -> bool:
    """Whether the JPEG decoder has converted the colours."""
    return page.compression in _JPEG and page.planarconfig == 1


def _white(page: Any, pixels: Array) -> int:
    bits = max(8, int(np.max(page.bitspersample)))
    return 1 if pixels.dtype.kind == "f" else (1 << bits) - 1


def _cast_like(pixels: Array, values: Array) -> Array:
    return (values if pixels.dtype.kind == "f" else np.rint(values)).astype(pixels.dtype)


def _split_alpha(page: Any, samples: Array) -> tuple[Array, Array | None]:
    extras = list(page.extrasamples)
    if not extras and page.photometric == _RGB and samples.shape[-1] == 4:
        extras = [_ALPHA]  # old writers leave the tag out
    at = next((n - len(extras) for n, kind in enumerate(extras) if kind), None)
    if at is None or len(extras) >= samples.shape[-1]:
        return samples, None
    pixels, alpha = np.delete(samples, at, axis=-1), samples[..., at]
    visible = alpha > 0
    if extras[at] == _PREMULTIPLIED:
        white = _white(page, pixels)
        plain = pixels * float(white) / np.where(visible, alpha, white)[..., None]
        pixels = (plain if pixels.dtype.kind == "f" else plain.clip(max=white)).astype(pixels.dtype)
    return pixels, None if visible.all() else visible


def _apply_palettes(pages: list[Any], indices: Array) -> Array:
    if any(page.colormap is None for page in pages):
        raise ValueError("its palette is missing")
    palettes = np.stack([page.colormap.T for page in pages])
    high, low = np.divmod(palettes, 256)
    if not high.any():  # some writers store 8 bits unscaled
        palettes = low.astype(np.uint8)
    elif ((low == 0) | (low == high)).all():  # 8 bits, times 256 or 257
        palettes = high.astype(np.uint8)
    parts = np.split(indices.view(np.uint8) if indices.dtype == bool else indices, len(pages))
    return np.concatenate([palette[part] for palette, part in zip(palettes, parts, strict=True)])


def _from_ycbcr(page: Any, pixels: Array) -> Array:
    """TIFF 6.0, sections 20 and 21."""
    white = _white(page, pixels)
    middle = (white + 1) // 2
    red, green, blue = _ratios(page, _LUMA_WEIGHTS, [0.299, 0.587, 0.114])
    limits = _ratios(page, _BLACK_AND_WHITE, [0, white, middle, white, middle, white])
    low, high = limits[::2], limits[1::2]
    y, cb, cr = np.moveaxis((pixels - low) * [white, middle - 1, middle - 1] / (high - low), -1, 0)
    r, b = y + cr * (2 - 2 * red), y + cb * (2 - 2 * blue)
    return _cast_like(pixels, np.stack([r, (y - red * r - blue * b) / green, b], -1).clip(0, white))


def _ratios(page: Any, tag: int, default: list[float]) -> Array:
    pairs = page.tags.valueof(tag)
    return np.array(default, float) if pairs is None else np.divide(pairs[::2], pairs[1::2])
