"""What an index is given: the fits, with the sums that several indices share made once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._support.threads import in_parallel
from .._support.types import Array
from ..cluster.partitions import (
    HardPartition,
    Partition,
    blocks,
    cluster_means,
    label_points,
    memberships_of,
    squared_distances,
)
from ..cluster.points import Points
from ..settings.clustering import FitOptions, IndexOptions

Owner = TypeVar("Owner", "Fit", "Fits")
Value = TypeVar("Value")
Values = dict[int, float]
# Of the data's spread. Distances this close are equal but for rounding, and rank as tied.
TIE = 1e-11
# Draws that many points: (which distinct points, how often each).
Sampler = Callable[[int], tuple[Array, Array]]


def memoized(function: Callable[[Owner], Value]) -> Callable[[Owner], Value]:
    """Compute once for each `Fit` or `Fits`, however many indices ask."""
    key = function.__module__, function.__qualname__  # a name, so that results can be pickled

    @wraps(function)
    def cached(owner: Owner) -> Value:
        if key not in owner.memo:
            owner.memo[key] = function(owner)
        return cast(Value, owner.memo[key])

    return cached


@dataclass(eq=False)
class Fit:
    """One partition on one set of points, seen as soft or as hard."""

    points: Points
    partition: Partition
    options: IndexOptions
    unit: float = 1.0  # the distance that counts as 1, for indices that depend on scale
    whole: "Fit | None" = None  # the fit that this is a sample of
    memo: dict[object, Any] = field(default_factory=dict)

    @property
    def k(self) -> int:
        return self.partition.k

    @property
    def n(self) -> float:
        return self.points.n

    @property
    def m(self) -> float:
        return float(getattr(self.partition, "m", FitOptions.fuzzifier))

    @cached_property
    def labels(self) -> Array:
        return label_points(self.partition, self.points)

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.labels, self.points.weights, self.k)

    @cached_property
    def means(self) -> Array:
        """The centres of the hard view."""
        if self.whole:
            return self.whole.means
        return cluster_means(self.points.values, self.points.weights, self.labels, self.k)

    @property
    def centers(self) -> Array:
        """The centres of the soft view."""
        return self.means if isinstance(self.partition, HardPartition) else self.partition.centers

    def cluster_mean(self, per_point: Array) -> Array:
        return np.bincount(self.labels, self.points.weights * per_point, self.k) / self.sizes

    def memberships(self, block: slice = slice(None)) -> Array:
        """Shape (k, points)."""
        if isinstance(self.partition, HardPartition):
            return np.eye(self.k)[:, self.labels[block]]
        return memberships_of(self.partition, self.points.values[block])

    def stream(self) -> Iterator[tuple[Array, Array, Array]]:
        """Weights, memberships and squared distances to the centres, a block at a time."""
        for block in blocks(len(self.points)):
            distances = squared_distances(self.points.values[block], self.centers)
            yield self.points.weights[block], self.memberships(block), distances


@dataclass(eq=False)
class Fits:
    """The fits for a range of k on the same points."""

    points: Points
    by_k: dict[int, Fit]
    options: IndexOptions
    seed: int
    sampler: Sampler | None = None
    whole: "Fits | None" = None
    memo: dict[object, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        points: Points,
        partitions: Mapping[int, Partition],
        options: IndexOptions,
        seed: int,
        sampler: Sampler | None = None,
        unit: float = 1.0,
    ) -> "Fits":
        by_k = {k: Fit(points, partitions[k], options, unit) for k in sorted(partitions)}
        return cls(points, by_k, options, seed, sampler)

    def up_to(self, last: int) -> "Fits":
        return replace(self, by_k={k: fit for k, fit in self.by_k.items() if k <= last}, memo={})

    def each(self, formula: Callable[[Fit], float]) -> Values:
        def quietly(fit: Fit) -> float:
            with np.errstate(all="ignore"):  # 0/0 is how a formula says "undefined"
                return formula(fit)

        return dict(zip(self.by_k, in_parallel(quietly, self.by_k.values()), strict=True))

    def is_perfect(self, k: int) -> bool:
        """Whether k clusters leave no point off its centre, so that no fit follows."""
        return k == len((self.whole or self).points)

    def sample(self, size: int) -> "Fits":
        """The same fits on ``size`` of the points."""
        if size not in self.memo:
            points = self.points.subset(*(self.sampler or self._draw)(size))
            by_k = {
                k: Fit(points, fit.partition, self.options, fit.unit, fit)
                for k, fit in self.by_k.items()
            }
            self.memo[size] = Fits(points, by_k, self.options, self.seed, whole=self)
        return cast(Fits, self.memo[size])

    def _draw(self, size: int) -> tuple[Array, Array]:
        """One point from each equal share of the weight, so repeats and row order do not matter."""
        jitter = np.random.default_rng(self.seed).random(size)
        marks = (np.arange(size) + jitter) * (self.points.n / size)
        drawn = np.searchsorted(np.cumsum(self.points.weights)[:-1], marks, side="right")
        return np.unique(drawn, return_counts=True)


def center_gaps(centers: Array) -> Array:
    """The squared distances between centres, over pairs j < l."""
    return np.asarray(squared_distances(centers, centers)[np.triu_indices(len(centers), 1)])
