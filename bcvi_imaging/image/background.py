"""Telling an object from its background, which is looked for near the image's edges."""

from functools import reduce
from typing import Any

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from .morphology import fill_holes_by_slice
from .scan import Scan, channel_stack, origin_of, sample_pixels

FAINT = 0.1  # of the brightest ordinary value: what is dimmer is air
_RIM, _THICKEST_FRAME = 0.03, 0.05  # of each side
_PLAIN_SHARE, _PLAIN_WITHIN = 0.6, 0.08  # of the rim, and of the range of contrast
_DARK_SHARE, _DARK_WITHIN = 0.1, 0.12  # of the rim, and of the range of brightness
_NOISE_DEVIATIONS = 5
_SMALLEST_PART = 0.05  # of the largest: smaller ones are specks and lettering
GENEROUS_FAINT = 0.15  # the share of a stripped object that can be as dark as air
_RIPPLE = 1e-3  # of the brightest value; noise is larger
_SAMPLE = 200_000
_AIR_SHARE = 0.1  # of the rim: its darkest part is air, even where a body fills the rest
_DIM = 0.03  # of the brightest ordinary value: ghosts of the object are seldom brighter
_FADING = 1 / 3  # of its usual brightness: dim tissue fades to this, far from a coil
_HALO = 7  # pixels across: the blur around a bright edge
# Shares of the bright part. The air around a head can be dim too, but a head is not hollow.
_MISSED, _HOLLOW = 0.25, 0.1
_WIDEST_GAP = 0.1  # of the longest side, for tissue that is as dark as air
_NO_BACKGROUND = (
    "The automatic mask found no background near the edges, so every pixel was used. "
    "Give your own with --mask FILE."
)
_UNEVEN_RIM = (
    "The image has no plain border, so the automatic mask took the darkest parts of its edges "
    "for background. Check that it kept what you want, or give your own with --mask FILE."
)
_DIM_PARTS = (
    "Much of the object is nearly as dark as the background, so the automatic mask was widened "
    "to take it in. Check that it kept what you want, or give your own with --mask FILE."
)


def find_stripped_object(scan: Scan, *, most_faint: float = 0.05) -> Array | None:
    """Find what is left, if the background was set to one value, as skull stripping does.

    None if there is noisy air. The value need not be zero, and resampling may have rippled it.
    """
    pixels = channel_stack(scan)
    sample = np.nan_to_num(sample_pixels(scan, _SAMPLE).astype(float))
    sample = sample.reshape(*sample.shape[: len(scan.shape)], -1)
    levels, counts = np.unique(rim := _rim(sample[..., 0]), return_counts=True)
    is_level = counts.max() >= _PLAIN_SHARE * len(rim) and pixels.shape[-1] == 1
    level = levels[counts.argmax()] if is_level else 0.0
    offsets = sample - level
    gaps = np.abs(offsets).max(axis=-1)
    if not gaps.any():
        return None
    top = np.quantile(gaps[gaps > 0], 0.99)
    is_signed = np.quantile(offsets[offsets != 0], 0.02) < -top / 3  # as z-scores are
    is_clean = (gaps[gaps > 0] < FAINT * top).mean() < (GENEROUS_FAINT if level else most_faint)
    if (_rim(gaps) == 0).mean() >= _DARK_SHARE and (is_clean or is_signed):
        return np.asarray(
            (np.nan_to_num(pixels, nan=level) != pixels.dtype.type(level)).any(axis=-1)
        )
    is_rippled = offsets.min() < 0 and np.median(_rim(gaps)) < _RIPPLE * top and not is_signed
    return _clean_mask(pixels.max(axis=-1) > level + FAINT * top) if is_rippled else None


