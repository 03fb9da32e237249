"""Distinct points with weights: the form in which all data is clustered and scored."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.types import Array
from ..errors import DataError

TILE = 256
_COARSE_BINS = 64
_LEAST_COARSE_SPREAD = 0.08  # of the range. Narrower data would fill too few bins
_LARGEST_MAGNITUDE = 1e70  # squares of sums of squares must stay finite


@dataclass(frozen=True, eq=False)
class Points:
    """A point of weight w stands for w identical points."""

    values: Array  # (distinct, features)
    weights: Array
    rows: Array  # the caller's rows, which labels and memberships are reported for
    row_of_point: Array
    point_of_row: Array  # -1 for a row of weight 0
    brightness: Array | None = None  # the direction that clusters are numbered along
    tile: int = TILE  # the points that a kernel takes at once
    summaries: dict[int, "Points"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_rows(
        cls, data: ArrayLike, weights: ArrayLike | None = None, *, split_by: Array | None = None
    ) -> Self:
        """Validate, sort and collapse rows. Equal rows stay apart where ``split_by`` differs."""
        rows = as_rows(data)
        row_weights = as_weights(weights, len(rows))
        keys = rows if split_by is None else np.column_stack([rows, split_by])
        kept = np.flatnonzero(row_weights)
        order, starts = _sort_rows(keys if len(kept) == len(rows) else keys[kept])
        order = kept[order]
        point_of_row = np.full(len(rows), -1)
        point_of_row[order] = np.cumsum(starts) - 1
        first = order[starts]
        totals = np.add.reduceat(row_weights[order], np.flatnonzero(starts))
        return cls(rows.take(first, axis=0), totals, rows, first, point_of_row)

    @classmethod
    def from_distinct(cls, values: Array, weights: Array, brightness: Array | None = None) -> Self:
        """Trust that ``values`` are distinct, and that ``weights`` are positive."""
        each = np.arange(len(values))
        return cls(values, weights.astype(float), values, each, each, brightness)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def n_features(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def n(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def mean(self) -> Array:
        return np.asarray(np.einsum("i,ij->j", self.weights, self.values) / self.n)

    @cached_property
    def radii(self) -> Array:
        """Each point's distance from the mean."""
        centred = self.values - self.mean
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", centred, centred)))

    @cached_property
    def spread(self) -> float:
        """The root mean square distance from the mean: the scale of all tolerances."""
        return float(np.sqrt(self.total(self.radii**2) / self.n))

    @cached_property
    def variances(self) -> Array:
        """Each feature's variance, with the divisor n."""
        squares = (self.values - self.mean) ** 2
        return np.asarray(np.einsum("i,ij->j", self.weights, squares) / self.n)

    @cached_property
    def deviations(self) -> Array:
        """Each feature's standard deviation with the divisor n − 1, or 1 if it is constant."""
        sample = np.sqrt(self.variances * (self.n / (self.n - 1) if self.n > 1 else 1))
        return np.where(np.ptp(self.values, axis=0) > 0, sample, 1.0)

    @cached_property
    def tiles(self) -> tuple[Array, Array]:
        """Centred values and weights as the kernels take them."""
        weights = to_tiles(self.weights[:, None], self.tile)[:, 0]
        return to_tiles(self.values - self.mean, self.tile), weights

    @cached_property
    def coarse(self) -> "Points | None":
        """A histogram of one feature, on which starts are screened. None if it would not help."""
        if self.n_features > 1 or len(self) < 2 * _COARSE_BINS:
            return None
        line = self.values[:, 0] - self.mean[0]
        bins = ((line - line.min()) * ((_COARSE_BINS - 1e-9) / np.ptp(line))).astype(np.intp)
        mass, sums = (np.bincount(bins, each) for each in (self.weights, self.weights * line))
        filled = mass > 0
        is_narrow = self.spread < _LEAST_COARSE_SPREAD * np.ptp(line)
        if np.count_nonzero(filled) < _COARSE_BINS / 2 or is_narrow:
            return None
        means = (sums[filled] / mass[filled])[:, None] + self.mean
        return replace(Points.from_distinct(means, mass[filled]), tile=_COARSE_BINS)

    def total(self, per_point: Array) -> float:
        # Not a BLAS dot product, whose rounding depends on its thread count.
        return float(np.einsum("i,i->", self.weights, per_point))

    def subset(self, chosen: Array, weights: Array) -> Self:
        values, rows = self.values[chosen], self.row_of_point[chosen]
        return replace(self, values=values, weights=weights.astype(float), row_of_point=rows)

    def brightness_order(self, centers: Array) -> Array:
        direction = np.ones(self.n_features) if self.brightness is None else self.brightness
        return np.argsort(centers @ direction, kind="stable")

    def require_distinct(self, k: int) -> None:
        if len(self) == 1:
            raise DataError("The data has only one value, so there is nothing to cluster.")
        if k > len(self):
            raise DataError(
                f"The data has only {len(self)} distinct values, too few for k = {k}. "
                f"Use k = {len(self)} or less."
            )


