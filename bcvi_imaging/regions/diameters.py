"""How long and how wide a mask is, between the centres of its pixels."""

import numpy as np
from scipy.spatial import ConvexHull, distance

from .._support.types import Array

# Slices this many times further apart than their pixels are the only plane to measure in.
_THICK = 2


def longest_diameter(mask: Array, steps: Array) -> tuple[float, Array]:
    """Its length and its two ends. ``steps`` has a column for one step along each axis."""
    ends = _line_ends(mask)
    if len(ends) > 500:
        ends = ends[ConvexHull(ends, qhull_options="QJ").vertices]  # QJ allows a flat one
    lengths = distance.squareform(distance.pdist(ends @ steps.T))
    return float(lengths.max()), ends[list(np.unravel_index(lengths.argmax(), lengths.shape))]


def crossing_diameters(mask: Array, steps: Array) -> tuple[Array, Array]:
    """The ends of the longest diameter in any one slice, and of the longest at right angles."""
    if mask.ndim == 2:
        ends = longest_diameter(mask, steps)[1]
        return ends, _short_axis(mask, steps, ends)
    sizes, best = np.linalg.norm(steps, axis=0), (-1.0, 0, 0)
    is_stack = sizes.max() > _THICK * sizes.min() and 1 not in mask.shape
    for axis in [int(sizes.argmax())] if is_stack else (2, 1, 0):
        flat_steps = np.delete(steps, axis, 1)
        slices = np.moveaxis(mask, axis, 0)
        # No diameter is longer than the diagonal of its slice's box.
        spans = np.array(
            [[_span(each) for each in np.asarray(slices.any(axis=other))] for other in (2, 1)]
        ).T
        bounds = np.maximum(
            *(np.linalg.norm(spans * sign @ flat_steps.T, axis=1) for sign in (1, (1, -1)))
        )
        for index in np.argsort(
            -bounds * slices.any(axis=(1, 2)) - slices.mean(axis=(1, 2)), kind="stable"
        ).tolist():
            if bounds[index] > best[0] + 1e-9 and slices[index].any():
                length = longest_diameter(slices[index], flat_steps)[0]
                best = (length, axis, index) if length > best[0] + 1e-9 else best
    _, axis, index = best
    first, second = crossing_diameters(mask.take(index, axis), np.delete(steps, axis, 1))
    return np.insert(first, axis, index, 1), np.insert(second, axis, index, 1)


def _span(line: Array) -> int:
    return int(len(line) - 1 - line[::-1].argmax() - line.argmax())


def _short_axis(mask: Array, steps: Array, ends: Array) -> Array:
    """The widest of the strips, one pixel wide, that cross the line between ``ends``."""
    flat = np.linalg.qr(steps)[1]  # millimetres within the slice
    along = flat @ (ends[1] - ends[0])
    if not along.any():
        return ends
    turn = np.array([along, (-along[1], along[0])]) / np.linalg.norm(along) @ flat
    length, width = turn @ np.argwhere(mask).T
    pitch = np.abs(turn[0]).max()
    strips = np.rint((length - length.min()) / pitch).astype(np.intp)
    least, most = np.full(strips.max() + 1, np.inf), np.full(strips.max() + 1, -np.inf)
    np.minimum.at(least, strips, width)
    np.maximum.at(most, strips, width)
    tied = np.flatnonzero(most - least >= (most - least).max() - 1e-9)
    strip = tied[len(tied) // 2]
    at = length.min() + strip * pitch
    return np.linalg.solve(turn, [[at, at], [least[strip], most[strip]]]).T


def _line_ends(mask: Array) -> Array:
    """The pixels that end their line along every axis: no other can be a corner of the hull."""
    ends = mask.copy()
    for axis, size in enumerate(mask.shape):
        along = np.arange(size).reshape(-1, *[1] * (mask.ndim - 1 - axis))
        first = mask.argmax(axis, keepdims=True)
        last = size - 1 - np.flip(mask, axis).argmax(axis, keepdims=True)
        ends &= (along == first) | (along == last)
    return np.argwhere(ends).astype(float)
