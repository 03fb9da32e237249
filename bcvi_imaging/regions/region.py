"""A part of an image, and its measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support import checks as check
from .._support.types import Array
from ..errors import DataError, SettingsError
from ..image.morphology import bounding_box, components_at, fill_mask_holes, most_central
from ..image.scan import Scan, channels_last, origin_of, pixel_sides
from ..image.sizes import area_mm2, format_size, volume_ml


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredRegion:
    """A mask with its measurements, which the public `Region` describes."""

    mask: Array = field(repr=False)
    point: tuple[int, ...]
    label: int
    pixels: int
    area_mm2: float | None
    volume_ml: float | None
    diameter_pixels: float
    diameter_mm: float | None
    mean: tuple[float, ...]
    long_axis_pixels: float = 0.0
    long_axis_mm: float | None = None
    long_axis_ends: tuple[tuple[float, ...], ...] = ()
    short_axis_pixels: float = 0.0
    short_axis_mm: float | None = None
    short_axis_ends: tuple[tuple[float, ...], ...] = ()
    _origin: tuple[Scan, dict[str, Any]] | None = field(default=None, repr=False)


def outline_source(region: MeasuredRegion) -> tuple[Scan, dict[str, Any]] | None:
    """The scan that it was found on, and the box and points that it was found from."""
    return region._origin  # noqa: SLF001


def check_point(name: str, point: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    if not isinstance(point, Sequence | np.ndarray) or len(point) != len(shape):
        raise SettingsError(f"{name.capitalize()} needs {len(shape)} indices, not {point!r}.")
    return tuple(
        check.whole(f"Index {axis + 1} of {name}", at, 0, size - 1)
        for axis, (at, size) in enumerate(zip(point, shape, strict=True))
    )


def region_at(scan: Scan, labels: Array, point: Any, *, fill_holes: bool) -> MeasuredRegion:
    """The part of a cluster whose pixels are connected to the point through their faces."""
    point = check_point("the region's point", point, labels.shape)
    if not labels[point]:
        raise DataError(f"The point {point} is outside the mask, so it is in no region.")
    mask = components_at(labels == labels[point], [point])
    if fill_holes:
        box = bounding_box(mask)
        mask[box] = fill_mask_holes(mask[box])
    return measure_region(scan, mask, point, int(labels[point]))


def measure_region(
    scan: Scan, mask: Array, point: tuple[int, ...] | None, label: int = 1
) -> MeasuredRegion:
    """Measure the size, diameters and mean of a mask, which must not be empty."""
    from .diameters import crossing_diameters, longest_diameter

    box = bounding_box(mask)
    part, corner = mask[box], np.array([side.start for side in box])
    count = int(np.count_nonzero(part))
    values = channels_last(scan)[box][part].reshape(count, -1).astype(float)
    values = values[np.isfinite(values).all(axis=1)]
    has_mm = bool(scan.spacing and origin_of(scan).measurable)
    steps = np.diag(pixel_sides(scan)) if scan.affine is None else scan.affine[:3, : mask.ndim]
    axes: dict[str, Any] = {}
    for name, ends in zip(("long", "short"), crossing_diameters(part, steps), strict=True):
        axes[f"{name}_axis_ends"] = tuple(map(tuple, (ends + corner).round(3).tolist()))
        axes[f"{name}_axis_pixels"] = float(np.linalg.norm(ends[1] - ends[0]))
        axes[f"{name}_axis_mm"] = (
            float(np.linalg.norm(steps @ (ends[1] - ends[0]))) if has_mm else None
        )
    return MeasuredRegion(
        mask=mask,
        point=point or tuple((most_central(np.argwhere(part)) + corner).tolist()),
        label=label,
        pixels=count,
        area_mm2=area_mm2(scan, count),
        volume_ml=volume_ml(scan, count),
        diameter_pixels=longest_diameter(part, np.eye(mask.ndim))[0],
        diameter_mm=longest_diameter(part, steps)[0] if has_mm else None,
        mean=tuple(values.mean(axis=0).tolist()) if len(values) else (),
        _origin=(scan, {"box": None, "inside": (), "outside": ()}),
        **axes,
    )


def region_record(region: MeasuredRegion) -> dict[str, Any]:
    return {name: value for name, value in vars(region).items() if name not in ("mask", "_origin")}


def format_region(record: Mapping[str, Any]) -> str:
    """One line, from a `region_record`. Older result files have no long and short axis."""
    size = format_size(record["pixels"], record["area_mm2"], record["volume_ml"])
    unit, digits = ("pixels", 0) if record["diameter_mm"] is None else ("mm", 1)
    names = ("long_axis", "short_axis") if "long_axis_ends" in record else ("diameter",)
    lengths = " × ".join(f"{record[f'{name}_{unit}']:.{digits}f}" for name in names)
    is_grey = len(set(record["mean"])) == 1
    means = ", ".join(f"{value:.4g}" for value in record["mean"][: 1 if is_grey else None])
    plural = "s" if len(names) > 1 else ""
    return f"{size}  ·  longest diameter{plural} {lengths} {unit}  ·  mean {means}"
