"""Named structures, and their volumes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..._support.types import Array
from ...image.scan import Scan
from ...image.sizes import volume_ml
from ..atlas.regions import REGIONS

NO_STRUCTURES = (
    'There are no structures. They need preset="brain", a volume, and an atlas that fits it.'
)
STRUCTURE_COLOURS = np.zeros((256, 3), np.uint8)  # a row for each number
for _region in REGIONS:
    STRUCTURE_COLOURS[list(_region.numbers)] = _region.colour
_SIDES = "left", "right"


@dataclass(frozen=True, kw_only=True)
class Structure:
    """One row of `Segmentation.structures`.

    Attributes
    ----------
    number
        Its value in the label map, as in FreeSurfer's aseg.
    name
        Such as "hippocampus".
    side
        "left" or "right"; "unknown" if the scan does not say; None if it lies on the midline.
    volume_ml
        None if the scan cuts it off, or gives no voxel size.
    icv_fraction
        That volume as a share of the intracranial volume, if both are known.
    """

    number: int
    name: str
    side: str | None
    volume_ml: float | None
    icv_fraction: float | None


def measure_structures(
    numbers: Array, scan: Scan, icv_ml: float | None, cut_off: Collection[int], *, has_sides: bool
) -> list[Structure]:
    counts, rows = np.bincount(numbers[numbers > 0], minlength=256), []
    for region in REGIONS:
        for side, number in zip(_SIDES, region.numbers, strict=False):
            volume = None if number in cut_off else volume_ml(scan, int(counts[number]))
            rows.append(
                Structure(
                    number=number,
                    name=region.name,
                    side=None if len(region.numbers) == 1 else side if has_sides else "unknown",
                    volume_ml=volume,
                    icv_fraction=volume / icv_ml if icv_ml and volume is not None else None,
                )
            )
    return rows


def structure_legend(
    structures: Sequence[Structure],
) -> dict[int, tuple[str, tuple[int, int, int]]]:
    """FreeSurfer's name and colour for each number."""
    starts = ("Left-", "Right-") if knows_sides(structures) else ("SideA-", "SideB-")
    found = {
        number: (start + region.aseg if len(region.numbers) > 1 else region.aseg, region.colour)
        for region in REGIONS
        for start, number in zip(starts, region.numbers, strict=False)
    }
    return dict(sorted(found.items()))


def knows_sides(structures: Sequence[Structure]) -> bool:
    return all(each.side != "unknown" for each in structures)


def apply_label_edits(numbers: Array, before: Array, after: Array, spacing: Array) -> Array:
    """Once the labels are edited, a changed voxel joins the nearest structure of its new label."""
    from scipy import ndimage, spatial  # slow to import

    found, changed = numbers * (after > 0), (after != before) & (after > 0)
    for label in np.unique(after[changed]):
        own = before == label
        edge = np.argwhere(own & ~ndimage.binary_erosion(own))
        if len(edge):
            places = np.argwhere(changed & (after == label))
            nearest = edge[spatial.KDTree(edge * spacing).query(places * spacing)[1]]
            found[tuple(places.T)] = numbers[tuple(nearest.T)]
    return np.asarray(found)
