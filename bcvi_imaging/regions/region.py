"""The connected part of a cluster around a point, and its measurements."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks as check
from .._text import counted
from .._types import Array
from ..errors import DataError, SettingsError
from ..scan.scan import Scan, channels_last, origin_of
from ..scan.shapes import filled
from ..scan.sizes import area_mm2, volume_ml


@dataclass(frozen=True, eq=False, kw_only=True)
class Region:
    """A connected region. A size is None where the spacing it needs is unknown.

    Attributes
    ----------
    mask : bool array in the scan's shape.
    label : the cluster that it is part of.
    diameter_pixels, diameter_mm : the longest distance between the centres of two of its pixels.
    mean : the mean of each of the scan's channels, as stored and without shading correction.
    """

    mask: Array = field(repr=False)
    point: tuple[int, ...]
    label: int
    pixels: int
    area_mm2: float | None
    volume_ml: float | None
    diameter_pixels: float
    diameter_mm: float | None
    mean: tuple[float, ...]


def region_at(scan: Scan, labels: Array, point: Any, *, fill_holes: bool) -> Region:
    """Pixels are connected through their faces."""
    from scipy import ndimage  # slow to import

    if np.ndim(point) != 1 or len(point) != labels.ndim:
        raise SettingsError(f"A region's point needs {labels.ndim} indices, not {point!r}.")
    point = tuple(
        check.whole(f"Index {axis + 1} of the region's point", at, 0, size - 1)
        for axis, (at, size) in enumerate(zip(point, labels.shape, strict=True))
    )
    if not labels[point]:
        raise DataError(f"The point {point} is outside the mask, so it is in no region.")
    parts = ndimage.label(labels == labels[point])[0]
    mask = parts == parts[point]
    box = ndimage.find_objects(mask.view(np.uint8))[0]
    if fill_holes:
        mask[box] = filled(mask[box], np.array(labels.shape) > 1)
    count, ends = int(np.count_nonzero(mask[box])), _line_ends(mask[box])
    values = channels_last(scan)[box][mask[box]].reshape(count, -1).astype(float)
    steps = np.diag(scan.spacing or ()) if scan.affine is None else scan.affine[:3, : labels.ndim]
    return Region(
        mask=mask,
        point=point,
        label=int(labels[point]),
        pixels=count,
        area_mm2=area_mm2(scan, count),
        volume_ml=volume_ml(scan, count),
        diameter_pixels=_longest(ends),
        diameter_mm=_longest(ends @ steps.T)
        if scan.spacing and origin_of(scan).measurable
        else None,
        mean=tuple(values[np.isfinite(values).all(axis=1)].mean(axis=0).tolist()),
    )


def _line_ends(mask: Array) -> Array:
    """The pixels that end their line along every axis: no other can be a corner of the hull."""
    ends = mask.copy()
    for axis, size in enumerate(mask.shape):
        along = np.arange(size).reshape(-1, *[1] * (mask.ndim - 1 - axis))
        first = mask.argmax(axis, keepdims=True)
        last = size - 1 - np.flip(mask, axis).argmax(axis, keepdims=True)
        ends &= (along == first) | (along == last)
    return np.argwhere(ends).astype(float)


def _longest(points: Array) -> float:
    from scipy.spatial import ConvexHull, distance

    if len(points) > 500:
        points = points[ConvexHull(points, qhull_options="QJ").vertices]  # QJ allows a flat one
    return float(distance.pdist(points).max(initial=0))


def describe(
    *,
    pixels: int,
    area_mm2: float | None,
    volume_ml: float | None,
    diameter_pixels: float,
    diameter_mm: float | None,
    mean: Sequence[float],
    **_: object,
) -> str:
    """One line, from the fields of a `Region` or of a result file's."""
    size = counted(pixels, "pixel")
    if volume_ml is not None:
        size = f"{volume_ml:,.{3 if volume_ml < 1 else 1}f} ml"
    elif area_mm2 is not None:
        size = f"{area_mm2:,.1f} mm²"
    length = f"{diameter_pixels:.0f} pixels" if diameter_mm is None else f"{diameter_mm:.1f} mm"
    return f"{size}  ·  longest diameter {length}  ·  mean {', '.join(f'{v:.4g}' for v in mean)}"
