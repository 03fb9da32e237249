"""Choosing the number of clusters of a table."""

import os
from typing import Any

from numpy.typing import ArrayLike

from .._support.progress import report, reporting
from .._support.types import Progress
from ..cluster.points import Points
from ..errors import DataError, warn_caller
from ..pipeline.resolve_settings import table_settings
from ..selection.selection import Problem, Selection, select


def select_k(
    X: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Selection:
    """Cluster the rows of X for each k, and say how probable each k is.

    Parameters
    ----------
    X : (n, features) array or data frame
    weights : (n,) array, optional
        A row of weight w counts as w identical rows.
    progress : callable, optional
        Called with (fraction done, message). It may raise `Cancelled`.
    **options
        The options of ``bcvi select``. The main ones are ``index="WP"``, ``method="fcm"``,
        ``kmax=10``, ``prior="flat"`` and ``seed=0``. ``method="density"`` finds clusters of any
        shape, and ``method="auto"`` chooses between that and k-means.

    References
    ----------
    Preedasawakul and Wiroonsri (2025). A Bayesian cluster validity index. Computational Statistics
    & Data Analysis 202, 108053.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal([0, 8, 16], size=(50, 3)).reshape(-1, 1)
    >>> select_k(X, index="XB", kmax=6).k
    3
    """
    if isinstance(X, str | os.PathLike):
        raise DataError(f"X must hold the rows, not a path. Pass read_table({str(X)!r}).")
    settings = table_settings(options)
    points = Points.from_rows(X, weights)
    with reporting(progress):
        selection = select(Problem.of_table(points), settings)
        report(1, "Done")
    warn_caller(selection.warnings + (selection.shortcuts if settings.sampling == 1 else []))
    return selection
