"""A sample of a scan in small cubes, so that a sampled voxel still has its neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Array
from ...image.planes import resize_nearest
from ...segmentation.pixel_table import look_up

# Neighbours are alike, so a few large cubes would make a noisy sample.
_SIDE, _SIDE_ON_A_SLICE = 4, 23
_MOST_VOXELS = 256_000


@dataclass(frozen=True, eq=False)
class Patches:
    places: Array  # (3, n) indices of the sampled voxels, all inside the mask
    neighbours: Array  # (n, 6): two along each axis, with n for one that is missing

    @classmethod
    def of(cls, codes: Array, tones: Array) -> Self:
        """``codes`` has three axes, and is 0 outside the mask. ``tones`` is by code, about 0."""
        side = _SIDE_ON_A_SLICE if 1 in codes.shape else _SIDE
        sides = np.minimum(side, codes.shape)
        occupied = _by_patch(np.logical_or, codes > 0, side)
        corners = np.argwhere(occupied) * side
        if len(corners) > (most := _MOST_VOXELS // sides.prod()):
            # Evenly from the darkest to the brightest, since pure CSF lies in only a few.
            extremes = _by_patch(np.add, look_up(codes, (tones**3).astype(np.float32)), side)
            ranking = np.argsort(extremes[occupied], kind="stable")
            corners = corners[np.sort(resize_nearest(ranking, (most,)))]
        places = corners.T[:, :, None, None, None] + np.indices(tuple(sides))[:, None]
        inside = np.asarray((np.moveaxis(places, 0, -1) < codes.shape).all(axis=-1))
        inside[inside] = codes[tuple(places[:, inside])] > 0

        count = np.count_nonzero(inside)
        numbers = np.full(inside.shape, count, np.uint32)
        numbers[inside] = np.arange(count)
        numbers = np.pad(numbers, [(0, 0), *[(0, 1)] * 3], constant_values=count)
        shifted = (np.roll(numbers, by, axis) for axis in (1, 2, 3) for by in (1, -1))
        neighbours = np.column_stack([each[:, :-1, :-1, :-1][inside] for each in shifted])
        return cls(places[:, inside], neighbours)

    def around(self, values: Array, closeness: Array) -> Array:
        """For each row of ``values``, each voxel's sum over its neighbours, weighted by axis."""
        padded = np.zeros((len(values), len(self.neighbours) + 1), np.float32)
        padded[:, :-1] = values
        sums = np.empty(values.shape, np.float32)
        _sum_around(self.neighbours, closeness, padded, sums)
        return sums


def _by_patch(combine: np.ufunc, volume: Array, side: int) -> Array:
    for axis in np.argsort(np.abs(volume.strides)):
        volume = combine.reduceat(volume, range(0, volume.shape[axis], side), int(axis))
    return volume


@kernel
def _sum_around(neighbours: Array, closeness: Array, values: Array, sums: Array) -> None:
    a, b, c = closeness
    for row in range(len(values)):
        x = values[row]
        for i in range(len(neighbours)):
            near = neighbours[i]
            total = a * (x[near[0]] + x[near[1]]) + b * (x[near[2]] + x[near[3]])
            sums[row, i] = total + c * (x[near[4]] + x[near[5]])
