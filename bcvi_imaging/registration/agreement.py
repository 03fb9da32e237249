"""How well two aligned scans agree, by another measure than the one that the fit climbs.

Whatever their contrasts, two scans of one thing have edges in the same places, running the same
ways (Haber and Modersitzki 2006).
"""

import math

import numpy as np

from .._support.types import Array
from ..image.sampling import transform_points
from .volumes import GridImage

_FEWEST_POINTS = 200


def edge_agreement(
    source: GridImage, target: GridImage, matrix: Array, points: Array, steps: Array
) -> float:
    """0 for chance and 1 for the same edges. Slopes are taken over ``steps``, at ``points``."""
    first = np.transpose([source.at(points + step) - source.at(points - step) for step in steps])
    second = np.transpose(
        [
            target.at(transform_points(points + step, matrix))
            - target.at(transform_points(points - step, matrix))
            for step in steps
        ]
    )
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
    """Of length 1 at a strong edge, and shorter where there may be only noise."""
    slopes = slopes.astype(float)
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    return np.asarray(slopes / (np.hypot(lengths, np.median(lengths)) + 1e-30))
