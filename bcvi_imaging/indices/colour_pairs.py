"""The sums over pairs of a sample of colours, in single precision.

Its rounding is a millionth of the sample's own error, and twice as many roots are taken at once.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from .._jit import kernel
from .._threads import in_parallel
from .._types import Array
from ..cluster.points import TILE, Points, tiled


def colour_sums(points: Points, images: Sequence[Array]) -> Array:
    """(images, 5): Σd, Σd², Σe, Σe², Σde, in units of the points' spread."""
    clouds = (
        np.hstack([points.values, *images]) - np.tile(points.mean, 1 + len(images))
    ) / points.spread
    clouds = clouds.astype(np.float32).astype(float)
    tiles, weights = (
        tiled(clouds).astype(np.float32),
        tiled(points.weights[:, None])[:, 0].astype(np.float32),
    )
    lengths, products = np.sum(
        list(in_parallel(partial(_tile_sums, tiles, weights), range(len(tiles)))), axis=0
    )
    # Summed squares need no pairs.
    centred = clouds - np.einsum("i,ij->j", points.weights, clouds) / points.n
    squares = points.n * np.einsum("i,ij->j", points.weights, centred**2).reshape(-1, 3).sum(axis=1)
    return np.array(
        [
            (lengths[0], squares[0], lengths[i], squares[i], products[i])
            for i in range(1, len(lengths))
        ]
    )


@kernel
def _tile_sums(tiles: Array, weights: Array, a: int) -> Array:
    """For each cloud, Σe and Σde over pairs of a point in tile ``a`` with one there or later."""
    sums, d = np.zeros((2, tiles.shape[1] // 3)), np.zeros(TILE, np.float32)
    for b in range(a, len(tiles)):
        w = weights[b]
        for i in range(TILE):
            weight = weights[a, i] * (0.5 if a == b else 1.0)
            for cloud in range(sums.shape[1]):
                f = 3 * cloud
                x, y, z = tiles[a, f, i], tiles[a, f + 1, i], tiles[a, f + 2, i]
                length = product = np.float32(0)
                if cloud == 0:
                    for j in range(TILE):
                        u, v, t = tiles[b, 0, j] - x, tiles[b, 1, j] - y, tiles[b, 2, j] - z
                        d[j] = w[j] * np.sqrt(u * u + v * v + t * t)
                        length += d[j]
                else:
                    for j in range(TILE):
                        u, v, t = tiles[b, f, j] - x, tiles[b, f + 1, j] - y, tiles[b, f + 2, j] - z
                        e = np.sqrt(u * u + v * v + t * t)
                        length += w[j] * e
                        product += d[j] * e
                sums[0, cloud] += weight * length
                sums[1, cloud] += weight * product
    return sums
