"""scikit-learn estimators. They need the ``sklearn`` extra."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import cluster
from ._support.types import Array
from .cluster import possibilistic
from .cluster.fuzzy import SWEEPS_PER_START
from .cluster.partitions import HardPartition, Partition, squared_distances
from .errors import DataError, import_extra, warn_caller
from .indices.scoring import make_fits
from .pipeline.resolve_settings import table_settings
from .selection.priors import PriorLike
from .selection.selection import Evidence, Problem, Selection, score_fits
from .settings.settings import DEFAULTS, TABLE_DEFAULTS

import_extra("sklearn", extra="sklearn")

from sklearn import base  # noqa: E402
from sklearn.utils import check_random_state, validation  # noqa: E402

__all__ = ["BCVISelector", "DensityClusters", "FuzzyCMeans", "PossibilisticCMeans"]


class _CMeans(
    base.ClassNamePrefixFeaturesOutMixin,  # type: ignore[misc]
    base.TransformerMixin,  # type: ignore[misc]
    base.ClusterMixin,  # type: ignore[misc]
    base.BaseEstimator,  # type: ignore[misc]
):
    def _cluster(self, X: Array, k: int, **arguments: Any) -> Any:
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """A row of weight w counts as w identical rows."""
        arguments = self.get_params(deep=False)
        k, seed = arguments.pop("n_clusters"), arguments.pop("random_state")
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        rows = validation.validate_data(self, X, ensure_min_samples=2)
        self.partition_ = self._cluster(rows, k, weights=sample_weight, seed=seed, **arguments)
        self.cluster_centers_, self.labels_ = self.partition_.centers, self.partition_.labels
        self.objective_, self.n_iter_ = self.partition_.objective, max(1, self.partition_.n_iter)
        self._n_features_out = self.partition_.k
        return self

    def _rows(self, data: ArrayLike) -> Array:
        validation.check_is_fitted(self)
        return np.asarray(validation.validate_data(self, data, reset=False))

    def predict(self, X: ArrayLike) -> Array:
        """Each row's cluster."""
        rows = self._rows(X)
        return np.asarray(self.partition_.predict(rows))

    def predict_proba(self, X: ArrayLike) -> Array:
        """(n, k) memberships, whose rows sum to 1."""
        rows = self._rows(X)
        return np.asarray(self.partition_.predict_memberships(rows))

    def transform(self, X: ArrayLike) -> Array:
        """(n, k) Euclidean distances from the centres, as ``KMeans`` gives."""
        return np.sqrt(squared_distances(self._rows(X), self.cluster_centers_)).T


class FuzzyCMeans(_CMeans):
    """`~bcvi_imaging.cluster.fcm` as an estimator.

    Fitting sets ``cluster_centers_``, ``labels_``, ``objective_``, ``n_iter_`` and ``partition_``.
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        m: float = DEFAULTS.fuzzifier,
        n_init: int = DEFAULTS.starts,
        max_iter: int = SWEEPS_PER_START,
        random_state: Any = DEFAULTS.seed,
    ) -> None:
        self.n_clusters, self.m, self.n_init = n_clusters, m, n_init
        self.max_iter, self.random_state = max_iter, random_state

    def _cluster(self, X: Array, k: int, **arguments: Any) -> Partition:
        return cluster.fcm(X, k, **arguments)


class PossibilisticCMeans(_CMeans):
    """`~bcvi_imaging.cluster.pcm` as an estimator. ``partition_`` has the typicalities."""

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        eta: float = DEFAULTS.fuzzifier,
        K: float = 1.0,
        omega: ArrayLike | None = None,
        metric: Any = "sqeuclidean",
        n_init: int = 1,
        max_iter: int = possibilistic.ITERATIONS,
        tol: float = possibilistic.TOLERANCE,
        random_state: Any = DEFAULTS.seed,
    ) -> None:
        self.n_clusters, self.eta, self.K, self.omega = n_clusters, eta, K, omega
        self.metric, self.n_init, self.max_iter, self.tol = metric, n_init, max_iter, tol
        self.random_state = random_state

    def _cluster(self, X: Array, k: int, **arguments: Any) -> Partition:
        return cluster.pcm(X, k, **arguments)


class DensityClusters(base.ClusterMixin, base.BaseEstimator):  # type: ignore[misc]
    """`~bcvi_imaging.cluster.density` as an estimator. Noise has the label -1.

    Fitting sets ``labels_`` and ``partition_``.
    """

    def __init__(self, n_clusters: int = 2) -> None:
        self.n_clusters = n_clusters

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """A row of weight w counts as w identical rows."""
        rows = validation.validate_data(self, X, ensure_min_samples=2)
        self.partition_ = cluster.density(rows, self.n_clusters, weights=sample_weight)
        self.labels_ = self.partition_.labels
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The label of the nearest fitted row, or -1 if that is far away."""
        validation.check_is_fitted(self)
        return self.partition_.predict(validation.validate_data(self, X, reset=False))


