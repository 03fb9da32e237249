"""Scaling data before clustering, and scoring labels after it."""

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Array
from ..cluster.points import Points
from ..errors import DataError


def standardize(X: ArrayLike, *, weights: ArrayLike | None = None) -> Array:
    """Columns with mean 0 and standard deviation 1, by the divisor n − 1 as in R's ``scale``.

    A constant column becomes 0.

    >>> standardize([1, 2, 3]).tolist()
    [-1.0, 0.0, 1.0]
    """
    points = Points.from_rows(X, weights)
    varies = np.ptp(points.rows, axis=0) > 0
    return np.asarray(varies * (points.rows - points.mean) / points.deviations).reshape(np.shape(X))


def accuracy(truth: ArrayLike, labels: ArrayLike) -> float:
    """The share of points labelled right, under the best one-to-one matching of the labels.

    >>> accuracy(["a", "a", "b", "b"], [1, 1, 0, 1])
    0.75
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    if np.shape(truth) != np.shape(labels) or not np.size(truth):
        raise DataError(
            f"truth and labels must have one shape and not be empty, but they have "
            f"{np.shape(truth)} and {np.shape(labels)}."
        )
    rows, columns = (np.unique(np.ravel(each), return_inverse=True)[1] for each in (truth, labels))
    agreement = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(agreement, (rows, columns), 1)
    return float(agreement[linear_sum_assignment(agreement, maximize=True)].sum() / len(rows))