def find_foreground(scan: Scan) -> tuple[Array | None, list[str]]:
    """The object, without specks and with its holes filled (None for all), and warnings."""
    layers = list(np.moveaxis(channel_stack(scan), -1, 0))
    within = _within_frame(layers[0])
    layers = [_blur_and_scale(layer[within]) for layer in layers]
    found, notes = _against_plain_rim(layers), []
    if found is None:
        found, notes = _against_dark(layers), [_UNEVEN_RIM]
    if found is None or not found.any():
        return None, [_NO_BACKGROUND]
    mask = np.zeros(scan.shape, bool)
    mask[within] = _clean_mask(found)
    return mask, notes


def find_whole_object(scan: Scan) -> tuple[Array | None, list[str]]:
    """The foreground, with any large dim part, such as muscle beside fat or far from a coil."""
    bright, notes = find_foreground(scan)
    pixels = channel_stack(scan)
    if bright is None or _is_colour(scan):
        return bright, notes
    within = _within_frame(pixels[..., 0])
    dim = _find_dim_part(_blur_and_scale(pixels[..., 0][within]), bright[within])
    if dim is None:
        return bright, notes
    bright[within] = _close_gaps(_clean_mask(dim | bright[within]))
    return bright, [_DIM_PARTS]


def _is_colour(scan: Scan) -> bool:
    """A photograph's dim parts are as likely to be its background."""
    if scan.channel_axis is None or origin_of(scan).has_contrasts:
        return False
    sample = np.nan_to_num(sample_pixels(scan, _SAMPLE).astype(float))
    return bool(np.quantile(np.ptp(sample, axis=-1), 0.99) > _DIM * np.ptp(sample))


def _find_dim_part(image: Array, bright: Array) -> Array | None:
    """Find what stands out from the air, if the bright part leaves out much of that."""
    from scipy import ndimage

    outside = ~ndimage.maximum_filter(bright, _HALO)
    air = np.quantile(rim := _rim(image), _AIR_SHARE)
    top = np.quantile(_subsample(image[bright]), 0.99) - air
    is_air_darkest = air - np.quantile(_subsample(image), 0.001) < _DIM * top
    if not (is_air_darkest and outside.any()):
        return None
    # From differences beyond the blur's reach, since what was left out may be mostly tissue.
    steps = _subsample((image - np.roll(image, 3, int(np.argmax(image.shape))))[outside])
    noise = _NOISE_DEVIATIONS * 1.4826 * np.median(np.abs(steps)) / np.sqrt(2)
    missed, size = image[outside & (image > air + max(noise, _DIM * top))], np.count_nonzero(bright)
    if len(missed) < _MISSED * size:
        return None
    if len(missed) < size and np.count_nonzero(outside & _flanked_by(bright)) < _HOLLOW * size:
        return None
    is_padded = air - rim.min() < _RIPPLE * top  # so that the real air may be brighter
    faded = np.inf if is_padded else _FADING * (np.median(_subsample(missed)) - air)
    return np.asarray(image > air + max(noise, min(_DIM * top, faded)))


def _flanked_by(mask: Array) -> Array:
    """Where the mask lies on both sides, along any axis."""

    def after(axis: int, marked: Array) -> Array:
        return np.logical_or.accumulate(marked, axis)

    sides = (after(n, mask) & np.flip(after(n, np.flip(mask, n)), n) for n in range(mask.ndim))
    return np.asarray(reduce(np.logical_or, sides))


