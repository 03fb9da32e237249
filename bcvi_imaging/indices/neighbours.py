"""CVNN's separation: how often a point's nearest neighbours lie in another cluster."""

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..cluster.points import Points
from .fits import TIE, Fit, Fits, Values

_CELLS_PER_QUERY = 1_000_000


def separations(fits: Fits) -> Values:
    point, neighbour, share = _neighbour_shares(fits.points, fits.options.neighbors)

    def separation(fit: Fit) -> float:
        outside = share * (fit.labels[point] != fit.labels[neighbour])
        return float(np.nanmax(fit.cluster_mean(np.bincount(point, outside, len(fit.points)))))

    return fits.each(separation)


def _neighbour_shares(points: Points, neighbors: int) -> tuple[Array, Array, Array]:
    """(point, neighbour, the share of the point's neighbourhood that it fills).

    A point's own copies count as neighbours. Points that tie for the last places share them, so
    the order of the rows does not matter.
    """
    from scipy.spatial import KDTree  # slow to import

    tree, wanted = KDTree(points.values), min(neighbors, points.n - 1)
    tolerance = TIE * points.spread
    queue, found = [(np.arange(len(points)), neighbors + 2)], []
    while queue:
        checkpoint()
        asking, reach = queue.pop()
        reach = min(reach, len(points))
        if len(asking) > 1 and len(asking) * reach > _CELLS_PER_QUERY:
            queue += [(half, reach) for half in np.array_split(asking, 2)]
            continue
        distances, near = tree.query(points.values[asking], range(1, reach + 1))
        mass = np.maximum(points.weights[near] - (near == asking[:, None]), 0)
        last = np.minimum((np.cumsum(mass, axis=1) < wanted).sum(axis=1), reach - 1)
        beyond = distances - np.take_along_axis(distances, last[:, None], axis=1)
        settled = (beyond[:, -1] > tolerance) | (reach == len(points))
        if not settled.all():
            queue.append((asking[~settled], 2 * reach))
        nearer, tied = mass * (beyond < -tolerance), mass * (np.abs(beyond) <= tolerance)
        room = wanted - nearer.sum(axis=1, keepdims=True)
        shares = (nearer + np.nan_to_num(tied * room / tied.sum(axis=1, keepdims=True))) / wanted
        rows, places = np.nonzero(shares * settled[:, None])
        found.append((asking[rows], near[rows, places], shares[rows, places]))
    point, neighbour, share = map(np.concatenate, zip(*found, strict=True))
    return point, neighbour, share
