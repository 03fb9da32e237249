"""The parts of a mask that hang on to the rest by a neck."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .._support.types import Array
from .neighbourhood import Point

_NECK = 0.6  # the most that a neck is thick, as a share of its lobe's thickness
_CONTACT = 0.45  # likewise for its area, as a share of a face of a cube of the lobe's volume


def lobe_at(mask: Array, cell: Point, kept: Sequence[Point]) -> Array:
    """The lobe that holds ``cell``. It is empty if there is none, or if it holds a kept cell."""
    depths, nothing = ndimage.distance_transform_edt(mask), np.zeros_like(mask)
    middle = climb_to_peak(depths, cell)
    cores, count = ndimage.label(depths > _NECK * depths[middle])
    if count < 2 or not cores[middle]:
        return nothing
    from skimage.segmentation import watershed  # slow to import

    lobe = watershed(-depths, cores, mask=mask) == cores[middle]  # type: ignore[no-untyped-call]
    contact = np.count_nonzero(ndimage.binary_dilation(lobe) & mask & ~lobe)
    is_body = any(lobe[each] for each in kept) if kept else lobe.sum() > 0.7 * mask.sum()
    return nothing if is_body or contact > _CONTACT * lobe.sum() ** (2 / 3) else np.asarray(lobe)


def climb_to_peak(depths: Array, cell: Point) -> Point:
    """Where a climb from ``cell`` ends."""
    heights = ndimage.gaussian_filter(depths, 1)
    while True:
        around = tuple(slice(max(at - 1, 0), at + 2) for at in cell)
        if heights[around].max() <= heights[cell]:
            return cell
        step = np.unravel_index(heights[around].argmax(), heights[around].shape)
        cell = tuple(side.start + int(by) for side, by in zip(around, step, strict=True))
