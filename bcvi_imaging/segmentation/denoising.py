"""Edge-preserving denoising, whose strength follows the estimated noise.

Each pixel gets the median of five along each axis in turn, unless that would move it further than
noise could have. So a clean image keeps its thin lines and corners.
"""

from collections.abc import Sequence

import numpy as np

from .._support.threads import in_parallel
from .._support.types import Array
from ..image.min_cut import neighbour_pairs

_REACH = 4.0  # in deviations of the noise
_THICKEST = 1.6  # an axis whose step is more than this many times the finest is left alone
_MAD = 0.6745  # the median absolute deviation of a standard normal
_LEAST_NOISY = 0.1  # of the pixels must vary, or it is a drawing
_SAMPLE = 200_000
_SLAB = 1_000_000  # pixels


def denoise(layer: Array, inside: Array | None, spacing: Sequence[float] | None) -> Array:
    """Median-filter the layer within the mask. The result keeps the layer's type."""
    steps = np.array(spacing or [1.0] * layer.ndim)
    axes = [axis for axis, size in enumerate(layer.shape) if size >= 5]
    axes = [axis for axis in axes if steps[axis] <= _THICKEST * steps[axes].min()]
    noise = estimate_noise(layer, inside, axes) if axes else 0
    if not noise:
        return layer
    # In slabs that stay in the processor's cache, each with the two slices beyond that it needs.
    result, outer = np.empty_like(layer), int(np.argmax(np.abs(layer.strides)))
    depth = max(16, _SLAB * layer.shape[outer] // layer.size)

    def between(start: int, stop: int) -> tuple[slice, ...]:
        return (*[slice(None)] * outer, slice(start, stop))

    def fill(first: int) -> None:
        before = min(first, 2)
        slab = between(first - before, first + depth + 2)
        found = _medians(layer[slab], None if inside is None else inside[slab], axes, noise)
        result[between(first, first + depth)] = found[between(before, before + depth)]

    list(in_parallel(fill, range(0, layer.shape[outer], depth)))
    return result


def _medians(layer: Array, inside: Array | None, axes: Sequence[int], noise: float) -> Array:
    median = layer
    for axis in axes:
        median = _median_along(median, inside, axis)
    with np.errstate(invalid="ignore"):
        moved = np.maximum(median, layer) - np.minimum(median, layer).astype(np.float32)
    return np.where(moved < _REACH * noise, median, layer)


def estimate_noise(layer: Array, inside: Array | None, axes: Sequence[int]) -> float:
    """The noise's deviation, by the median second difference, which bias and edges hardly move."""
    slices = max(1, layer.size // _SAMPLE) if layer.ndim == 3 else 1
    spare = next((axis for axis in range(layer.ndim) if axis not in axes[:2]), 0)
    part = tuple(
        slice(None, None, min(slices, 8) if axis == spare else 1) for axis in range(layer.ndim)
    )
    rough = layer[part].astype(np.float32)
    if inside is not None:
        rough = np.where(inside[part], rough, np.nan)
    with np.errstate(all="ignore"):
        for axis in axes[:2]:
            rough = np.diff(rough, 2, axis) / np.float32(6**0.5)
    gaps = np.abs(rough.ravel("K")[:: rough.size // _SAMPLE | 1])
    gaps = gaps[np.isfinite(gaps)]
    varying = gaps[gaps > 0]  # a blank background is no evidence
    return float(np.median(varying) / _MAD) if len(varying) > _LEAST_NOISY * len(gaps) else 0.0


def _median_along(layer: Array, inside: Array | None, axis: int) -> Array:
    """A pixel stands in for those of its neighbours that are outside."""
    own = np.moveaxis(layer, axis, 0)

    def neighbours(by: int) -> Array:
        here, there = neighbour_pairs((by,))
        found = own.copy("K")
        is_inside = True if inside is None else np.moveaxis(inside, axis, 0)[there]
        np.copyto(found[here], own[there], where=is_inside)
        return found

    a, b, c, d = map(neighbours, (-2, -1, 1, 2))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b, out=a), np.maximum(c, d, out=c))
    return np.moveaxis(own.clip(np.minimum(low, high), np.maximum(low, high)), 0, axis)
