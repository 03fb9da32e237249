"""Gaussian mixtures by expectation–maximisation, with the covariance model chosen by BIC."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.progress import reporting
from .._support.types import Array, Progress
from ..errors import warn_caller
from ..settings.clustering import FitOptions
from .k_means import fit_kmeans
from .partitions import Partition, blocks, coincidence_notes, points_in
from .points import Points, check_arguments
from .summary import start_summary, summarise

MODELS = ("shared_spherical", "spherical", "shared_diagonal", "diagonal", "shared_full", "full")
_ITERATIONS = 500
# Gains in the mean log-likelihood of a point.
_CHOICE_TOLERANCE, _FINAL_TOLERANCE = 1e-5, 1e-7
# Of each feature's variance. Without it a repeated value has infinite likelihood.
_VARIANCE_FLOOR = 1e-6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixturePartition(Partition):
    """A Gaussian mixture. Memberships are its responsibilities, and centres its means.

    Attributes
    ----------
    model
        The covariance model.
    proportions
        A (k,) array.
    covariances
        A (k, features, features) array.
    objective
        The negative log-likelihood.
    bic
        2 · objective + parameters · ln n. Lower is better.
    """

    model: str
    proportions: Array
    covariances: Array
    n_iter: int = 0

    @property
    def bic(self) -> float:
        k, d = self.centers.shape
        each = {"spherical": 1, "diagonal": d, "full": d * (d + 1) // 2}[_shape(self.model)]
        parameters = k - 1 + k * d + each * (1 if _is_shared(self.model) else k)
        return float(2 * self.objective + parameters * np.log(self._points.n))

    def _memberships(self, rows: Array) -> Array:
        return _expect(self, rows)[1]

    def _labels(self, rows: Array) -> Array:
        return np.asarray(self._memberships(rows).argmax(axis=0))

    def _costs(self, rows: Array) -> Array:
        return -_expect(self, rows)[2]


def _expect(fit: MixturePartition, rows: Array) -> tuple[Array, Array, Array]:
    """Offsets (k, features, rows), responsibilities (k, rows) and log-likelihoods."""
    roots = np.linalg.cholesky(fit.covariances)
    log_scales = np.log(np.diagonal(roots, axis1=1, axis2=2) * np.sqrt(2 * np.pi)).sum(axis=1)
    whiteners, constants = np.linalg.inv(roots), np.log(fit.proportions) - log_scales
    offsets = np.ascontiguousarray(rows.T) - fit.centers[:, :, None]
    white = whiteners @ offsets if rows.shape[1] > 1 else whiteners * offsets
    logs = constants[:, None] - 0.5 * np.einsum("kfi,kfi->ki", white, white)
    top = logs.max(axis=0)
    densities = np.exp(np.maximum(logs - top, -100))  # smaller ones are slow, and add nothing
    total = densities.sum(axis=0)
    return offsets, densities / total, top + np.log(total)


def em(
    X: ArrayLike,
    k: int,
    *,
    weights: ArrayLike | None = None,
    model: str = "auto",
    n_init: int = FitOptions.starts,
    max_iter: int = _ITERATIONS,
    seed: int = FitOptions.seed,
    progress: Progress | None = None,
) -> MixturePartition:
    """A Gaussian mixture, grown from the best of ``n_init`` k-means starts.

    Parameters
    ----------
    model : str
        "spherical", "diagonal" or "full" covariances for each cluster; one of those after
        ``shared_`` for one covariance in all; or "auto" for the best of the six by BIC.

    References
    ----------
    Dempster, Laird and Rubin (1977). Maximum likelihood from incomplete data via the EM algorithm.
    doi:10.1111/j.2517-6161.1977.tb01600.x.

    Schwarz (1978). Estimating the dimension of a model. doi:10.1214/aos/1176344136.

    Examples
    --------
    >>> em([0, 1, 2, 10, 11, 12], 2).model
    'shared_spherical'
    """
    points, k, n_init, max_iter, seed = check_arguments(X, k, weights, n_init, max_iter, seed)
    points.require_distinct(k)
    model = check.one_of("model", model, ("auto", *MODELS))
    with reporting(progress):
        partition = fit_em(points, k, n_init, seed, model=model, max_iter=max_iter)
    warn_caller(coincidence_notes(partition))
    return partition


def fit_em(
    points: Points,
    k: int,
    n_init: int,
    seed: int,
    *,
    model: str = "auto",
    max_iter: int = _ITERATIONS,
    limit: int | None = None,
) -> MixturePartition:
    fine = summarise(points, limit)
    coarse = start_summary(fine, k)
    start = fit_kmeans(coarse, k, n_init, seed)
    shares = start.memberships[coarse.row_of_point].T * coarse.weights
    offsets = coarse.values.T - start.centers[:, :, None]
    models = [model] if model != "auto" else MODELS[: 2 if points.n_features == 1 else None]
    first = (_maximise(coarse, name, start.centers, _moments(offsets, shares)) for name in models)
    candidates = [_iterate(fit, max_iter, _CHOICE_TOLERANCE) for fit in first]
    best = min(candidates, key=lambda fit: (_is_starved(fit), replace(fit, _points=fine).bic))
    best = _iterate(replace(best, _points=fine), max_iter, _FINAL_TOLERANCE)
    order = points.brightness_order(best.centers)
    ordered = {name: vars(best)[name][order] for name in ("centers", "proportions", "covariances")}
    return replace(best, _points=points, **ordered)


def _shape(model: str) -> str:
    return model.removeprefix("shared_")


def _is_shared(model: str) -> bool:
    return model != _shape(model)


def _is_starved(fit: MixturePartition) -> bool:
    """Whether a covariance rests on too few rows, and so owes its likelihood to the floor."""
    needed = points_in(fit).n_features + 0.5 if _shape(fit.model) == "full" else 1.5
    return not _is_shared(fit.model) and bool(fit.proportions.min() * points_in(fit).n < needed)


def _iterate(fit: MixturePartition, max_iter: int, tolerance: float) -> MixturePartition:
    points, previous = points_in(fit), -np.inf
    for _ in range(max_iter):
        parts, likelihood = [], 0.0
        for block in blocks(len(points)):
            offsets, shares, logs = _expect(fit, points.values[block])
            parts.append(_moments(offsets, shares * points.weights[block]))
            likelihood += (points.weights[block] * logs).sum() / points.n
        if likelihood - previous < tolerance:
            break
        previous = likelihood
        moments = [np.sum(terms, axis=0) for terms in zip(*parts, strict=True)]
        fit = _maximise(points, fit.model, fit.centers, moments, fit.n_iter + 1)
    return fit


def _moments(offsets: Array, shares: Array) -> list[Array]:
    weighted = offsets * shares[:, None]
    return [shares.sum(axis=1), weighted.sum(axis=2), np.einsum("kfi,kgi->kfg", weighted, offsets)]


def _maximise(
    points: Points, model: str, centers: Array, moments: list[Array], n_iter: int = 0
) -> MixturePartition:
    """``moments`` are the zeroth, first and second about ``centers``."""
    mass = np.maximum(moments[0], 1e-200)
    shifts = moments[1] / mass[:, None]
    covariances = moments[2] / mass[:, None, None] - shifts[:, :, None] * shifts[:, None]
    proportions, identity = mass / mass.sum(), np.eye(points.n_features)
    varies = points.variances > 1e-24 * points.spread**2
    covariances += identity * _VARIANCE_FLOOR * np.where(varies, points.variances, points.spread**2)
    if _is_shared(model):
        covariances[:] = np.einsum("k,kfg->fg", proportions, covariances)
    if _shape(model) == "diagonal":
        covariances *= identity
    elif _shape(model) == "spherical":
        covariances = identity * np.einsum("kff->k", covariances)[:, None, None] / len(identity)
    return MixturePartition(
        centers + shifts,
        points,
        model=model,
        proportions=proportions,
        covariances=covariances,
        n_iter=n_iter,
    )
