"""Fold-over: in too short a field of view, what lies beyond one edge is added at the other."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._support.types import Array
from ...image.grid import resample
from ...image.scan import Scan
from ...registration.kernels import gaussian_blur
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain

_NEAR_MM, _DEEPEST_MM = 25, 60  # from the edge: to the brain, and to the end of a fold
_LEAST_SIGNAL = 0.01  # of an edge's voxels
_SEAMLESS, _CHANCE = 0.6, 0.08  # correlation across the edges: as a share of the usual, and alone
_FOLD_VOXELS, _BIAS_VOXELS = 2.0, 7.0  # of the atlas's 2 and 4 mm grids
_AGREEING = 0.2, 0.07  # how much darker or brighter than the atlas
_FADING_EXCESS, _PLAIN_EXCESS, _LEAST_ML = (0.05, 0.11), 0.28, 4  # brightness beyond the atlas's


def correct_fold_over(
    scan: Scan, brain: CroppedBrain, fit: AtlasRegistration
) -> CroppedBrain | None:
    """Put the atlas in place of what fold-over makes too bright. None if there is none."""
    for axis in _seamless_axes(scan, brain):
        places = np.arange(brain.box[axis].start, brain.box[axis].stop)
        steps = np.minimum(places, brain.ras_order.shape[axis] - 1 - places)
        from_edge = np.expand_dims(steps * brain.grid.spacing[axis], tuple({0, 1, 2} - {axis}))
        expected, excess = (resample(x, fit.grid, brain.grid) for x in _compare_to_atlas(fit))
        is_plain = (excess > _PLAIN_EXCESS) & (from_edge < _NEAR_MM) & brain.mask
        if np.count_nonzero(is_plain) * brain.grid.voxel_ml >= _LEAST_ML:
            weight = np.interp(excess, _FADING_EXCESS, (0, 1)) * (from_edge < _DEEPEST_MM)
            first = (brain.layers[0] * (1 - weight) + weight * expected).astype(np.float32)
            return replace(brain, layers=(first, *brain.layers[1:]))
    return None


def _seamless_axes(scan: Scan, brain: CroppedBrain) -> Iterator[int]:
    """The axes along which the image runs on from one edge to the other."""
    values = brain.ras_order.apply(scan.data)
    for axis, (side, size) in enumerate(zip(brain.box, values.shape, strict=True)):
        if min(side.start, size - side.stop) * brain.grid.spacing[axis] > _NEAR_MM:
            continue
        planes = np.moveaxis(values, axis, 0)[[1, 0, -1, -2]].astype(np.float32)
        planes = np.nan_to_num(brain.scale(planes)).clip(0, 1)
        if (planes[1:3] > 0.25).mean(axis=(1, 2)).min() < _LEAST_SIGNAL:
            continue
        slopes = np.hstack([np.diff(planes, axis=way).reshape(4, -1) for way in (1, 2)])
        with np.errstate(all="ignore"):
            before, across, after = np.diagonal(np.corrcoef(slopes), 1)
        if across > max(_SEAMLESS * min(before, after), _CHANCE):
            yield axis


def _compare_to_atlas(fit: AtlasRegistration) -> tuple[Array, Array]:
    image, weights = np.nan_to_num(fit.image), (fit.image > 0) * (fit.depth > 0) * np.float32(1)
    gain = _estimate_bias_field(*(each[::2, ::2, ::2] for each in (image, fit.synthetic, weights)))
    gain = gain.repeat(2, 0).repeat(2, 1).repeat(2, 2)[tuple(map(slice, image.shape))]
    total, mass = (
        gaussian_blur(x, _FOLD_VOXELS) for x in (weights * (image - gain * fit.synthetic), weights)
    )
    return gain * fit.synthetic, total / (mass + 1e-3)


def _estimate_bias_field(image: Array, synthetic: Array, weights: Array) -> Array:
    """Estimate the bias field from the voxels that agree with the atlas."""
    gain = np.ones_like(image)
    for done in range(4):
        gaps = image / gain - synthetic
        kept = weights * ((gaps > -_AGREEING[0]) & (gaps < _AGREEING[1]) if done else 1)
        total, mass = (gaussian_blur(kept * each, _BIAS_VOXELS) for each in (image, synthetic))
        gain = (total + 1e-6) / (mass + 1e-6)
    return gain
