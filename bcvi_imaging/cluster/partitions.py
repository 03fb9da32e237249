"""What a clustering returns. A fit is its parameters; per-row arrays are made on demand."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import checkpoint
from .._support.types import Array
from ..errors import DataError
from ..settings.clustering import FitOptions
from .points import Points, as_rows, as_weights

_BLOCK = 8192
_COINCIDENT = 1e-5  # of the data's spread


def blocks(count: int) -> Iterator[slice]:
    """Row ranges whose (k, rows) arrays stay in cache."""
    for start in range(0, count, _BLOCK):
        checkpoint()
        yield slice(start, start + _BLOCK)


def squared_distances(rows: Array, centers: Array) -> Array:
    """Shape (k, rows)."""
    total = np.zeros((len(centers), len(rows)))
    for column, coordinates in zip(np.ascontiguousarray(rows.T), centers.T, strict=True):
        gap = column - coordinates[:, None]
        total += np.square(gap, out=gap)
    return total


def cluster_means(values: Array, weights: Array, labels: Array, k: int) -> Array:
    """NaN for an empty cluster."""
    sums = np.column_stack([np.bincount(labels, weights * column, k) for column in values.T])
    with np.errstate(invalid="ignore"):
        means = sums / np.bincount(labels, weights, k)[:, None]
    # A lone point is its own centre to the last bit, so that a perfect fit scores as one.
    alone = np.bincount(labels, minlength=k)[labels] == 1
    means[labels[alone]] = values[alone]
    return np.asarray(means)


@dataclass(frozen=True, eq=False, repr=False)
class Partition:
    """k clusters of the rows of X.

    Attributes
    ----------
    centers
        A (k, features) array.
    labels
        An (n,) array of 0..k-1.
    memberships
        An (n, k) array whose rows sum to 1.
    objective
        What the method minimises.
    """

    centers: Array
    _points: Points

    def __repr__(self) -> str:
        return f"{type(self).__name__}(k={self.k}, objective={self.objective:.6g})"

    @property
    def k(self) -> int:
        """The number of clusters."""
        return len(self.centers)

    @cached_property
    def labels(self) -> Array:
        return label_rows(self, self._points.rows)

    @cached_property
    def memberships(self) -> Array:
        return self.predict_memberships(self._points.rows)

    @cached_property
    def sizes(self) -> Array:
        """The total weight of each cluster's rows."""
        return np.bincount(label_points(self, self._points), self._points.weights, self.k)

    @cached_property
    def objective(self) -> float:
        values = self._points.values
        costs = [self._costs(values[block]) for block in blocks(len(values))]
        return self._points.total(np.concatenate(costs))

    def predict(self, X: ArrayLike) -> Array:
        """The cluster of each new row."""
        return label_rows(self, self._new_rows(X))

    def predict_memberships(self, X: ArrayLike) -> Array:
        """The (n, k) memberships of new rows."""
        rows = self._new_rows(X)
        result = np.empty((len(rows), self.k))
        for block in blocks(len(rows)):
            result[block] = self._memberships(rows[block]).T
        return result

    def _new_rows(self, data: ArrayLike) -> Array:
        rows = as_rows(data)
        require_features(self.centers, rows.shape[1])
        return rows

    def _labels(self, rows: Array) -> Array:
        return np.asarray(squared_distances(rows, self.centers).argmin(axis=0))

    def _memberships(self, rows: Array) -> Array:
        """Shape (k, rows)."""
        raise NotImplementedError

    def _costs(self, rows: Array) -> Array:
        """Each row's part of the objective."""
        raise NotImplementedError

    @cached_property
    def _coincide(self) -> bool:
        gaps = squared_distances(self.centers, self.centers)
        np.fill_diagonal(gaps, np.inf)
        tolerance = 0 if self.k == len(self._points) else _COINCIDENT * self._points.spread
        return bool(gaps.min() <= tolerance**2)


