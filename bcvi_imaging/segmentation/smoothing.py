"""A neighbourhood prior on the memberships: mean-field passes of a Potts model.

The likelihood is a Gaussian at each centre. A pass carries evidence one voxel further, so any part
of the image follows exactly from a slightly larger part. That keeps memory small, and makes one
slice of a volume cheap.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from .._support.jit import kernel
from .._support.progress import checkpoint
from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.partitions import Partition
from .bias_field import BiasField
from .gaussians import Gaussians
from .pixel_table import with_background
from .preprocessing import Pixels

_PASSES = 4
_REACH = _PASSES + 1
# At strength 1, for each of six equally near neighbours:
_AGREEMENT = 0.7  # the reward, in log odds, for sharing its cluster
BLEND = 0.08  # the weight of its value beside the voxel's own
_SIZE_PRIOR = 0.5  # how far a large cluster is favoured; in full, it erodes thin and rare ones
_NUMBERS_PER_TILE = 4_000_000
_RUN = 128


def neighbour_weights(pixels: Pixels, strength: float) -> Array:
    """The weight of a neighbour along each of three axes."""
    # A slice, or a stack of thick ones, gets the pull of six neighbours from those it has.
    has_some = np.array(np.atleast_3d(pixels.table.codes).shape) > 1
    closeness = has_some / np.array((*(pixels.scan.spacing or (1, 1)), 1)[:3])
    return np.asarray(3 * strength * closeness / closeness.sum(), np.float32)


@dataclass(frozen=True, eq=False)
class Smoother:
    _codes: Array  # with three axes
    _features: Array  # (features, codes)
    _classes: Gaussians
    _blend: Array  # along each axis: the weight of a neighbour's value,
    _pull: Array  # and the reward for sharing its class
    _bias_field: tuple[BiasField, float] | None = None  # residual in feature 0, and its zero level

    @classmethod
    def of(cls, pixels: Pixels, partition: Partition, labels: Array, strength: float) -> Self:
        """Give all classes one variance. ``labels`` has the cluster, from 0, of each table row."""
        values, counts = pixels.feature_values, pixels.table.counts
        errors = ((values - partition.centers[labels]) ** 2).mean(axis=1)
        unit = max(np.sqrt(np.average(errors, weights=counts)), 1e-6)
        shares = (np.bincount(labels, counts, partition.k) + 1) / counts.sum()
        centers = (partition.centers / unit).astype(np.float32)
        log_shares = (_SIZE_PRIOR * min(strength, 1) * np.log(shares)).astype(np.float32)
        closeness, endless = neighbour_weights(pixels, strength), np.full(values.shape[1], np.inf)
        return cls(
            np.atleast_3d(pixels.table.codes),
            np.ascontiguousarray(with_background(values / unit).T, np.float32),
            Gaussians(centers, np.full_like(centers, 0.5), log_shares, -endless, endless),
            np.minimum(BLEND * closeness, 1),
            _AGREEMENT * closeness,
        )

    def labels(self, places: Sequence[Array]) -> Array:
        """``places`` has the rising indices wanted along each of the three axes."""
        return self._assemble(places, (), np.uint8, _most_likely_labels)

    def memberships(self, places: Sequence[Array]) -> Array:
        count = len(self._classes.centers)
        return self._assemble(places, (count,), np.float32, lambda q: np.moveaxis(q, 0, -1))

    def _assemble(
        self,
        places: Sequence[Array],
        extra: tuple[int, ...],
        dtype: type,
        finish: Callable[[Array], Array],
    ) -> Array:
        strides = np.abs(self._codes.strides) * (np.array(self._codes.shape) > 1)
        order = np.argsort(-strides, kind="stable")
        codes, wanted = self._codes.transpose(order), [places[axis] for axis in order]
        result: Array = np.zeros((*map(len, wanted), *extra), dtype)
        # Tiles of one size, as square as may be, so that the time is in step with the voxels.
        _, across, deep = (int(np.ptp(each)) + 1 for each in wanted)
        area = max((4 * _REACH) ** 2, _NUMBERS_PER_TILE // (len(self._classes.centers) * deep))
        tall = max(math.isqrt(area), area // across)
        rows = _even_runs(wanted[0], tall)
        columns = _even_runs(wanted[1], area // min(tall, int(np.ptp(wanted[0])) + 1))

        def fill(tile: tuple[slice, slice]) -> None:
            own = [wanted[0][tile[0]], wanted[1][tile[1]], wanted[2]]
            result[tile] = self._solve(codes, own, order, finish)

        list(in_parallel(fill, product(rows, columns)))
        return result.transpose(*np.argsort(order), *range(3, result.ndim))

    def _solve(
        self, codes: Array, places: list[Array], order: Array, finish: Callable[[Array], Array]
    ) -> Array:
        starts = [max(0, each[0] - _REACH) for each in places]
        box = codes[tuple(map(slice, starts, [each[-1] + 1 + _REACH for each in places]))]
        # Flat, inside a border of "outside", so that a neighbour is always a fixed step away.
        borders = [int(size > 1) for size in codes.shape]
        padded = np.pad(box, [(border, border) for border in borders])
        steps = np.where(borders, [padded[0].size, padded.shape[2], 1], 0).astype(np.uint64)
        margin = int(steps.max())
        flat = np.concatenate([padded.ravel(), np.zeros(_RUN + 2 * margin, padded.dtype)])
        flat = np.roll(flat, margin)
        inside = (flat > 0).astype(np.float32)
        runs = margin + _RUN * np.flatnonzero(
            np.logical_or.reduceat(padded.ravel() > 0, range(0, padded.size, _RUN))
        )
        grid = runs.astype(np.uint64), steps, inside

        values = np.zeros((len(self._features), len(flat)), np.float32)
        _blend(*grid, self._blend[order], self._features.take(flat, axis=1), values)
        if self._bias_field:
            field, black = self._bias_field
            spans = [start + np.arange(size) for start, size in zip(starts, box.shape, strict=True)]
            gain = field.over([spans[axis] for axis in np.argsort(order)]).transpose(order)
            first = values[0, margin : margin + padded.size].reshape(padded.shape)
            first = first[tuple(map(slice, borders, np.add(borders, box.shape)))]
            first[:] = black + (first - black) / gain
        classes, values = self._classes, self._classes.bounded(values)
        gaussians = classes.centers, classes.sharpness, classes.heights
        shares, updated = np.zeros((2, len(classes.centers), len(flat)), np.float32)
        for _ in range(1 + _PASSES):
            checkpoint()
            _update(*grid, self._pull[order], values, *gaussians, shares, updated)
            shares, updated = updated, shares
        found = finish(shares[:, margin : margin + padded.size].reshape(-1, *padded.shape))
        for axis, each in enumerate(places):
            found = found.take(each - starts[axis] + borders[axis], axis=axis)
        return found


def _even_runs(places: Array, longest: int) -> list[slice]:
    """Parts of rising ``places`` that each span about the same length, and no more than this."""
    span = int(np.ptp(places)) + 1
    parts = (places - places[0]) * -(-span // longest) // span
    starts = np.unique(parts, return_index=True)[1].tolist()
    return list(map(slice, starts, [*starts[1:], len(places)]))


def _most_likely_labels(shares: Array) -> Array:
    """The label from 1, or 0 where there is no membership. Quicker than `argmax` across rows."""
    labels, most = np.zeros(shares.shape[1:], np.uint8), np.zeros(shares.shape[1:], np.float32)
    for label, share in enumerate(shares, 1):
        np.maximum(labels, (share > most) * np.uint8(label), out=labels)
        np.maximum(most, share, out=most)
    return labels


# Unsigned indices spare the check for negative ones, which would keep these loops from vectorising.


@kernel
def _blend(
    runs: Array, steps: Array, inside: Array, pull: Array, raw: Array, values: Array
) -> None:
    """Average each value with a little of its neighbours' inside the mask."""
    a, b, c = steps
    pull_a, pull_b, pull_c = pull
    for f in range(len(raw)):
        x, out = raw[f], values[f]
        for start in runs:
            for offset in range(_RUN):
                i = start + np.uint64(offset)
                total = pull_a * (x[i - a] + x[i + a]) + pull_b * (x[i - b] + x[i + b])
                total += pull_c * (x[i - c] + x[i + c]) + x[i]
                weight = pull_a * (inside[i - a] + inside[i + a]) + np.float32(1)
                weight += pull_b * (inside[i - b] + inside[i + b])
                weight += pull_c * (inside[i - c] + inside[i + c])
                out[i] = total / weight


