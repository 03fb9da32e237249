"""Points in the plane that have a first and a second plausible k.

B1 to B7 share their sizes and kinds of group with the sets of those names in Preedasawakul and
Wiroonsri (2025), but not their points or layouts. Each returns X (n, 2) and labels from 0.
"""

from collections.abc import Callable

import numpy as np

from .._support import checks as check
from .._support.types import Array

_Group = Callable[[np.random.Generator], Array]


def _gaussian(size: int, x: float, y: float, sd: float) -> _Group:
    return lambda rng: rng.normal((x, y), sd, (size, 2))


def _uniform(size: int, x: float, y: float, width: float, height: float) -> _Group:
    return lambda rng: (x, y) + rng.uniform(-0.5, 0.5, (size, 2)) * (width, height)


def _draw(seed: int, *groups: _Group) -> tuple[Array, Array]:
    rng = np.random.default_rng(check.whole("seed", seed, 0))
    drawn = [group(rng) for group in groups]
    return np.concatenate(drawn), np.repeat(np.arange(len(drawn)), [len(part) for part in drawn])


def make_b1(*, seed: int = 0) -> tuple[Array, Array]:
    """5,500 points: a Gaussian group beside a uniform bar. k = 2, or 3 with the bar halved."""
    return _draw(seed, _gaussian(2500, 0, 0, 1), _uniform(3000, 10, 0, 2.5, 10))


def make_b2(*, seed: int = 0) -> tuple[Array, Array]:
    """850 points in 5 Gaussian groups, with two close pairs. k = 5 or 3."""
    return _draw(
        seed,
        _gaussian(200, 0, 0, 0.7),
        _gaussian(150, 4, 1, 0.7),
        _gaussian(200, 14, 0, 0.7),
        _gaussian(150, 15, 4, 0.7),
        _gaussian(150, 6, 13, 0.9),
    )


def make_b3(*, seed: int = 0) -> tuple[Array, Array]:
    """2,300 points in 5 Gaussian groups, as a pair and a trio. k = 5 or 2."""
    return _draw(
        seed,
        _gaussian(500, 0, 0, 0.8),
        _gaussian(500, -1, 5, 0.8),
        _gaussian(400, 11, 9, 0.8),
        _gaussian(500, 16, 9, 0.8),
        _gaussian(400, 13, 13.5, 0.8),
    )


def make_b4(*, seed: int = 0) -> tuple[Array, Array]:
    """740 points in 6 Gaussian groups, as three pairs. k = 6 or 3."""
    return _draw(
        seed,
        _gaussian(140, 0, 0, 0.6),
        _gaussian(100, 3, -2.5, 0.6),
        _gaussian(130, 14, -1, 0.6),
        _gaussian(120, 16, 2.5, 0.6),
        _gaussian(150, 5, 12, 0.6),
        _gaussian(100, 9, 12.5, 0.6),
    )


def make_b5(*, seed: int = 0) -> tuple[Array, Array]:
    """1,820 points in 7 Gaussian and 2 uniform groups, as three trios. k = 9 or 3."""
    return _draw(
        seed,
        _gaussian(200, 0, 0, 0.6),
        _gaussian(180, 5, 0, 0.6),
        _gaussian(200, 2, 4.5, 0.6),
        _gaussian(220, 19, 1, 0.6),
        _gaussian(180, 23, 4, 0.6),
        _gaussian(200, 9, 17, 0.6),
        _gaussian(180, 14, 18, 0.6),
        _uniform(240, 23.5, -1.5, 2.2, 2.2),
        _uniform(220, 11, 22, 2.4, 2),
    )


def make_b6(*, seed: int = 0) -> tuple[Array, Array]:
    """1,000 points: a trio of Gaussian groups and a pair of uniform ones. k = 5 or 2."""
    return _draw(
        seed,
        _gaussian(200, 0, 0, 0.7),
        _gaussian(200, 5, 0.5, 0.7),
        _gaussian(200, 2, 4.5, 0.7),
        _uniform(200, 13, 12, 2.6, 2.6),
        _uniform(200, 17, 8.5, 2.6, 2.6),
    )


def make_b7(*, seed: int = 0) -> tuple[Array, Array]:
    """800 points in 3 Gaussian and 2 uniform groups, with one close pair. k = 5 or 4."""
    return _draw(
        seed,
        _gaussian(150, 0, 0, 0.7),
        _gaussian(150, 3.6, 1.2, 0.7),
        _gaussian(200, 12, 11, 0.9),
        _uniform(150, 12, 0, 3, 3),
        _uniform(150, 1, 11, 3, 3),
    )


def pcm_example() -> Array:
    """The 12 points that show what PCM is for: two diamonds, a point between, and an outlier."""
    left = np.array([(-5, 0), (-3.34, 1.67), (-3.34, 0), (-3.34, -1.67), (-1.67, 0)])
    return np.vstack([left, 0 - left[::-1], [(0, 0), (0, 10)]])
