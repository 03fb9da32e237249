"""Carrying a scan, or its labels, onto another's grid."""

from dataclasses import replace

import numpy as np

from .._support.types import Array
from ..image.resampling import three_axes
from ..image.sampling import LINEAR, NEAREST, resample_by_matrix
from ..image.scan import Scan, channel_stack, origin_of, with_pixels
from .volumes import world_affine


def resample_scan(moving: Scan, fixed: Scan, matrix: Array, order: int = LINEAR) -> Scan:
    """As float32. Where ``moving`` does not reach, the result is 0 and not valid."""
    layers = np.moveaxis(channel_stack(moving), -1, 0)
    if moving.valid is not None:
        layers = np.where(moving.valid, layers, np.float32(np.nan))
    found = [_resample_array(each, moving, fixed, matrix, order, np.nan) for each in layers]
    data = found[0] if moving.channel_axis is None else np.stack(found, axis=-1)
    valid = np.asarray(np.isfinite(data).reshape(*fixed.shape, -1).all(axis=-1))
    data[~valid] = 0
    known = moving.data if moving.data.dtype.kind != "f" else moving.data[np.isfinite(moving.data)]
    np.clip(data, min(known.min(), 0), max(known.max(), 0), out=data)  # a cubic overshoots
    origin = replace(origin_of(fixed), has_contrasts=origin_of(moving).has_contrasts, source=None)
    return replace(with_pixels(moving, data, None if valid.all() else valid, fixed), _origin=origin)


def resample_labels(labels: Scan, fixed: Scan, matrix: Array) -> Array:
    """By the nearest voxel, in their own type, and 0 where they do not reach."""
    values = np.unique(labels.data)
    codes = np.searchsorted(values, labels.data) + 1  # which float32 holds exactly
    found = _resample_array(codes, labels, fixed, matrix, NEAREST, 0).astype(np.intp)
    return np.asarray(np.insert(values, 0, 0)[found])


def _resample_array(
    array: Array, own: Scan, fixed: Scan, matrix: Array, order: int, outside: float
) -> Array:
    to_own = np.linalg.inv(matrix @ world_affine(own)) @ world_affine(fixed)
    volume = array.reshape(three_axes(own.shape))
    return resample_by_matrix(volume, to_own, three_axes(fixed.shape), order, outside).reshape(
        fixed.shape
    )