@dataclass(frozen=True, eq=False, repr=False)
class SoftPartition(Partition):
    """A fuzzy partition. Memberships follow from the centres and the fuzzifier ``m``."""

    m: float = FitOptions.fuzzifier
    n_iter: int = 0

    @classmethod
    def from_centers(
        cls,
        X: ArrayLike,
        centers: ArrayLike,
        *,
        m: float = FitOptions.fuzzifier,
        weights: ArrayLike | None = None,
    ) -> Self:
        """The fuzzy c-means partition of X that has these centres, in the order given."""
        points = Points.from_rows(X, weights)
        return cls(as_centers(centers, points), points, check.number("m", m, above=1))

    def _memberships(self, rows: Array) -> Array:
        distances = squared_distances(rows, self.centers)
        # Ratios to the nearest centre lie in [0, 1], so no power overflows as m nears 1.
        closeness = np.divide(
            distances.min(axis=0), distances, out=np.ones_like(distances), where=distances > 0
        )
        if self.m != 2:
            closeness **= 1 / (self.m - 1)
        return np.asarray(closeness / closeness.sum(axis=0))

    def _costs(self, rows: Array) -> Array:
        terms = self._memberships(rows) ** self.m * squared_distances(rows, self.centers)
        return np.asarray(terms.sum(axis=0))


@dataclass(frozen=True, eq=False, repr=False)
class HardPartition(Partition):
    """Each row is in one cluster. The objective is the within-cluster sum of squares."""

    _given_labels: Array | None = field(default=None)  # None: the nearest centre

    @classmethod
    def from_labels(cls, X: ArrayLike, labels: Any, *, weights: ArrayLike | None = None) -> Self:
        """The partition with these labels, renumbered 0..k-1 in their sorted order."""
        rows, labels = as_rows(X), np.asarray(labels)
        if labels.shape != (len(rows),):
            raise DataError(
                f"labels must hold one label for each of the {len(rows)} rows, not shape "
                f"{labels.shape}."
            )
        if labels.dtype.kind == "f" and np.isnan(labels).any():
            raise DataError("labels has missing values. Give every row a label.")
        names, numbers = np.unique(labels, return_inverse=True)
        points = Points.from_rows(rows, as_weights(weights, len(rows)), split_by=numbers)
        of_points = numbers[points.row_of_point]
        centers = cluster_means(points.values, points.weights, of_points, len(names))
        if np.isnan(centers).any():
            raise DataError("A cluster has only rows of weight 0. Leave those rows out.")
        return cls(centers, points, numbers)

    @cached_property
    def labels(self) -> Array:
        given = self._given_labels
        return label_rows(self, self._points.rows) if given is None else given

    @cached_property
    def memberships(self) -> Array:
        return np.asarray(np.eye(self.k)[self.labels])

    @cached_property
    def objective(self) -> float:
        gaps = self._points.values - self.centers[label_points(self, self._points)]
        return self._points.total((gaps**2).sum(axis=1))

    def _memberships(self, rows: Array) -> Array:
        return np.eye(self.k)[:, self._labels(rows)]


# What the rest of the package needs of a partition, and its users do not.


def points_in(partition: Partition) -> Points:
    return partition._points  # noqa: SLF001


def memberships_of(partition: Partition, rows: Array) -> Array:
    """Shape (k, rows), for rows that need no checking."""
    return partition._memberships(rows)  # noqa: SLF001


def label_rows(partition: Partition, rows: Array) -> Array:
    labels = np.empty(len(rows), np.int64)
    for block in blocks(len(rows)):
        labels[block] = partition._labels(rows[block])  # noqa: SLF001
    return labels


def given_labels(partition: Partition) -> Array | None:
    """The rows' labels, where they do not follow from the centres."""
    return partition._given_labels if isinstance(partition, HardPartition) else None  # noqa: SLF001


def label_points(partition: Partition, points: Points) -> Array:
    given = given_labels(partition)
    return label_rows(partition, points.values) if given is None else given[points.row_of_point]


def coincidence_notes(partition: Partition) -> list[str]:
    note = f"Some of the {partition.k} centres coincide, so there are fewer real clusters."
    return [note] if partition._coincide else []  # noqa: SLF001


def as_centers(centers: ArrayLike, points: Points, k: int | None = None) -> Array:
    result = as_rows(centers, "centers")
    require_features(result, points.n_features)
    if k is not None and len(result) != k:
        raise DataError(f"k is {k}, but {len(result)} centres were given.")
    return result


def require_features(centers: Array, n_features: int) -> None:
    if centers.shape[1] != n_features:
        raise DataError(f"The centres have {centers.shape[1]} features, but X has {n_features}.")
