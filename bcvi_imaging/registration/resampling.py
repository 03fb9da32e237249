"""Resampling a scan, or its labels, to another's grid through a registration's matrix."""

from dataclasses import replace

import numpy as np

from .._support.types import Array
from ..image.grid import LINEAR, NEAREST, Grid, resample
from ..image.scan import Scan, channel_stack, origin_of, with_pixels


def resample_scan(moving: Scan, fixed: Scan, matrix: Array, order: int = LINEAR) -> Scan:
    """Resample to float32. Where ``moving`` does not reach, the result is 0 and not valid."""
    layers = np.moveaxis(channel_stack(moving), -1, 0)
    if moving.valid is not None:
        layers = np.where(moving.valid, layers, np.float32(np.nan))
    grids = Grid.of(moving).transformed(matrix), Grid.of(fixed)
    found = [resample(each, *grids, order, outside=np.nan).reshape(fixed.shape) for each in layers]
    data = found[0] if moving.channel_axis is None else np.stack(found, axis=-1)
    valid = np.asarray(np.isfinite(data).reshape(*fixed.shape, -1).all(axis=-1))
    data[~valid] = 0
    known = moving.data if moving.data.dtype.kind != "f" else moving.data[np.isfinite(moving.data)]
    np.clip(data, min(known.min(), 0), max(known.max(), 0), out=data)  # a cubic overshoots
    origin = replace(origin_of(fixed), has_contrasts=origin_of(moving).has_contrasts, source=None)
    return replace(with_pixels(moving, data, None if valid.all() else valid, fixed), _origin=origin)


def resample_labels(labels: Scan, fixed: Scan, matrix: Array) -> Array:
    """Resample by nearest neighbour, in the labels' own type, with 0 where they do not reach."""
    values = np.unique(labels.data)
    codes = np.searchsorted(values, labels.data) + 1  # which float32 holds exactly
    found = resample(codes, Grid.of(labels).transformed(matrix), Grid.of(fixed), NEAREST)
    return np.asarray(np.insert(values, 0, 0)[found.astype(np.intp).reshape(fixed.shape)])
