"""The intracranial volume: the space within the skull.

On most contrasts the fluid around the brain is as dark as bone, so its edge cannot be seen. The
atlas's whole head is fitted by a stiff warp, which the skull and the scalp steer, and places it.
"""

import numpy as np

from ..._support.types import Array
from ...image.grid import resample
from ...image.scan import Scan
from ...registration.deformable import Warp, WarpSchedule, refine_warp
from ...registration.volumes import GridImage
from ..atlas import data
from ..atlas.registration import AtlasRegistration
from ..cropping import CroppedBrain

_SCHEDULE = WarpSchedule(25, 2.5, 1.0)
_STEERING_MM, _SCALP_MM = (-24, 4), (-22, -9)  # depths below the brain's edge
_LEAST_SCALP = 0.2  # the share of those depths that stands out from the rest


def resample_head(scan: Scan, brain: CroppedBrain, fit: AtlasRegistration) -> Array | None:
    """Resample the whole head to the registration's grid. None if there is no skull to go by."""
    steps = np.rint(2 * fit.unit_mm / brain.grid.spacing).astype(int).clip(1)
    thinned = GridImage.of(scan, tuple(slice(0, None, step) for step in steps))
    head = brain.scale(thinned.resample(fit.grid)).clip(0, 1.5)
    upper = np.s_[..., head.shape[2] // 2 :]
    around = head[upper][_between(fit.depth[upper], _SCALP_MM)]
    around = around[np.isfinite(around)]
    if not len(around) or np.mean(np.abs(around - np.quantile(around, 0.2)) > 0.08) < _LEAST_SCALP:
        return None
    return np.asarray(head)


def intracranial_mask(
    head: Array, brain: CroppedBrain, fit: AtlasRegistration, *, has_bright_csf: bool
) -> Array:
    """The space within the skull, on the brain's grid."""
    fine, atlas = data.load_level(2), data.load_level(4)
    template = atlas.head_t2 if has_bright_csf else atlas.head_t1
    weights = _between(atlas.depth, _STEERING_MM)
    warp = refine_warp(Warp.identity(atlas.grid), data.halve(head), template, weights, _SCHEDULE)
    depth = warp.resample(fine.grid).apply(fine.depth)
    return np.asarray(brain.mask | (resample(depth, fit.grid, brain.grid, outside=-1) > 0))


def _between(depth: Array, limits: tuple[int, int]) -> Array:
    return np.asarray((depth > limits[0]) & (depth < limits[1]))