def check_arguments(
    data: ArrayLike, k: int, weights: ArrayLike | None, n_init: int, max_iter: int, seed: int
) -> tuple[Points, int, int, int, int]:
    points, k = Points.from_rows(data, weights), check.whole("k", k, 1)
    if k > 1:
        points.require_distinct(k)
    n_init, max_iter = check.whole("n_init", n_init, 1), check.whole("max_iter", max_iter, 1)
    return points, k, n_init, max_iter, check.whole("seed", seed, 0)


def to_tiles(rows: Array, tile: int = TILE) -> Array:
    """(n, columns) as (tiles, columns, tile), padded with zeros, so that inner loops vectorise."""
    padded = np.zeros((-(-len(rows) // tile) * tile, rows.shape[1]))
    padded[: len(rows)] = rows
    return np.ascontiguousarray(padded.reshape(-1, tile, rows.shape[1]).transpose(0, 2, 1))


def as_rows(data: ArrayLike, name: str = "X") -> Array:
    """A finite float64 (n, features) copy. A flat list is one feature."""
    rows = _as_floats(data, name)
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or rows.size == 0:
        raise DataError(
            f"{name} must have a row for each point and a column for each feature, "
            f"but its shape is {rows.shape}."
        )
    if not np.abs(rows).max() < _LARGEST_MAGNITUDE:
        bad = np.flatnonzero(~(np.abs(rows) < _LARGEST_MAGNITUDE).all(axis=1))
        raise DataError(
            f"{name} has NaN, infinite or enormous values in {len(bad)} row(s), first in row "
            f"{bad[0]} (counting from 0). Remove or fill those rows."
        )
    return rows


def as_weights(weights: ArrayLike | None, rows: int) -> Array:
    if weights is None:
        return np.ones(rows)
    result = _as_floats(weights, "weights")
    if result.shape != (rows,):
        raise DataError(
            f"weights must hold one number for each of the {rows} rows, not shape {result.shape}."
        )
    if not np.isfinite(result).all() or (result < 0).any():
        raise DataError("weights must be finite and not negative.")
    if not result.any():
        raise DataError("All weights are zero. Give at least one row a positive weight.")
    return result


def _as_floats(data: Any, name: str) -> Array:
    try:
        array = np.asanyarray(data)
        if np.iscomplexobj(array):
            raise TypeError("complex numbers")
        return np.ascontiguousarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (TypeError, ValueError) as error:
        is_frame = hasattr(data, "columns") and hasattr(data.dtypes, "items")
        kinds = data.dtypes.items() if is_frame else ()
        text = [repr(column) for column, kind in kinds if kind.kind not in "biuf"]
        cause = f"leave out the column(s) {', '.join(text)}" if text else str(error)
        raise DataError(
            f"{name} must hold only real numbers, in rows of one length: {cause}."
        ) from error


def _sort_rows(rows: Array) -> tuple[Array, Array]:
    """The sorting order, and whether each sorted row differs from the one before."""
    rises, differs = np.zeros((2, len(rows) - 1), bool)
    for column in rows.T:  # a pixel table comes sorted
        rises |= ~differs & (column[1:] > column[:-1])
        differs |= column[1:] != column[:-1]
    if rises.all():
        return np.arange(len(rows)), np.ones(len(rows), bool)
    order = np.argsort(rows[:, 0])
    leading = rows[order, 0]
    differs = leading[1:] != leading[:-1]
    if not differs.all():  # the first column alone usually settles measured data
        order = np.lexsort(rows.T[::-1])
        ordered = rows[order]
        differs = (ordered[1:] != ordered[:-1]).any(axis=1)
    return order, np.concatenate([[True], differs])
