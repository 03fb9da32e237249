"""Changing an array's size along each axis, in time that grows no faster than its pixels."""

from collections.abc import Sequence

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array


def resize_linear(array: Array, shape: Sequence[int]) -> Array:
    """Resize to float32 over the same extent. Blocks are averaged first where it shrinks much."""
    for axis in np.argsort(np.divide(shape, array.shape), kind="stable"):
        checkpoint()
        size, wanted = array.shape[axis], shape[axis]
        block = max(1, round(size / wanted - 0.01))
        if block > 1:
            array = _block_means(array, axis, block)
        if size != wanted:
            places = (np.arange(wanted) + 0.5) * size / wanted / block - 0.5
            array = _interpolate_axis(array, axis, places.clip(0, array.shape[axis] - 1))
    return array.astype(np.float32, copy=False)


def _block_means(array: Array, axis: int, block: int) -> Array:
    turned = np.moveaxis(array, axis, 0)
    total = turned[::block].astype(np.float32)
    for first in range(1, block):
        part = turned[first::block]
        total[: len(part)] += part
        total[len(part) :] += turned[-1:]
    return np.moveaxis(np.divide(total, block, out=total), 0, axis)


def _interpolate_axis(array: Array, axis: int, places: Array) -> Array:
    below = places.astype(np.intp)
    share = (places - below).astype(np.float32).reshape(-1, *[1] * (array.ndim - 1 - axis))
    result = array.take(below, axis).astype(np.float32, copy=False)
    result *= 1 - share
    result += share * array.take(np.minimum(below + 1, array.shape[axis] - 1), axis)
    return result
