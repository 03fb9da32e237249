"""A scan's brightness in space, stored the same way whatever order its file had."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.resampling import three_axes
from ..image.resizing import resize_linear
from ..image.sampling import LINEAR, resample_by_matrix, sample_at, transform_points
from ..image.scan import Scan, affine_of, channel_stack, is_volume, origin_of, world_axes


def world_affine(scan: Scan) -> Array:
    """From an index to RAS millimetres. A plain picture lies as in ITK: its rows run along x."""
    if scan.affine is None and not is_volume(scan):
        return affine_of(scan)[[1, 0, 2, 3]]
    return affine_of(scan)


@dataclass(frozen=True, eq=False)
class RasOrder:
    """The order and direction of a scan's axes that is nearest to RAS."""

    scan_shape: tuple[int, ...]
    axes: tuple[int, ...]
    flips: tuple[int, ...]
    affine: Array

    @classmethod
    def of(cls, scan: Scan) -> Self:
        affine, shape = world_affine(scan), three_axes(scan.shape)
        found = world_axes(affine)
        axes = tuple(sorted(range(3), key=lambda axis: found[axis][0]))
        flips = tuple(place for place, axis in enumerate(axes) if not found[axis][1])
        affine = affine[:, [*axes, 3]]
        for place in flips:
            affine[:, 3] += affine[:, place] * (shape[axes[place]] - 1)
            affine[:, place] *= -1
        return cls(scan.shape, axes, flips, affine)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(three_axes(self.scan_shape)[axis] for axis in self.axes)

    @cached_property
    def stored_affine(self) -> Array:
        """From the scan's own indices to the same millimetres."""
        affine = self.affine.copy()
        for place in self.flips:
            affine[:, 3] += affine[:, place] * (self.shape[place] - 1)
            affine[:, place] *= -1
        return affine[:, [*np.argsort(self.axes), 3]]

    def turned(self, array: Array) -> Array:
        """A view of an array in the scan's shape."""
        return np.flip(array.reshape(three_axes(self.scan_shape)).transpose(self.axes), self.flips)

    def from_ras(self, array: Array) -> Array:
        """The way back, for an array that may have further axes."""
        order = *np.argsort(self.axes), *range(3, array.ndim)
        return (
            np.flip(array, self.flips).transpose(order).reshape(self.scan_shape + array.shape[3:])
        )


@dataclass(frozen=True, eq=False)
class GridImage:
    values: Array  # float32 with three axes, and NaN where there is no data
    affine: Array

    @classmethod
    def of(cls, scan: Scan, box: tuple[slice, ...] = (slice(0, None),) * 3) -> Self:
        """Colours give their mean, and several contrasts the first. ``box`` is of upright axes."""
        layers, upright = channel_stack(scan), RasOrder.of(scan)
        is_colour = layers.shape[-1] == 3 and not origin_of(scan).has_contrasts
        with np.errstate(all="ignore"):
            grey = layers.mean(axis=-1, dtype=np.float32) if is_colour else layers[..., 0]
            values = np.array(upright.turned(grey)[box], np.float32, order="C")
        if grey.dtype.kind == "f":
            values[np.isinf(values)] = np.nan
        if scan.valid is not None:
            values[~upright.turned(scan.valid)[box]] = np.nan
        affine = upright.affine.copy()
        affine[:, 3] += affine[:, :3] @ [side.start for side in box]
        affine[:, :3] *= [side.step or 1 for side in box]
        return cls(values, affine)

    @cached_property
    def spacing(self) -> Array:
        return np.asarray(np.linalg.norm(self.affine[:3, :3], axis=0))

    @cached_property
    def to_voxels(self) -> Array:
        return np.linalg.inv(self.affine)

    @property
    def thick(self) -> Array:
        """Which axes have more than one voxel."""
        return np.array(self.values.shape) > 1

    def downsampled(self, size: float) -> Self:
        """With voxels of about this size, along each axis where they are finer."""
        shape = np.array(self.values.shape)
        wanted = np.minimum(np.rint(shape * self.spacing / size).clip(4), shape).astype(int)
        to_own = np.diag([*shape / wanted, 1])
        to_own[:3, 3] = (shape / wanted - 1) / 2
        values = np.ascontiguousarray(resize_linear(self.values, wanted.tolist()))
        return type(self)(values, self.affine @ to_own)

    def blurred(self, sigma: float) -> Self:
        sigmas = sigma / self.spacing * self.thick
        return replace(self, values=ndimage.gaussian_filter(self.values, sigmas, truncate=2))

    def at(self, points: Array) -> Array:
        """At (n, 3) places in millimetres, and NaN beyond it."""
        return sample_at(self.values, transform_points(points, self.to_voxels), LINEAR, np.nan)

    def on(self, affine: Array, shape: tuple[int, ...], outside: float = np.nan) -> Array:
        """On another grid."""
        return resample_by_matrix(self.values, self.to_voxels @ affine, shape, LINEAR, outside)
