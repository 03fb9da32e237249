"""Noticing that a few far-off pixels have taken clusters from the rest of an image."""

import numpy as np

from .._support.text import format_count
from .._support.types import Array
from .partitions import squared_distances
from .points import Points

_FEW = 0.02  # of all the pixels
_BULK = 0.99  # of the others: the share whose reach from their mean is measured
_FAR = 1.5  # times that reach, for each cluster: with more clusters, the loss of one matters less
_APART = 2  # times the distance of the next pixel in: a gap that is far, however many the clusters
_FEWEST_VALUES = 9  # among the others. A picture with fewer is a drawing, where every tone is meant


def outlier_warnings(points: Points, centers: Array) -> list[str]:
    labels = squared_distances(points.values, centers).argmin(axis=0)
    is_small = np.bincount(labels, points.weights, len(centers)) <= _FEW * points.n
    in_bulk = ~is_small[labels]
    if np.count_nonzero(in_bulk) < _FEWEST_VALUES or not is_small.any():
        return []
    bulk = Points.from_distinct(points.values[in_bulk], points.weights[in_bulk])
    reach = np.quantile(bulk.radii, _BULK, weights=bulk.weights, method="inverted_cdf")
    offsets = np.linalg.norm(centers - bulk.mean, axis=1)
    radii = np.sort(np.linalg.norm(points.values - bulk.mean, axis=1))
    before_gap = radii[:-1][(radii[:-1] >= reach) & (radii[1:] > _APART * radii[:-1])]
    is_far = is_small & (offsets > _APART * before_gap.min(initial=np.inf))
    is_far |= is_small & (offsets > _FAR * len(centers) * reach)
    if not (pixels := round(points.weights[is_far[labels]].sum())):
        return []
    return [
        f"Extreme values, in only {format_count(pixels, 'pixel')}, take {is_far.sum()} of the "
        f"{len(centers)} clusters. If they are saturated or faulty, leave them out with "
        "--mask FILE, or give a larger --k."
    ]
