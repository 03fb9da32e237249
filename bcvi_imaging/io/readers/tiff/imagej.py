"""ImageJ's calibration of lengths and values."""

import math
from typing import Any

import numpy as np

from ...._support.types import Array
from ..units import millimetres

_STRAIGHT_LINE, _NO_FUNCTION = 0, 20
_SIGNED_16_BIT = (-32768, 1)


def sizes(tiff: Any, along_z: bool) -> tuple[float, ...]:
    """A voxel's x, y and z in mm, with NaN for what is not known."""
    metadata = tiff.imagej_metadata
    if not metadata:
        return (math.nan,) * 3
    x, y, z = (
        millimetres(metadata.get(key, metadata.get("unit"))) for key in ("unit", "yunit", "zunit")
    )
    across, down = (per_unit or math.nan for per_unit in tiff.pages.first.resolution)
    step = metadata.get("spacing", 1 if along_z else math.nan)  # ImageJ leaves out a 1
    return x / across, y / down, math.nan if isinstance(step, str) else z * abs(step)


def calibration(tiff: Any) -> tuple[tuple[float, float] | None, list[str]]:
    """The intercept and slope from stored to real values, or a warning for another curve."""
    metadata = tiff.imagej_metadata or {}
    function = metadata.get("cf", _NO_FUNCTION)
    if function == _NO_FUNCTION:
        return None, []
    if function != _STRAIGHT_LINE:
        return None, [
            "The file's ImageJ calibration is not a straight line, so the stored values were used."
        ]
    line = float(metadata.get("c0", math.nan)), float(metadata.get("c1", math.nan))
    if not np.isfinite(line).all():
        raise ValueError("its ImageJ calibration lacks an intercept or a slope")
    already_signed = is_signed(line) and tiff.pages.first.dtype == np.int16
    return None if already_signed or line == (0, 1) else line, []


def is_signed(line: tuple[float, float]) -> bool:
    """Whether the calibration is only ImageJ's way to store signed values."""
    return line == _SIGNED_16_BIT


def apply_calibration(tiff: Any, stored: Array, line: tuple[float, float]) -> Array:
    """Whole values stay integers, which are clustered without pooling."""
    intercept, slope = line
    values = stored.astype(float)
    values *= slope
    values += intercept
    if tiff.imagej_metadata.get("zeroclip"):
        values.clip(0, out=values)
    if stored.dtype.kind != "f" and intercept.is_integer() and slope.is_integer():
        for dtype in (np.int16, np.int32):
            if np.iinfo(dtype).min <= values.min() and values.max() <= np.iinfo(dtype).max:
                return values.astype(dtype)
    return values
