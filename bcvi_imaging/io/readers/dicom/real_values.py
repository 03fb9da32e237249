"""From a frame's stored values to real ones, and which of its pixels have none."""

from typing import Any, NamedTuple

import numpy as np
from pydicom.pixels import apply_color_lut, apply_modality_lut

from ...._support.types import Array
from .attributes import as_list, as_number, functional_groups
from .frames import DicomFrame

_MAPPINGS = "RealWorldValueMappingSequence"


class RealValues(NamedTuple):
    values: Array
    window: tuple[float, float] | None = None
    padding: Array | None = None
    unmapped: Array | None = None  # outside the Real World Value Mapping


def to_real_values(dataset: Any, frame: DicomFrame, stored: Array) -> RealValues:
    if stored.ndim == 3:
        return RealValues(stored)
    if dataset.get("PhotometricInterpretation") == "PALETTE COLOR":
        return RealValues(np.asarray(apply_color_lut(stored, dataset))[..., :3])
    values, window = _rescaled(dataset, frame, stored), frame.window
    padding, unmapped = _padding(dataset, stored), None
    holders = (*functional_groups(dataset, frame.index), dataset)
    if mappings := next(filter(None, (holder.get(_MAPPINGS) for holder in holders)), None):
        real, unmapped = _real_world(mappings, stored)  # instead of the rescale, not after it
        if padding is not None:
            unmapped &= ~padding
        if not np.allclose(real, values, rtol=1e-6, atol=0):
            values, window = real, None  # the window is in the rescale's units
    return RealValues(values, window, _if_any(padding), _if_any(unmapped))


def _if_any(mask: Array | None) -> Array | None:
    return mask if mask is not None and mask.any() else None


def _rescaled(dataset: Any, frame: DicomFrame, stored: Array) -> Array:
    if dataset.get("ModalityLUTSequence"):
        return np.asarray(apply_modality_lut(stored, dataset))
    slope, intercept = frame.rescale
    if (slope, intercept) == (1, 0):
        return stored
    is_whole = slope.is_integer() and intercept.is_integer() and stored.dtype.kind != "f"
    if is_whole and abs(slope) * 256**stored.itemsize + abs(intercept) < 2**31:
        return stored.astype(np.int32) * int(slope) + int(intercept)
    return stored.astype(np.float64) * slope + intercept


def _padding(dataset: Any, stored: Array) -> Array | None:
    kind = {"f4": "Float", "f8": "DoubleFloat"}.get(stored.dtype.str[1:], "")
    value, limit = (
        _as_stored(dataset.get(f"{kind}PixelPadding{name}"), stored)
        for name in ("Value", "RangeLimit")
    )
    if value is None:
        return None
    low, high = sorted((value, value if limit is None else limit))
    padding = (stored >= low) & (stored <= high)
    if kind or not padding.any() or not np.isin(stored, (low - 1, high + 1)).any():
        return padding
    # Real values run right up to it, as to 0 in MR. So it is padding only around the image.
    from scipy import ndimage

    parts, _ = ndimage.label(np.pad(padding, 1, constant_values=True), np.ones((3, 3)))
    return np.asarray(parts[1:-1, 1:-1] == parts[0, 0])


def _real_world(mappings: Any, stored: Array) -> tuple[Array, Array]:
    """Items in the first one's unit each map a range. Other units are alternatives."""
    wide = stored.astype(np.float64)
    real, unmapped = np.zeros_like(wide), np.ones(stored.shape, bool)
    for item in mappings:
        if _unit(item) == _unit(mappings[0]):
            first, last = _mapped_range(item, stored)
            real[unmapped] = _mapped(item, wide[unmapped], first, last)
            unmapped &= (wide < first) | (wide > last)
    return real, unmapped


def _unit(item: Any) -> list[str]:
    return [code.get("CodeValue") for code in item.get("MeasurementUnitsCodeSequence") or []]


def _mapped_range(item: Any, stored: Array) -> tuple[float, float]:
    def end(name: str, default: float) -> float:
        value = as_number(item.get(f"DoubleFloatRealWorldValue{name}ValueMapped"))
        if value is None:
            value = _as_stored(item.get(f"RealWorldValue{name}ValueMapped"), stored)
        return default if value is None else value

    first, last = end("First", -np.inf), end("Last", np.inf)
    # All 16 bits, written with the wrong sign, come out backwards.
    return (first, last) if first <= last else (-np.inf, np.inf)


def _mapped(item: Any, stored: Array, first: float, last: float) -> Array:
    if table := as_list(item.get("RealWorldValueLUTData")):
        if len(table) != last - first + 1:
            raise ValueError("its real-world value table does not match the range that it maps")
        return np.array(table, float).take((stored - first).astype(int), mode="clip")
    slope = as_number(item.get("RealWorldValueSlope"))
    if not slope:
        raise ValueError("its real-world value mapping has neither a slope nor a table")
    return stored * slope + (as_number(item.get("RealWorldValueIntercept")) or 0.0)


def _as_stored(value: Any, stored: Array) -> float | None:
    """These attributes have 16 bits and the pixels' sign, but writers often mark the other sign."""
    if isinstance(value, bytes):  # pydicom could not tell which
        value = int.from_bytes(value, "little") if value else None
    number = as_number(value)
    if number is None or stored.dtype.kind == "f":
        return number
    return (number + 2**15) % 2**16 - 2**15 if stored.dtype.kind == "i" else number % 2**16
