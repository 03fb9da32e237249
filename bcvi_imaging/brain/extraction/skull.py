"""Telling a scan that is already stripped from a whole head."""

import numpy as np
from scipy import ndimage

from . import LARGEST_BRAIN_ML
from .head import VOXEL_MM, Head

_SKULL_DEPTHS_MM = np.arange(0, 22, 2)
_PEAK = 2.0  # fat, or bone on CT, beside the brain
_DIP = 0.75  # how dark the skull is, at most, beside the scalp and the brain


def has_skull(head: Head) -> bool:
    """Whether brightness dips between a scalp and what lies deeper, or it is too large a brain."""
    if head.is_measured and head.body.sum() * VOXEL_MM**3 > 1000 * LARGEST_BRAIN_ML:
        return True
    if head.body.all():
        return False
    shells = ndimage.distance_transform_edt(head.body) * VOXEL_MM
    layers = [head.values[(shells > depth) & (shells <= depth + 2)] for depth in _SKULL_DEPTHS_MM]
    core = head.values[shells > _SKULL_DEPTHS_MM[-1]]
    if not len(core) or not all(map(len, layers)):
        return False
    profiles = np.array([np.quantile(layer, (0.3, 0.5)) for layer in layers])
    beside = np.minimum(np.maximum.accumulate(profiles), np.quantile(core, (0.3, 0.5)))
    return bool((profiles < _DIP * beside).any() or profiles[:, 0].max() > _PEAK * np.median(core))
