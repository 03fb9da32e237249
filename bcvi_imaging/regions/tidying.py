"""Changes to a whole region at once. Each takes a mask that is not empty, and returns another."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.morphology import bounding_box, fill_mask_holes, signed_distance, widen_box

_SMOOTHING = 1.0  # a Gaussian's deviation, in the finest voxel side


def interpolate_slices(mask: Array, axis: int, spacing: Array) -> Array:
    """Each run of empty slices gets shapes that blend the two around it (Raya and Udupa 1990)."""
    box, found = widen_box(bounding_box(mask), 2), mask.copy()
    slices, sizes = np.moveaxis(found[box], axis, 0), np.delete(spacing, axis)
    for first, last in pairwise(np.flatnonzero(slices.any(axis=(1, 2)))):
        if last - first < 2:
            continue
        depths = _depth(slices[first], sizes), _depth(slices[last], sizes)
        # Moving each shape towards the other lets a slanted region through.
        way = np.subtract(*(ndimage.center_of_mass(slices[at]) for at in (last, first)))
        for index in range(first + 1, last):
            share = (index - first) / (last - first)
            near, far = (
                ndimage.shift(depth, way * part, order=1, mode="nearest")
                for depth, part in zip(depths, (share, share - 1), strict=True)
            )
            slices[index] = (1 - share) * near + share * far > 0
    return found


def _depth(shape: Array, sizes: Array) -> Array:
    return signed_distance(np.pad(shape, 1), sizes)[1:-1, 1:-1]


def fill_region_holes(mask: Array, slices_along: int | None = None) -> Array:
    """Fill the holes. With an axis, what is enclosed within any slice across it is filled too."""
    box, found = bounding_box(mask), mask.copy()
    found[box] = fill_mask_holes(mask[box], slices_along)
    return found


def smooth_region(mask: Array, spacing: Array) -> Array:
    """Spikes and pits go. The threshold keeps the size, which blurring alone would shrink."""
    box, found = widen_box(bounding_box(mask), 3), np.zeros_like(mask)
    blur = ndimage.gaussian_filter(
        mask[box].astype(np.float32), _SMOOTHING * spacing.min() / spacing
    )
    count, values = np.count_nonzero(mask), blur[blur > 0]
    found[box] = blur >= np.partition(values, -count)[-count]
    return found


def nearest_other_labels(labels: Array, label: int, freed: Array, spacing: Array) -> Array:
    """For each freed voxel, in C order, the nearest label but its own. That may be 0."""
    box = widen_box(bounding_box(freed), 4)
    is_own = labels[box] == label
    if is_own.all():
        return np.zeros(np.count_nonzero(freed), labels.dtype)
    nearest = ndimage.distance_transform_edt(is_own, spacing, False, True)
    return np.asarray(labels[box][tuple(nearest[:, freed[box]])])
