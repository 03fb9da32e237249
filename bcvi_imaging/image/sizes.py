"""Sizes in the scan's real units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.text import format_count
from .scan import Scan, affine_of, is_volume, origin_of


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """One cluster of a `Segmentation`. A size is None where the spacing it needs is unknown.

    Attributes
    ----------
    label, name
        Its number in the label map, from 1; and its tissue, or else "Cluster" and that number.
    center
        A value for each feature, in the input's units.
    pixels, fraction
        Its pixels or voxels, and their share of those in the mask.
    area_mm2, volume_ml
        Its size on a single slice, or in a volume.
    icv_fraction
        That volume as a share of the intracranial volume, where that is known.
    """

    label: int
    center: tuple[float, ...]
    pixels: int
    fraction: float
    area_mm2: float | None
    volume_ml: float | None
    name: str = ""
    icv_fraction: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or cluster_name(self.label))


def cluster_name(label: int) -> str:
    return f"Cluster {label}"


def format_cluster_sizes(clusters: Sequence[Cluster], icv_ml: float | None = None) -> str:
    """Each cluster's size and their total, in the best unit that is known."""
    unit, digits, sizes = "pixels", 0, [float(each.pixels) for each in clusters]
    if clusters[0].volume_ml is not None:
        unit, digits, sizes = "ml", 1, [each.volume_ml or 0 for each in clusters]
    elif clusters[0].area_mm2 is not None:
        unit, sizes = "mm²", [each.area_mm2 or 0 for each in clusters]
    named = [*zip((each.name for each in clusters), sizes, strict=True), ("total", sum(sizes))]
    named += [("intracranial", icv_ml)] if icv_ml else []
    return ", ".join(f"{name}: {size:,.{digits}f} {unit}" for name, size in named)


def format_size(pixels: int, area: float | None, volume: float | None) -> str:
    """One part's size, in the best unit that is known."""
    if volume is not None:
        return f"{volume:,.{3 if volume < 1 else 1}f} ml"
    return format_count(pixels, "pixel") if area is None else f"{area:,.1f} mm²"


def area_mm2(scan: Scan, pixels: int) -> float | None:
    """Only a single slice has an area."""
    if scan.spacing is None or (len(scan.shape) == 3 and 1 not in scan.shape):
        return None
    sides = list(scan.spacing)
    if len(sides) == 3:
        del sides[2 - scan.shape[::-1].index(1)]
    return pixels * sides[0] * sides[1]


def volume_ml(scan: Scan, voxels: int) -> float | None:
    if (
        scan.spacing is None
        or len(scan.shape) < 3
        or 1 in scan.shape
        or not origin_of(scan).measurable
    ):
        return None
    # The determinant stays right for a tilted gantry, where the spacings' product does not.
    return voxels * abs(float(np.linalg.det(affine_of(scan)[:3, :3]))) / 1000


def measure_length(scan: Scan, start: Sequence[int], end: Sequence[int]) -> tuple[float, str]:
    """From the middle of one pixel to that of another, with its unit."""
    steps = np.subtract(end, start)
    if scan.spacing and scan.affine is not None and is_volume(scan):  # which may be sheared
        return float(np.linalg.norm(scan.affine[:3, : len(steps)] @ steps)), "mm"
    return float(np.linalg.norm(steps * (scan.spacing or 1))), "mm" if scan.spacing else "pixels"
