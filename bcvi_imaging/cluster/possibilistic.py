"""Possibilistic c-means (Krishnapuram and Keller 1993)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import reporting
from .._support.types import Array, Progress
from ..errors import DataError, SettingsError, warn_caller
from ..settings.clustering import FitOptions
from .dissimilarity import METRICS, Dissimilarity
from .fuzzy import fit_fcm
from .partitions import (
    Partition,
    SoftPartition,
    as_centers,
    blocks,
    cluster_means,
    coincidence_notes,
    label_points,
    memberships_of,
    points_in,
)
from .points import Points, as_rows, check_arguments
from .summary import summarise

ITERATIONS, TOLERANCE = 1000, 1e-9
_TINY = 1e-300
# Of Ω. Centres that climb one peak stop a little apart, since their Ω differ.
_MERGED = 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PossibilisticPartition(Partition):
    """Each row is typical of each cluster to its own degree, so an outlier is typical of none.

    Attributes
    ----------
    typicalities
        An (n, k) array. ``memberships`` are these, scaled to rows that sum to 1.
    distances
        An (n, k) array of dissimilarities from the centres.
    omega
        A (k,) array: the dissimilarity at which a typicality is one half.
    start_objectives
        The objective that each start reached.
    within_ss, between_ss, total_ss
        Sums of squares under the labels; ``within_ss`` by cluster.
    """

    omega: Array
    eta: float
    n_iter: int = 0
    start_objectives: tuple[float, ...] = ()
    _objective_form: int = 1
    _dissimilarity: Dissimilarity = field(default_factory=Dissimilarity)

    @property
    def m(self) -> float:
        """The fuzzifier that the indices use."""
        return self.eta

    @cached_property
    def distances(self) -> Array:
        return self._dissimilarity(self._points.rows, self.centers).T

    @cached_property
    def typicalities(self) -> Array:
        return _typicalities(self, self.distances.T).T

    def predict_typicalities(self, X: ArrayLike) -> Array:
        """The (n, k) typicalities of new rows."""
        return _typicalities(self, self._dissimilarity(self._new_rows(X), self.centers)).T

    @cached_property
    def within_ss(self) -> Array:
        points, labels = self._points, label_points(self, self._points)
        values = self._dissimilarity.scaled(points.values)
        gaps = values - cluster_means(values, points.weights, labels, self.k)[labels]
        return np.bincount(labels, points.weights * (gaps**2).sum(axis=1), self.k)

    @property
    def total_ss(self) -> float:
        return float(self._points.n * (self._points.variances / self._dissimilarity.scale**2).sum())

    @property
    def between_ss(self) -> float:
        return self.total_ss - float(self.within_ss.sum())

    @cached_property
    def _coincide(self) -> bool:
        gaps = self._dissimilarity(self.centers, self.centers)
        np.fill_diagonal(gaps, np.inf)
        return bool((gaps < _MERGED * np.minimum.outer(self.omega, self.omega)).any())

    def _remoteness(self, rows: Array) -> Array:
        """ln(D / Ω), which stays finite where a typicality would round to 0."""
        distances = np.maximum(self._dissimilarity(rows, self.centers), 1e-20 * _TINY)
        return np.asarray(np.log(distances) - np.log(self.omega)[:, None])

    def _labels(self, rows: Array) -> Array:
        return np.asarray(self._remoteness(rows).argmin(axis=0))

    def _memberships(self, rows: Array) -> Array:
        logs = -np.logaddexp(0, self._remoteness(rows) / (self.eta - 1))
        shares = np.exp(logs - logs.max(axis=0))
        return np.asarray(shares / shares.sum(axis=0))

    def _costs(self, rows: Array) -> Array:
        distances = self._dissimilarity(rows, self.centers)
        t = _typicalities(self, distances)
        pull = t**self.eta
        if self._objective_form == 1:
            penalty = (1 - t) ** self.eta
        else:
            penalty = pull * np.log(np.maximum(pull, _TINY)) - pull
        return np.asarray((pull * distances + self.omega[:, None] * penalty).sum(axis=0))


def _typicalities(fit: PossibilisticPartition, distances: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + (distances / fit.omega[:, None]) ** (1 / (fit.eta - 1))))


def pcm(
    X: ArrayLike,
    k: int,
    *,
    weights: ArrayLike | None = None,
    eta: float = FitOptions.fuzzifier,
    K: float = 1.0,
    omega: ArrayLike | None = None,
    objective: int = 1,
    metric: str | Callable[[Array, Array], float] = METRICS[0],
    standardize: bool = False,
    centers: ArrayLike | None = None,
    memberships: ArrayLike | None = None,
    m: float = FitOptions.fuzzifier,
    n_init: int = 1,
    max_iter: int = ITERATIONS,
    tol: float = TOLERANCE,
    seed: int = FitOptions.seed,
    progress: Progress | None = None,
) -> PossibilisticPartition:
    """Possibilistic c-means, started from fuzzy c-means. Its centres can merge, with a warning.

    Parameters
    ----------
    eta : float
        The typicality exponent, above 1.
    K, omega : float, and one or k floats
        Ω is K times each cluster's mean dissimilarity at the start, unless it is given.
    objective : {1, 2}
        Which objective is reported, and ranks the starts. The manual gives both.
    metric : str or callable
        A dissimilarity of ``scipy.spatial.distance.cdist``.
    standardize : bool
        Measure on columns of mean 0 and deviation 1. Centres stay in the units of X.
    centers, memberships : (k, features) and (n, k) arrays, optional
        Either or both, as the one start.
    m : float
        The fuzzifier of the start.
    n_init : int
        The first start is the best fuzzy c-means fit; each other one is a single run of it.
    tol : float
        Stop when no centre moves more than this share of the data's spread.

    References
    ----------
    Krishnapuram and Keller (1993). A possibilistic approach to clustering. doi:10.1109/91.227387.

    Examples
    --------
    >>> pcm([0, 1, 2, 10, 11, 12, 6], 2).typicalities[[1, -1], 0].round(1).tolist()
    [1.0, 0.1]
    """
    points, k, n_init, max_iter, seed = check_arguments(X, k, weights, n_init, max_iter, seed)
    eta, m = check.number("eta", eta, above=1), check.number("m", m, above=1)
    K, tol = check.number("K", K, above=0), check.number("tol", tol, least=0)
    form = check.whole("objective", objective, 1, 2)
    measure = Dissimilarity.fitted(
        points, metric, standardize=check.flag("standardize", standardize)
    )
    fixed = None if omega is None else _as_omega(omega, k)
    given_centers = None if centers is None else as_centers(centers, points, k)
    given_pulls = None if memberships is None else _as_pulls(memberships, weights, points, k, eta)
    is_given = centers is not None or memberships is not None
    scaled = replace(points, values=measure.scaled(points.values))

    def run(attempt: int) -> PossibilisticPartition:
        start, pulls = given_centers, given_pulls
        if start is None and pulls is not None:
            start = pulls @ points.values / pulls.sum(axis=1, keepdims=True)
        elif start is None:
            fuzzy = fit_fcm(scaled, k, m, 1 if attempt else FitOptions.starts, seed + attempt)
            start = fuzzy.centers * measure.scale + measure.offset
        if pulls is None:
            pulls = _fuzzy_pulls(SoftPartition(measure.scaled(start), scaled, m), scaled, eta)
        widths = K * _widths(pulls, measure(points.values, start)) if fixed is None else fixed
        fit = PossibilisticPartition(
            start, points, omega=widths, eta=eta, _objective_form=form, _dissimilarity=measure
        )
        return _iterate(fit, points, measure, max_iter, tol)

    with reporting(progress):
        fits = [run(attempt) for attempt in range(1 if is_given else n_init)]
    reached = tuple(fit.objective for fit in fits)
    partition = replace(fits[int(np.argmin(reached))], start_objectives=reached)
    if not is_given and omega is None:
        partition = _by_brightness(partition)
    warn_caller(coincidence_notes(partition))
    return partition


def fit_pcm(
    points: Points, k: int, eta: float, n_init: int, seed: int, *, limit: int | None = None
) -> PossibilisticPartition:
    fine, start = summarise(points, limit), fit_fcm(points, k, eta, n_init, seed, limit=limit)
    omega = _widths(_fuzzy_pulls(start, fine, eta), Dissimilarity()(fine.values, start.centers))
    fit = PossibilisticPartition(start.centers, points, omega=omega, eta=eta)
    return _by_brightness(_iterate(fit, fine, Dissimilarity(), ITERATIONS, TOLERANCE))


def _fuzzy_pulls(start: SoftPartition, points: Points, eta: float) -> Array:
    return np.asarray(memberships_of(start, points.values) ** eta * points.weights)


def _widths(pulls: Array, distances: Array) -> Array:
    widths = (pulls * distances).sum(axis=1) / np.maximum(pulls.sum(axis=1), _TINY)
    return np.asarray(np.maximum(widths, _TINY))


def _iterate(
    fit: PossibilisticPartition, points: Points, measure: Dissimilarity, max_iter: int, tol: float
) -> PossibilisticPartition:
    centers = fit.centers
    least_step = tol * np.sqrt((points.variances / measure.scale**2).sum())
    columns = np.ascontiguousarray((points.values - points.mean).T)
    n_iter, step = 0, np.inf
    while n_iter < max_iter and step > least_step:
        mass, sums = np.zeros((fit.k, 1)), np.zeros_like(centers)
        for block in blocks(len(points)):
            pulls = _typicalities(fit, measure(points.values[block], centers)) ** fit.eta
            pulls *= points.weights[block]
            mass += pulls.sum(axis=1, keepdims=True)
            sums += np.einsum("ki,fi->kf", pulls, columns[:, block])
        # A cluster of one value, or of none, stays exactly where it is.
        free = (mass > 0) & (fit.omega[:, None] > _TINY)
        moved = np.where(free, sums / np.maximum(mass, _TINY) + points.mean, centers)
        step = np.abs((moved - centers) / measure.scale).max()
        centers, n_iter = moved, n_iter + 1
    return replace(fit, centers=centers, n_iter=n_iter)


def _by_brightness(fit: PossibilisticPartition) -> PossibilisticPartition:
    order = points_in(fit).brightness_order(fit.centers)
    return replace(fit, centers=fit.centers[order], omega=fit.omega[order])


def _as_omega(omega: ArrayLike, k: int) -> Array:
    widths = check.weights("omega", np.ravel(omega).tolist())
    if len(widths) not in (1, k):
        raise SettingsError(f"omega needs one number, or one for each of the {k} clusters.")
    return np.resize(widths, k)


def _as_pulls(
    memberships: ArrayLike, weights: ArrayLike | None, points: Points, k: int, eta: float
) -> Array:
    """(k, distinct points): Σ w·u^η over each point's rows."""
    u = as_rows(memberships, "memberships")
    if u.shape != (len(points.rows), k) or u.min() < 0 or u.max() > 1:
        raise DataError(
            f"memberships must have shape ({len(points.rows)}, {k}), and lie in [0, 1]."
        )
    w = 1.0 if weights is None else np.asarray(weights, float)
    pulls = np.array([np.bincount(points.point_of_row + 1, w * column**eta)[1:] for column in u.T])
    if not pulls.any(axis=1).all():
        raise DataError("A cluster has no membership in any row. Give each cluster some.")
    return pulls
