"""QC of a registration, by another measure than the one that it maximises.

Whatever their contrasts, two scans of one thing have edges in the same places, running the same
ways (Haber and Modersitzki 2006).
"""

import math

import numpy as np

from .._support.types import Array
from ..image.grid import transform_points
from .volumes import GridImage

_FEWEST_POINTS = 200


def edge_agreement(
    source: GridImage, target: GridImage, matrix: Array, points: Array, steps: Array
) -> float:
    """Compare gradients, taken over ``steps`` at ``points``: 0 is chance, and 1 the same edges."""

    def gradients(image: GridImage, to_image: Array) -> Array:
        ahead, behind = (
            [image.sample(transform_points(points + step, to_image)) for step in way]
            for way in (steps, -steps)
        )
        return np.transpose(np.subtract(ahead, behind))

    first, second = gradients(source, np.eye(4)), gradients(target, matrix)
    known = np.isfinite(first + second).all(axis=1)
    if known.sum() < _FEWEST_POINTS:
        return 0.0
    first, second = _edge_directions(first[known]), _edge_directions(second[known])
    # Thick slices give edges a favourite direction, which the products of the means allow for.
    forms = [np.einsum("na,nb->nab", each, each) for each in (first, second)]
    forms = [each - np.trace(each, 0, 1, 2)[:, None, None] * _mean_form(each) for each in forms]
    (a, b), dot = forms, lambda x, y: float(np.einsum("nab,nab->", x, y))
    return max(dot(a, b), 0.0) / (math.sqrt(dot(a, a) * dot(b, b)) or 1)


def _mean_form(forms: Array) -> Array:
    total = forms.sum(axis=0)
    return np.asarray(total / (np.trace(total) or 1))


def _edge_directions(slopes: Array) -> Array:
    """Scale gradients to length 1 at a strong edge, and shorter where there may be only noise."""
    slopes = slopes.astype(float)
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return np.asarray(slopes / (np.hypot(lengths, np.median(lengths)) + 1e-30))
