"""Sizes in the scan's real units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .scan import Scan, origin_of, placement


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """One cluster. ``center`` is in the input's units; a size is None where it is unknown."""

    label: int
    center: tuple[float, ...]
    pixels: int
    fraction: float
    area_mm2: float | None
    volume_ml: float | None
    name: str = ""  # a tissue's, or else "Cluster" and the label

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or cluster_name(self.label))


def cluster_name(label: int) -> str:
    return f"Cluster {label}"


def sizes_text(clusters: Sequence[Cluster]) -> str:
    """Each cluster's size and their total, in the best unit that is known."""
    unit, digits, sizes = "pixels", 0, [float(each.pixels) for each in clusters]
    if clusters[0].volume_ml is not None:
        unit, digits, sizes = "ml", 1, [each.volume_ml or 0 for each in clusters]
    elif clusters[0].area_mm2 is not None:
        unit, sizes = "mm²", [each.area_mm2 or 0 for each in clusters]
    named = [*zip((each.name for each in clusters), sizes, strict=True), ("total", sum(sizes))]
    return ", ".join(f"{name}: {size:,.{digits}f} {unit}" for name, size in named)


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
    return voxels * abs(float(np.linalg.det(placement(scan)[:3, :3]))) / 1000
