"""The means over pairs of a large sample of colours, from some of its pairs, in single precision.

The points are dealt into a ring, and each is paired with the next `_PARTNERS`. All count equally
often, and any stretch of the ring spans the sorted colours, so the pairs that are left out add
little to the sample's own error (an incomplete U-statistic), and rounding far less.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._support.golden_ratio import golden_shares
from .._support.jit import kernel
from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.points import Points

_PARTNERS = 768
_POINTS_PER_TASK = 1024
FEWEST_COLOURS = 4 * _PARTNERS  # with fewer, every pair costs little more


def colour_means(points: Points, images: Sequence[Array]) -> Array:
    """(images, 5): the means of d, d², e, e² and de. The weights must count draws."""
    clouds = np.hstack([points.values, *images]) - np.tile(points.mean, 1 + len(images))
    drawn = np.repeat(np.arange(len(points)), points.weights.astype(np.intp))
    ring = drawn[np.argsort(golden_shares(len(drawn)))]
    lines = (clouds / points.spread).astype(np.float32)[np.append(ring, ring[:_PARTNERS])].T
    firsts = range(0, len(ring), _POINTS_PER_TASK)
    sums = sum(in_parallel(partial(_ring_sums, np.ascontiguousarray(lines)), firsts))
    (d, dd, _), *others = np.divide(sums, len(ring) * _PARTNERS)
    return np.array([(d, dd, *each) for each in others])


@kernel
def _ring_sums(lines: Array, first: int) -> Array:
    """For each cloud of three lines: Σe, Σe² and Σde, where d is e of the first cloud."""
    sums, d = np.zeros((len(lines) // 3, 3)), np.zeros(_PARTNERS, np.float32)
    for i in range(first, min(first + _POINTS_PER_TASK, lines.shape[1] - _PARTNERS)):
        for cloud in range(len(sums)):
            xs, ys, zs = lines[3 * cloud, i:], lines[3 * cloud + 1, i:], lines[3 * cloud + 2, i:]
            x, y, z = xs[0], ys[0], zs[0]
            if cloud == 0:
                for j in range(_PARTNERS):
                    u, v, w = xs[j + 1] - x, ys[j + 1] - y, zs[j + 1] - z
                    d[j] = np.sqrt(u * u + v * v + w * w)
            length = square = product = np.float32(0)
            for j in range(_PARTNERS):
                u, v, w = xs[j + 1] - x, ys[j + 1] - y, zs[j + 1] - z
                squared = u * u + v * v + w * w
                e = np.sqrt(squared)
                length, square, product = length + e, square + squared, product + d[j] * e
            sums[cloud, 0] += length
            sums[cloud, 1] += square
            sums[cloud, 2] += product
    return sums
