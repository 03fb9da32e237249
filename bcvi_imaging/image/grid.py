"""A grid of voxels in space, and the one way to move an array from one grid to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.progress import checkpoint
from .._support.threads import in_parallel
from .._support.types import Array
from .scan import Scan, affine_of, is_picture, world_axes

NEAREST, LINEAR, CUBIC = 0, 1, 3  # the degree of the interpolation
_PLANES_A_TASK = 8


@dataclass(frozen=True, eq=False)
class Grid:
    shape: tuple[int, ...]  # always of three axes
    affine: Array  # from an index to RAS millimetres

    @classmethod
    def of(cls, scan: Scan) -> "Grid":
        """A plain picture lies as in ITK: its rows run along x."""
        affine = affine_of(scan)
        return cls(three_axes(scan.shape), affine[[1, 0, 2, 3]] if is_picture(scan) else affine)

    @cached_property
    def spacing(self) -> Array:
        return np.asarray(np.linalg.norm(self.affine[:3, :3], axis=0))

    @property
    def voxel_ml(self) -> float:
        return abs(float(np.linalg.det(self.affine[:3, :3]))) / 1000

    @property
    def long_axes(self) -> Array:
        """Whether each axis has more than one voxel."""
        return np.array(self.shape) > 1

    @cached_property
    def inverse(self) -> Array:
        return np.linalg.inv(self.affine)

    def to_mm(self, indices: Array) -> Array:
        return transform_points(indices, self.affine)

    def to_indices(self, points: Array) -> Array:
        return transform_points(points, self.inverse)

    def matrix_to(self, other: "Grid") -> Array:
        """From this grid's indices to the other's."""
        return np.asarray(other.inverse @ self.affine)

    def corners_in(self, other: "Grid") -> Array:
        """Where this grid's eight corner voxels lie, in the other's indices."""
        corners = np.indices((2, 2, 2)).reshape(3, -1).T * np.subtract(self.shape, 1.0)
        return transform_points(corners, self.matrix_to(other))

    def transformed(self, matrix: Array) -> "Grid":
        """The same voxels in another space, such as a registration's matrix leads to."""
        return Grid(self.shape, matrix @ self.affine)

    def cropped(self, box: Sequence[slice]) -> "Grid":
        """The grid of ``array[box]``."""
        kept = [range(size)[side] for size, side in zip(self.shape, box, strict=True)]
        affine = self.affine.copy()
        affine[:, 3] += affine[:, :3] @ [each.start for each in kept]
        affine[:, :3] *= [each.step for each in kept]
        return Grid(tuple(map(len, kept)), affine)

    def respaced(self, shape: ArrayLike, steps: ArrayLike = 1, start: ArrayLike = 0) -> "Grid":
        """A grid along the same axes, whose first voxel and steps are in this one's indices."""
        matrix = np.diag([*np.broadcast_to(steps, 3), 1.0])
        matrix[:3, 3] = start
        return Grid(tuple(np.asarray(shape, int).tolist()), self.affine @ matrix)


def resample(
    values: Array,
    source: Grid,
    target: Grid,
    order: int = LINEAR,
    *,
    outside: float | None = 0.0,
    exact: bool = False,
) -> Array:
    """Resample an array from ``source`` to ``target``, with ``outside`` where it does not reach.

    The result is float32, from a kernel. With ``exact``, SciPy works in double precision and keeps
    the array's type. That is slower but needs no Numba. It repeats the edge if ``outside`` is None.
    """
    values, matrix = values.reshape(source.shape), target.matrix_to(source)
    if not exact:
        assert outside is not None
        return _resample_by_planes(values, matrix, target.shape, order, outside)
    from scipy import ndimage  # slow to import

    checkpoint()
    mode = "nearest" if outside is None else "grid-constant" if order == NEAREST else "constant"
    options = {"output_shape": target.shape, "order": order, "mode": mode, "cval": outside or 0}
    return np.asarray(ndimage.affine_transform(values, matrix, **options))


def _resample_by_planes(
    volume: Array, matrix: Array, shape: tuple[int, ...], order: int, outside: float
) -> Array:
    from .interpolation import interpolate  # with Numba, which is slow to import

    volume, found = np.ascontiguousarray(volume, np.float32), np.empty(shape, np.float32)
    plane = transform_points(np.indices((1, *shape[1:]), float).reshape(3, -1).T, matrix).T.copy()

    def fill(first: int) -> None:
        places = np.empty(plane.shape[::-1], np.float32)
        for index in range(first, min(first + _PLANES_A_TASK, shape[0])):
            for axis in range(3):
                places[:, axis] = plane[axis] + index * matrix[axis, 0]
            interpolate(volume, places, order, float(outside), found[index].ravel())

    list(in_parallel(fill, range(0, shape[0], _PLANES_A_TASK)))
    return found


@dataclass(frozen=True)
class AxisOrder:
    """A transposition and flips, which move a scan's voxels without interpolating."""

    scan_shape: tuple[int, ...]
    axes: tuple[int, ...]
    flips: tuple[int, ...]  # of the transposed axes

    @classmethod
    def nearest_ras(cls, scan: Scan) -> Self:
        found = world_axes(Grid.of(scan).affine)
        axes = tuple(sorted(range(3), key=lambda axis: found[axis][0]))
        return cls(scan.shape, axes, tuple(n for n, axis in enumerate(axes) if not found[axis][1]))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(three_axes(self.scan_shape)[axis] for axis in self.axes)

    def reorder_grid(self, grid: Grid) -> Grid:
        affine = grid.affine[:, [*self.axes, 3]]
        for axis in self.flips:
            affine[:, 3] += affine[:, axis] * (self.shape[axis] - 1)
            affine[:, axis] *= -1
        return Grid(self.shape, affine)

    def apply(self, array: Array) -> Array:
        """A view of an array in the scan's shape, which may have further axes."""
        array = array.reshape(three_axes(self.scan_shape) + array.shape[len(self.scan_shape) :])
        return np.flip(array.transpose(*self.axes, *range(3, array.ndim)), self.flips)

    def undo(self, array: Array) -> Array:
        restored = np.flip(array, self.flips).transpose(
            *np.argsort(self.axes), *range(3, array.ndim)
        )
        return restored.reshape(self.scan_shape + array.shape[3:])


def transform_points(points: Array, matrix: Array) -> Array:
    """Apply a 4 × 4 matrix to (n, 3) points. BLAS would sum in an order of its own choosing."""
    matrix = matrix.astype(np.result_type(points, np.float32))
    found, (x, y, z) = np.empty(points.shape, matrix.dtype), points.T
    for axis, (a, b, c, shift) in enumerate(matrix[:3]):
        found[:, axis] = a * x + b * y + c * z + shift
    return found


def three_axes(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape, 1)[:3]
