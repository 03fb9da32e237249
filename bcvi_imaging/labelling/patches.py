"""A sample of a scan in small cubes, so that a sampled voxel still has its neighbours."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._jit import kernel
from .._spreading import golden_shares
from .._types import Array

_PATCH_VOXELS = 512
_MOST_PATCHES = 320


@dataclass(frozen=True, eq=False)
class Patches:
    places: Array  # (3, n) indices of the sampled voxels, all inside the mask
    neighbours: Array  # (n, 6): two along each axis, with n for one that is missing

    @classmethod
    def of(cls, codes: Array) -> Self:
        """``codes`` has three axes, and is 0 outside the mask."""
        side = round(_PATCH_VOXELS ** (1 / max(1, sum(size > 1 for size in codes.shape))))
        sides = np.minimum(side, codes.shape)
        occupied = codes > 0
        for axis in np.argsort(np.abs(codes.strides)):
            starts = range(0, codes.shape[axis], side)
            occupied = np.logical_or.reduceat(occupied, starts, int(axis))
        corners = np.argwhere(occupied) * side
        # Evenly through the mask, and offset so that they do not line up in columns.
        corners = corners[np.argsort(golden_shares(len(corners)))[:_MOST_PATCHES]]
        places = corners.T[:, :, None, None, None] + np.indices(tuple(sides))[:, None]
        inside = (np.moveaxis(places, 0, -1) < codes.shape).all(axis=-1)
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


@kernel
def _sum_around(neighbours: Array, closeness: Array, values: Array, sums: Array) -> None:
    a, b, c = closeness
    for row in range(len(values)):
        x = values[row]
        for i in range(len(neighbours)):
            near = neighbours[i]
            total = a * (x[near[0]] + x[near[1]]) + b * (x[near[2]] + x[near[3]])
            sums[row, i] = total + c * (x[near[4]] + x[near[5]])
