"""The voxels of a mask as a list, and Gaussian classes on them under a Potts prior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._support.jit import kernel
from ..._support.threads import in_parallel
from ..._support.types import Array
from ...segmentation.gaussians import Gaussians

_VOXELS_A_TASK = 1 << 16


@dataclass(frozen=True, eq=False)
class MaskVoxels:
    flat: Array  # indices into the mask
    neighbours: Array  # (n, 6): two along each axis, with n for one that is missing
    shape: tuple[int, ...]

    @classmethod
    def of(cls, mask: Array) -> Self:
        flat = np.flatnonzero(mask)
        numbers = np.full(np.add(mask.shape, 2), len(flat), np.uint32)
        numbers[1:-1, 1:-1, 1:-1][mask] = np.arange(len(flat))
        neighbours = np.empty((len(flat), 6), np.uint32)
        _list_neighbours(numbers, neighbours)
        return cls(flat, neighbours, mask.shape)

    def __len__(self) -> int:
        return len(self.flat)

    def places(self, which: slice = slice(None)) -> Array:
        """(n, 3) indices, as float32."""
        return np.stack(np.unravel_index(self.flat[which], self.shape), axis=-1, dtype=np.float32)

    def image(self, values: Array) -> Array:
        found = np.zeros((np.prod(self.shape), *values.shape[1:]), values.dtype)
        found[self.flat] = values
        return found.reshape(self.shape + values.shape[1:])

    def blend(self, values: Array, guide: Array, pull: Array, reach: float) -> Array:
        """Average (n, contrasts) values with their neighbours', unless a guide is ``reach`` off."""
        found = np.empty_like(values)
        self.run_in_parts(_blend, self.neighbours, pull, values, guide, np.float32(reach), found)
        return found

    def sweep(
        self,
        values: Array,
        log_priors: Array,
        classes: Gaussians,
        pull: Array,
        shares: Array | None,
    ) -> Array:
        """One mean-field pass. The shares have a last row of zeros, for missing neighbours."""
        updated = np.zeros((len(self) + 1, len(classes.centers)), np.float32)
        before = np.zeros_like(updated) if shares is None else shares
        self.run_in_parts(
            _sweep, self.neighbours, pull, values, log_priors, classes, before, updated
        )
        return updated

    def purity(self, shares: Array, which: Array | slice) -> Array:
        """For some voxels: each share, times the square of its neighbours' mean share."""
        around = sum(shares.take(side, axis=0) for side in self.neighbours[which].T)
        return np.asarray(shares[:-1][which] * (around / 6) ** 2)

    def run_in_parts(self, fill: Callable[..., None], *arrays: object) -> None:
        """Run a kernel whose last two arguments are a range of voxels."""

        def part(first: int) -> None:
            fill(*arrays, first, min(first + _VOXELS_A_TASK, len(self)))

        list(in_parallel(part, range(0, len(self), _VOXELS_A_TASK)))


@kernel
def _list_neighbours(numbers: Array, found: Array) -> None:
    for x in range(1, numbers.shape[0] - 1):
        for y in range(1, numbers.shape[1] - 1):
            for z in range(1, numbers.shape[2] - 1):
                n = numbers[x, y, z]
                if n < len(found):
                    found[n, 0], found[n, 1] = numbers[x - 1, y, z], numbers[x + 1, y, z]
                    found[n, 2], found[n, 3] = numbers[x, y - 1, z], numbers[x, y + 1, z]
                    found[n, 4], found[n, 5] = numbers[x, y, z - 1], numbers[x, y, z + 1]


@kernel
def _blend(
    neighbours: Array,
    pull: Array,
    values: Array,
    guide: Array,
    reach: float,
    found: Array,
    first: int,
    last: int,
) -> None:
    weights, one = np.empty(6, np.float32), np.float32(1)
    for n in range(first, last):
        total = one
        for side in range(6):
            other = min(neighbours[n, side], np.uint32(len(values) - 1))
            gap = (guide[other] - guide[n]) / reach
            closeness = max(one - gap * gap, np.float32(0))
            weights[side] = pull[side // 2] * closeness * closeness * (other == neighbours[n, side])
            total += weights[side]
        for f in range(values.shape[1]):
            blend = values[n, f]
            for side in range(6):
                blend += (
                    weights[side] * values[min(neighbours[n, side], np.uint32(len(values) - 1)), f]
                )
            found[n, f] = blend / total


@kernel
def _sweep(
    neighbours: Array,
    pull: Array,
    values: Array,
    log_priors: Array,
    classes: Gaussians,
    shares: Array,
    updated: Array,
    first: int,
    last: int,
) -> None:
    centers, sharpness, heights, low, high = classes
    count, contrasts = centers.shape
    near, odds = np.empty(count, np.float32), np.empty(count, np.float32)
    for n in range(first, last):
        a, b, c = neighbours[n, 0], neighbours[n, 1], neighbours[n, 2]
        d, e, f = neighbours[n, 3], neighbours[n, 4], neighbours[n, 5]
        top, total = np.float32(-np.inf), np.float32(0)
        for j in range(count):
            odds[j] = log_priors[n, j]
            if odds[j] > -np.inf:
                near[j] = pull[0] * (shares[a, j] + shares[b, j])
                near[j] += pull[1] * (shares[c, j] + shares[d, j])
                near[j] += pull[2] * (shares[e, j] + shares[f, j])
                odds[j] += heights[j] + near[j]
                for m in range(contrasts):
                    gap = min(max(values[n, m], low[m]), high[m]) - centers[j, m]
                    odds[j] -= sharpness[j, m] * gap * gap
                top = max(top, odds[j])
        for j in range(count):
            odds[j] = np.exp(odds[j] - top) if odds[j] > top - 9 else 0
            total += odds[j]
        for j in range(count):
            updated[n, j] = odds[j] / total
