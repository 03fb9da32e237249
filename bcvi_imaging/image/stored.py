"""A file's stored values, kept beside the pixels that a palette or the like made of them."""

import zlib
from dataclasses import replace

import numpy as np

from .._support.types import Array
from .scan import Scan, StoredValues, origin_of

_BACKGROUND_MARKED = (
    "Its background looks black or transparent, but is not stored as 0, so it counts as labelled. "
    "If that is wrong, save it as plain grey."
)


def keep_stored_values(scan: Scan, values: Array, valid: Array | None) -> Scan:
    """``values`` is laid out as the scan is, with any channels last."""
    stored = StoredValues(values, valid, _checksum(scan.data))
    return replace(scan, _origin=replace(origin_of(scan), stored=stored))


def restore_stored_values(scan: Scan) -> Scan:
    """Put back the file's own values, unless the pixels have changed since they were read."""
    origin = origin_of(scan)
    if origin.stored is None or origin.stored.checksum != _checksum(scan.data):
        return scan
    values, valid, _ = origin.stored
    if values.shape[: len(scan.shape)] != scan.shape:
        return scan
    is_grey = values.shape == scan.shape
    notes = [_BACKGROUND_MARKED] if is_grey and _marks_background(scan, values) else []
    return replace(
        scan,
        data=values,
        channel_axis=None if is_grey else -1,
        valid=valid,
        warnings=(*scan.warnings, *notes),
        _origin=replace(origin, stored=None),
    )


def is_offset(stored: Array, real: Array) -> bool:
    """Whether zero itself is stored as another number, as signed values are in an unsigned type."""
    return bool(stored.all() and not real.all())


def _marks_background(scan: Scan, values: Array) -> bool:
    """Programs that shrink pictures reorder the palette, and so can turn a mask inside out."""
    blank = ~scan.data.reshape(*scan.shape, -1).any(axis=-1)
    if scan.valid is not None:
        blank |= ~scan.valid
    marked = blank & (values != 0)
    return bool(np.concatenate([marked[[0, -1]], marked[:, [0, -1]]], axis=None).mean() > 0.5)


def _checksum(data: Array) -> int:
    return zlib.crc32(data.tobytes())
