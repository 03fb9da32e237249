"""The lesion that a user means by a click."""

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...errors import DataError
from ...image.morphology import components_at, widen_box
from ...regions.volume_outline import outline_in_volume
from ..cropping import CroppedBrain
from .rows import MASS
from .white_matter import CorrectedFlair

_SLACK_MM, _REACH_MM = 1.5, 16.0  # from the click: to the peak, and to the lesion's far edge
_LEAST_RISE = 0.04  # above white matter: less is noise
_SHARES = np.linspace(0.9, 0.4, 11)  # of the way from the tissue around it to its peak
_LEAK = 2.5  # a lesion grows more slowly than this from one share to the next


def lesion_at(
    brain: CroppedBrain, flair: CorrectedFlair, point: tuple[int, ...], label: int
) -> Array:
    """Outline the lesion at a point, as a mask in the scan's shape."""
    at = brain.index_of(point)
    if at is None or not brain.mask[at]:
        raise DataError("That point is outside the brain. Paint the lesion with the brush.")
    if label == MASS:
        return brain.uncrop(
            outline_in_volume(flair.outline_image, None, [at], [], None) & brain.mask
        )
    return brain.uncrop(_grow_from_peak(flair, at))


def _grow_from_peak(flair: CorrectedFlair, at: tuple[int, ...]) -> Array:
    """Lower a threshold from the peak beside the point, until it would leak into the cortex."""
    cell = tuple(slice(each, each + 1) for each in at)
    window = widen_box(cell, np.ceil(_REACH_MM / flair.spacing).astype(int))
    values, at = flair.smooth[window], tuple(np.subtract(at, [side.start for side in window]))
    clicked = np.zeros(values.shape, bool)
    clicked[at] = True
    near = ndimage.maximum_filter(clicked, 2 * (_SLACK_MM / flair.spacing).astype(int) + 1)
    top = tuple(map(int, np.unravel_index((values * near).argmax(), values.shape)))
    level = flair.white_level[window][top]
    if values[top] < level + _LEAST_RISE:
        raise DataError("Nothing is brighter than white matter there. Paint it with the brush.")
    spot, mm3 = clicked, flair.spacing.prod()
    for share in _SHARES:
        wider = components_at(values >= level + share * (values[top] - level), [top]) | clicked
        if spot.sum() > 1 and wider.sum() * mm3 > _LEAK * spot.sum() * mm3 + 20:
            break
        spot = wider
    found = np.zeros(flair.smooth.shape, bool)
    found[window] = spot
    return found