@kernel
def _update(
    runs: Array,
    steps: Array,
    inside: Array,
    pull: Array,
    values: Array,
    centers: Array,
    sharpness: Array,
    log_heights: Array,
    shares: Array,
    updated: Array,
) -> None:
    """One mean-field pass."""
    a, b, c = steps
    pull_a, pull_b, pull_c = pull
    half, one = np.float32(0.5), np.float32(1)
    odds = np.empty((len(centers), _RUN), np.float32)
    top, total = np.empty(_RUN, np.float32), np.empty(_RUN, np.float32)
    for start in runs:
        for n in range(_RUN):
            top[n], total[n] = -np.inf, 0
        for j in range(len(centers)):
            q, prior = shares[j], log_heights[j]
            for n in range(_RUN):
                i = start + np.uint64(n)
                near = pull_a * (q[i - a] + q[i + a]) + pull_b * (q[i - b] + q[i + b])
                odds[j, n] = prior + near + pull_c * (q[i - c] + q[i + c])
            for f in range(len(values)):
                center, cost = centers[j, f], sharpness[j, f]
                for n in range(_RUN):
                    gap = values[f, start + np.uint64(n)] - center
                    odds[j, n] -= cost * gap * gap
            for n in range(_RUN):
                top[n] = max(top[n], odds[j, n])
        for j in range(len(centers)):
            for n in range(_RUN):
                # exp(x) as exp(x / 32) squared five times: within 1e-4, and it vectorises.
                x = max(odds[j, n] - top[n], np.float32(-20)) * np.float32(1 / 32)
                power = one + x * (one + x * (half + x * np.float32(1 / 6)))
                for _ in range(5):
                    power *= power
                odds[j, n] = power
                total[n] += power
        for n in range(_RUN):
            total[n] = inside[start + np.uint64(n)] / total[n]
        for j in range(len(centers)):
            for n in range(_RUN):
                updated[j, start + np.uint64(n)] = odds[j, n] * total[n]