class BCVISelector(base.ClusterMixin, base.BaseEstimator):  # type: ignore[misc]
    """Fits a clusterer for each ``n_clusters``, and keeps the one with the highest BCVI.

    Parameters
    ----------
    estimator : a clusterer with ``n_clusters``, by default `FuzzyCMeans`
        With ``index="persistence"`` the default is `DensityClusters`.
        Other libraries' clusterers are scored by their labels.
    index, prior, kmax
        As in `~bcvi_imaging.select_k`.
    index_options : dict, optional
        Such as ``{"correlation": "spearman"}``.

    Notes
    -----
    Fitting sets ``n_clusters_``, ``best_estimator_``, ``labels_``, ``posterior_`` and
    ``selection_``.
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        index: str = TABLE_DEFAULTS.index[0],
        prior: PriorLike = TABLE_DEFAULTS.prior,
        kmax: int = TABLE_DEFAULTS.kmax,
        index_options: dict[str, Any] | None = None,
    ) -> None:
        self.estimator, self.index, self.prior = estimator, index, prior
        self.kmax, self.index_options = kmax, index_options

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Choose k for the rows of X."""
        rows = validation.validate_data(self, X, ensure_min_samples=2)
        chosen = {"index": self.index, "prior": self.prior, "kmax": self.kmax}
        settings = table_settings(chosen | (self.index_options or {}))
        default = DensityClusters() if settings.method == "density" else FuzzyCMeans()
        template = default if self.estimator is None else self.estimator
        fitted, partitions = {}, {}
        for k in range(2, min(settings.kmax + 1, len(np.unique(rows, axis=0))) + 1):
            fitted[k] = base.clone(template).set_params(n_clusters=k)
            labels = fitted[k].fit_predict(rows)
            is_ours = isinstance(fitted[k], _CMeans | DensityClusters)
            found = fitted[k].partition_ if is_ours else HardPartition.from_labels(rows, labels)
            if found.k == k:  # a clusterer may return fewer, and then that k cannot win
                partitions[k] = found
        if not partitions:
            raise DataError("The clusterer found no split of X. Check that its rows differ.")
        fits = make_fits(rows, partitions, None, settings, settings.seed)
        problem = Problem.of_table(fits.points)
        scores = score_fits(fits, settings, problem.pair_points, {})
        self.selection_ = Selection(settings, Evidence(problem, fits, scores))
        self.posterior_, self.n_clusters_ = self.selection_.posterior, self.selection_.k
        self.best_estimator_ = fitted[self.n_clusters_]
        self.labels_ = self.best_estimator_.labels_
        warn_caller(self.selection_.warnings)
        return self

    def predict(self, X: ArrayLike) -> Array:
        """By the best clusterer, or by the nearest cluster mean if it cannot predict."""
        validation.check_is_fitted(self)
        rows = validation.validate_data(self, X, reset=False)
        if hasattr(self.best_estimator_, "predict"):
            return np.asarray(self.best_estimator_.predict(rows))
        return self.selection_.partitions[self.n_clusters_].predict(rows)
