"""A deformable fit: small smooth steps up the local correlation, each composed with the last.

This is the greedy scheme of Vercauteren et al. (2009), on the measure of Avants et al. (2008).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..image.sampling import resample_by_matrix, sample_at, transform_points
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
    """Takes a place in the fixed image to its counterpart in the moving one."""

    shifts: Array  # (x, y, z, 3), in voxels of its own grid
    affine: Array  # of that grid, whose voxels are cubes along the axes

    @classmethod
    def none(cls, affine: Array, shape: tuple[int, ...]) -> Self:
        return cls(np.zeros((*shape, 3), np.float32), affine)

    def on(self, affine: Array, shape: tuple[int, ...]) -> Self:
        """The same warp on another grid."""
        to_own, scale = (
            np.linalg.inv(self._padded_affine) @ affine,
            self.affine[0, 0] / affine[0, 0],
        )
        parts = [
            resample_by_matrix(each, to_own, shape) * np.float32(scale) for each in self._padded()
        ]
        return type(self)(np.stack(parts, axis=-1), affine)

    def of(self, points: Array) -> Array:
        """Where (n, 3) places in millimetres go."""
        places = transform_points(points, np.linalg.inv(self._padded_affine))
        shifts = np.stack([sample_at(each, places) for each in self._padded()], axis=-1)
        return np.asarray(points + shifts * np.float32(self.affine[0, 0]))

    def apply(self, moving: Array) -> Array:
        """An image on the warp's grid, which may have channels, as it lies on the fixed one."""
        channels = np.ascontiguousarray(moving, np.float32).reshape(*moving.shape[:3], -1)
        found = kernels.run_by_planes(
            kernels.apply_displacements, channels.shape, channels, self.shifts
        )
        return found.reshape(moving.shape)

    def _padded(self) -> list[Array]:
        return [np.pad(self.shifts[..., axis], 2, "edge") for axis in range(3)]

    @property
    def _padded_affine(self) -> Array:
        affine = self.affine.copy()
        affine[:, 3] -= 2 * affine[:, :3].sum(axis=1)
        return affine


def refine_warp(
    warp: Warp, fixed: Array, moving: Array, weights: Array, schedule: WarpSchedule
) -> Warp:
    """All are on the warp's grid, with values from 0 to about 1. ``fixed`` is NaN where unknown."""
    known = np.isfinite(fixed)
    fixed = np.where(known, fixed, 0).astype(np.float32)
    sums = _local_means(np.stack([fixed, fixed**2, known], axis=-1, dtype=np.float32))
    weights = weights * (sums[..., 2] > 0.999)
    about = fixed, sums[..., 0], sums[..., 1] - sums[..., 0] ** 2, weights
    described, shape = np.stack(about, axis=-1, dtype=np.float32), warp.shifts.shape
    moving = np.ascontiguousarray(moving, np.float32)[..., None]
    for _ in range(schedule.steps):
        checkpoint()
        lying = warp.apply(moving)
        means = _local_means(kernels.run_by_planes(kernels.fill_products, shape, fixed, lying))
        step = kernels.run_by_planes(kernels.fill_forces, shape, described, lying, means)
        step = kernels.gaussian_blur(step, schedule.step_sigma)
        step *= np.float32(_LONGEST_STEP / max(step.max(), -step.min(), 1e-9))
        step += Warp(step, warp.affine).apply(warp.shifts)
        warp = Warp(kernels.gaussian_blur(step, schedule.warp_sigma), warp.affine)
    return warp


def _local_means(array: Array) -> Array:
    return kernels.run_by_planes(kernels.convolve, array.shape, array, _WINDOW)
