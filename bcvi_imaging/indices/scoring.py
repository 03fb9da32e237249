"""Running an index on a set of fits, on a sample where every pair would be too many."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.data_share import data_share
from .._support.progress import reporting
from .._support.types import Progress
from ..cluster.partitions import Partition, coincidence_notes, given_labels, require_features
from ..cluster.points import Points, as_rows
from ..errors import DataError, warn_caller
from ..settings.clustering import FitOptions, IndexOptions
from ..settings.declarations import options_of
from .fits import Fits
from .table import VOTE, VOTERS, Cost, Formula, Index, formula_of

TABLE_PAIR_POINTS = 100_000


@dataclass(frozen=True)
class Score:
    index: Index
    values: dict[int, float]
    sampled: int | None  # the size of the sample, if one was used

    @property
    def shortcuts(self) -> list[str]:
        if self.sampled is None:
            return []
        return [f"{self.index.name} was computed on a sample of {self.sampled:,} points."]


def evaluate(
    name: str,
    X: ArrayLike,
    partitions: Mapping[int, Partition],
    *,
    weights: ArrayLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> dict[int, float]:
    """An index's value for each partition of X, as ``{k: value}``.

    WP, WI and STR compare a k with its neighbours, so they leave out the last k. WPC and NC
    start at k = 1. A value is NaN where it is undefined, as when centres coincide.

    Parameters
    ----------
    partitions : {k: partition}
    weights : (n,) array, optional
        A row of weight w counts as w identical rows.
    **options
        ``correlation``, ``gamma``, ``zero_start``, ``sampling``, ``p``, ``q``, ``neighbors``,
        ``compactness``, ``rank_points`` and ``seed``.

    Examples
    --------
    >>> from bcvi_imaging.cluster import fcm
    >>> X = [0, 1, 10, 11, 20, 21]
    >>> xb = evaluate("XB", X, {k: fcm(X, k) for k in (2, 3, 4)})
    >>> min(xb, key=xb.get)
    3
    """
    formula, seed = formula_of(name), FitOptions(seed=options.pop("seed", FitOptions.seed)).seed
    for option in options:
        check.one_of("option", option, (*options_of(IndexOptions), "seed"))
    fits = make_fits(X, partitions, weights, IndexOptions(**options), seed)
    with reporting(progress):
        result = score(formula, fits, TABLE_PAIR_POINTS)
    if not result.values:
        raise DataError(
            f"{formula.index.name} compares each k with k - 1 and k + 1, but the partitions are "
            f"for k = {list(fits.by_k)}. Give an unbroken range from 2."
        )
    unasked = result.shortcuts if fits.options.sampling == 1 else []
    warn_caller(coincidence_warnings(fits) + unasked)
    return result.values


def make_fits(
    data: ArrayLike,
    partitions: Mapping[int, Partition],
    weights: ArrayLike | None,
    options: IndexOptions,
    seed: int,
) -> Fits:
    """Check a caller's partitions against the data."""
    rows = as_rows(data)
    if not isinstance(partitions, Mapping) or not partitions:
        raise DataError("partitions must be a dictionary from k to a partition, and not empty.")
    stored = []
    for k, partition in partitions.items():
        if not isinstance(partition, Partition):
            raise DataError(
                f"partitions[{k}] is not a partition. Make one with SoftPartition.from_centers "
                "or HardPartition.from_labels."
            )
        if partition.k != k or k < 2:
            raise DataError(
                f"partitions[{k}] has {partition.k} cluster(s). Key each by its k, from 2."
            )
        require_features(partition.centers, rows.shape[1])
        if (labels := given_labels(partition)) is not None:
            if len(labels) != len(rows):
                raise DataError(
                    f"partitions[{k}] labels {len(labels)} rows, but X has {len(rows)}."
                )
            stored.append(labels)
    points = Points.from_rows(rows, weights, split_by=np.column_stack(stored) if stored else None)
    require_counts(points)
    return Fits.of(points, {int(k): part for k, part in partitions.items()}, options, seed)


def require_counts(points: Points) -> None:
    points.require_distinct(2)
    if points.n < 2:
        raise DataError(
            f"Weights count points, but these sum to {points.n:g}. Scale them up to counts."
        )


def score(formula: Formula, fits: Fits, pair_points: int | None) -> Score:
    """``pair_points`` is the most distinct points whose pairs are all visited."""
    if formula is VOTE:
        return _vote(fits, pair_points)
    size = _sample_size(formula, fits, pair_points)
    with np.errstate(all="ignore"):
        values = formula.compute(fits if size is None else fits.sample(size))
    degenerate = _degenerate(fits)
    if formula.index.kind == "hard":  # a soft cluster may be nobody's first choice
        degenerate += [k for k, fit in fits.by_k.items() if not fit.sizes.all()]
    defined = {k: np.nan if k in degenerate else float(value) for k, value in values.items()}
    return Score(formula.index, defined, size)


def _vote(fits: Fits, pair_points: int | None) -> Score:
    """The mean of what each voter alone would say. The first one sets the range of k."""
    first, *others = map(formula_of, VOTERS)
    scores = [score(first, fits, pair_points)]
    ks = list(scores[0].values)
    if not ks:
        return Score(VOTE.index, {}, None)
    compared = fits.up_to(max(ks))
    scores += [score(each, fits if each.needs_next else compared, pair_points) for each in others]
    merits = [
        np.array([each.values.get(k, np.nan) for k in ks]) * (1 if each.index.best == "max" else -1)
        for each in scores
    ]
    shares = np.mean([data_share(merit) for merit in merits], axis=0)
    shares[np.isnan(merits).all(axis=0)] = np.nan
    sampled = min((each.sampled for each in scores if each.sampled), default=None)
    return Score(VOTE.index, dict(zip(ks, shares.tolist(), strict=True)), sampled)


def cost_of(formula: Formula, options: IndexOptions, n_features: int) -> Cost:
    """POINTS, PAIRS or RANKS."""
    if formula.cost not in (Cost.CORRELATION, Cost.LINE_CORRELATION):
        return formula.cost
    if options.correlation != "pearson":
        return Cost.RANKS
    return Cost.POINTS if formula.cost is Cost.LINE_CORRELATION and n_features == 1 else Cost.PAIRS


def _sample_size(formula: Formula, fits: Fits, pair_points: int | None) -> int | None:
    options, points = fits.options, fits.points
    budgets = {Cost.PAIRS: pair_points, Cost.RANKS: options.rank_points}
    budget = budgets.get(cost_of(formula, options, points.n_features))
    sizes = [budget] if budget is not None and len(points) > budget else []
    if options.sampling < 1 and formula.cost is not Cost.POINTS:
        sizes.append(max(3, round(options.sampling * points.n)))
    return min(sizes, default=None)


def _degenerate(fits: Fits) -> list[int]:
    return [k for k, fit in fits.by_k.items() if coincidence_notes(fit.partition)]


def coincidence_warnings(fits: Fits, kmax: int | None = None) -> list[str]:
    ks = [str(k) for k in _degenerate(fits) if kmax is None or k <= kmax]
    if not ks:
        return []
    return [f"Centres coincide for k = {', '.join(ks)}, so the fit has fewer real clusters than k."]