def _close_gaps(mask: Array) -> Array:
    """Bridge narrow gaps, even at the image's edges, and fill the holes that this makes."""
    from scipy import ndimage

    sides = np.array(mask.shape)
    size = np.where(sides > sides.max() / 3, int(_WIDEST_GAP * sides.max()) | 1, 1)
    margins = [(each, each) for each in size // 2]
    closed = ndimage.minimum_filter(ndimage.maximum_filter(np.pad(mask, margins), size), size)
    inner = tuple(slice(each, each + side) for each, side in zip(size // 2, sides, strict=True))
    return fill_holes_by_slice(closed[inner])


def _within_frame(layer: Array) -> tuple[slice, ...]:
    """Leaves out the thin, bright border that pictures from slides and papers have."""
    if layer.ndim == 3 or min(layer.shape) < 20:
        return (slice(None),) * layer.ndim
    bright = layer > np.quantile(np.nan_to_num(_subsample(layer)), (0.001, 0.999)).mean()

    def thickness(lines: Array) -> int:
        shares = lines[: 3 + int(_THICKEST_FRAME * len(lines))].mean(axis=1)
        # A frame stops all at once, where a white background gives way to its object by degrees.
        ends = np.flatnonzero((shares[:-2] > 0.95) & (shares[2:] < 0.5))
        return 1 + int(ends[-1]) if len(ends) else 0

    return tuple(
        slice(thickness(lines), len(lines) - thickness(lines[::-1])) for lines in (bright, bright.T)
    )


def _blur_and_scale(layer: Array) -> Array:
    """Blur, and scale about the median so that no extreme value can overflow."""
    from scipy import ndimage  # slow to import

    checkpoint()
    sample = np.nan_to_num(_subsample(layer).astype(float), posinf=0, neginf=0)
    middle = np.median(sample)
    gaps = np.abs(sample[sample != middle] - middle)
    reach = 4 * np.quantile(gaps, 0.99) if len(gaps) else 1.0
    known = np.subtract(layer, middle, dtype=np.result_type(layer, np.float32))
    known = np.nan_to_num(known, copy=False, nan=-middle).clip(-reach, reach, out=known)
    known = np.divide(known, reach, out=known).astype(np.float32, copy=False)
    return np.asarray(ndimage.uniform_filter(known, 1 + 2 * (np.array(layer.shape) > 1)))


def _against_plain_rim(layers: list[Array]) -> Array | None:
    """Find the object against a background of one tone or colour, if most of the rim has it."""
    contrast = _contrast(layers, ...)
    near = _rim(contrast) <= _PLAIN_WITHIN * np.quantile(_subsample(contrast), 0.997)
    return _threshold_contrast(contrast, ...) if near.mean() >= _PLAIN_SHARE else None


def _against_dark(layers: list[Array]) -> Array | None:
    """Find the object against air, where it takes up much of the rim."""
    brightness = np.maximum.reduce(layers)
    low, high = np.quantile(_subsample(brightness), (0.005, 0.99))
    dark = _rim(brightness) <= low + _DARK_WITHIN * (high - low)
    return (
        _threshold_contrast(_contrast(layers, dark), dark) if dark.mean() >= _DARK_SHARE else None
    )


def _contrast(layers: list[Array], part_of_rim: Any) -> Array:
    gaps = (np.abs(layer - np.median(_rim(layer)[part_of_rim])) for layer in layers)
    return np.asarray(reduce(np.maximum, gaps))


def _threshold_contrast(contrast: Array, part_of_rim: Any) -> Array:
    noise = _NOISE_DEVIATIONS * 1.4826 * np.median(_rim(contrast)[part_of_rim])
    above = _subsample(contrast[contrast > noise])
    top = np.quantile(above, 0.99, method="lower") if len(above) else np.inf
    return np.asarray(contrast > max(noise, FAINT * top))


def _clean_mask(found: Array) -> Array:
    from scipy import ndimage

    parts, _ = ndimage.label(found)
    sizes = np.bincount(parts.ravel())
    sizes[0] = 0
    return fill_holes_by_slice((sizes >= _SMALLEST_PART * sizes.max())[parts])


def _rim(image: Array) -> Array:
    """Values near the edges, but not a thin stack's end slices, which cut through the object."""
    bands = []
    for axis in np.flatnonzero(np.array(image.shape) > max(image.shape) / 3):
        turned, depth = np.moveaxis(image, axis, 0), 1 + int(_RIM * image.shape[axis])
        bands += [turned[:depth].ravel(), turned[-depth:].ravel()]
    return np.concatenate(bands)


def _subsample(values: Array) -> Array:
    return values.ravel("K")[:: values.size // _SAMPLE | 1]
