"""How far a row is from a centre, for possibilistic c-means."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..errors import DataError
from .partitions import squared_distances
from .points import Points

METRICS = (
    "sqeuclidean",
    "euclidean",
    "cityblock",
    "chebyshev",
    "minkowski",
    "canberra",
    "braycurtis",
    "cosine",
    "correlation",
    "seuclidean",
    "mahalanobis",
    "jensenshannon",
)


@dataclass(frozen=True, eq=False)
class Dissimilarity:
    """One of SciPy's metrics, taken after shifting and scaling each feature."""

    metric: Any = METRICS[0]
    offset: Array | float = 0.0
    scale: Array | float = 1.0
    parameters: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def fitted(cls, points: Points, metric: Any, *, standardize: bool) -> Self:
        metric = metric if callable(metric) else check.one_of("metric", metric, METRICS)
        offset, scale = (points.mean, points.deviations) if standardize else (0.0, 1.0)
        # Left to SciPy, these two would be estimated anew from each block of rows.
        parameters = {}
        if metric == "seuclidean":
            parameters["V"] = (points.deviations / scale) ** 2
        elif metric == "mahalanobis":
            centred = (points.values - points.mean) / scale
            parameters["VI"] = np.linalg.pinv(centred.T * points.weights @ centred / (points.n - 1))
        return cls(metric, offset, scale, parameters)

    def scaled(self, rows: Array) -> Array:
        return np.asarray((rows - self.offset) / self.scale)

    def __call__(self, rows: Array, centers: Array) -> Array:
        """Shape (k, rows)."""
        if isinstance(self.scale, np.ndarray):
            rows, centers = self.scaled(rows), self.scaled(centers)
        if self.metric == "sqeuclidean":
            return squared_distances(rows, centers)
        from scipy.spatial.distance import cdist  # slow to import

        found = cdist(centers, rows, self.metric, **self.parameters)
        if not np.isfinite(found).all() or found.min() < -1e-12:
            raise DataError(
                f"The metric {self.metric} is undefined or negative for some rows. Choose another."
            )
        return np.asarray(np.maximum(found, 0))
