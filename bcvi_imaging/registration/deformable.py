"""Deformable registration: small smooth steps up the local correlation, composed in turn.

This is the greedy scheme of Vercauteren et al. (2009), on the measure of Avants et al. (2008).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..image.grid import Grid, resample
from ..image.interpolation import sample_at
from . import kernels

_WINDOW = np.full(3, 1 / 3, np.float32)
_LONGEST_STEP = 0.6  # voxels: short enough to keep the warp from folding


@dataclass(frozen=True)
class WarpSchedule:
    steps: int
    step_sigma: float = 1.5  # voxels, by which each step is smoothed
    warp_sigma: float = 0.65  # and then the whole warp


@dataclass(frozen=True, eq=False)
class Warp:
    """A displacement field, from a place in the fixed image to its match in the moving one."""

    shifts: Array  # (x, y, z, 3), in voxels
    grid: Grid  # whose voxels are cubes along the axes

    @classmethod
    def identity(cls, grid: Grid) -> Self:
        return cls(np.zeros((*grid.shape, 3), np.float32), grid)

    def resample(self, target: Grid) -> Self:
        (parts, grid), scale = self._padded(), np.float32(self.grid.spacing[0] / target.spacing[0])
        shifts = [resample(each, grid, target) * scale for each in parts]
        return type(self)(np.stack(shifts, axis=-1), target)

    def move_points(self, points: Array) -> Array:
        """Displace (n, 3) points, in millimetres."""
        parts, grid = self._padded()
        indices = grid.to_indices(points)
        shifts = np.stack([sample_at(each, indices) for each in parts], axis=-1)
        return np.asarray(points + shifts * np.float32(self.grid.spacing[0]))

    def apply(self, moving: Array) -> Array:
        return warp_image(moving, self.shifts)

    def _padded(self) -> tuple[list[Array], Grid]:
        parts = [np.pad(self.shifts[..., axis], 2, "edge") for axis in range(3)]
        return parts, self.grid.respaced(parts[0].shape, start=-2)


def warp_image(moving: Array, shifts: Array) -> Array:
    """Read an image, which may have channels, at each voxel's own index plus its shift."""
    channels = np.ascontiguousarray(moving, np.float32).reshape(*moving.shape[:3], -1)
    found = kernels.run_by_planes(kernels.apply_displacements, channels.shape, channels, shifts)
    return found.reshape(moving.shape)


def refine_warp(
    warp: Warp, fixed: Array, moving: Array, weights: Array, schedule: WarpSchedule
) -> Warp:
    """Run the schedule. Images are on the warp's grid, from 0 to 1, and NaN where unknown."""
    known = np.isfinite(fixed)
    fixed = np.where(known, fixed, 0).astype(np.float32)
    sums = _local_means(np.stack([fixed, fixed**2, known], axis=-1, dtype=np.float32))
    weights = weights * (sums[..., 2] > 0.999)
    parts = fixed, sums[..., 0], sums[..., 1] - sums[..., 0] ** 2, weights
    fixed_stats, shape = np.stack(parts, axis=-1, dtype=np.float32), warp.shifts.shape
    moving = np.ascontiguousarray(moving, np.float32)[..., None]
    for _ in range(schedule.steps):
        checkpoint()
        warped = warp.apply(moving)
        means = _local_means(kernels.run_by_planes(kernels.fill_products, shape, fixed, warped))
        step = kernels.run_by_planes(kernels.fill_forces, shape, fixed_stats, warped, means)
        step = kernels.gaussian_blur(step, schedule.step_sigma)
        step *= np.float32(_LONGEST_STEP / max(step.max(), -step.min(), 1e-9))
        step += warp_image(warp.shifts, step)
        warp = Warp(kernels.gaussian_blur(step, schedule.warp_sigma), warp.grid)
    return warp


def _local_means(array: Array) -> Array:
    return kernels.run_by_planes(kernels.convolve, array.shape, array, _WINDOW)
