"""The arguments that every iterative method takes."""

from numpy.typing import ArrayLike

from .._support import checks as check
from .points import Points


def check_arguments(
    data: ArrayLike, k: int, weights: ArrayLike | None, n_init: int, max_iter: int, seed: int
) -> tuple[Points, int, int, int, int]:
    points, k = Points.from_rows(data, weights), check.whole("k", k, 1)
    if k > 1:
        points.require_distinct(k)
    n_init, max_iter = check.whole("n_init", n_init, 1), check.whole("max_iter", max_iter, 1)
    return points, k, n_init, max_iter, check.whole("seed", seed, 0)
