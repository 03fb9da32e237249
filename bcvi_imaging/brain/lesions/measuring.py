"""From a map of lesions to a row for each."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.grid import Grid
from ...image.morphology import bounding_box, most_central, widen_box
from ...image.scan import Scan
from ...image.sizes import volume_ml
from ...regions.diameters import longest_diameter
from ..atlas import data
from ..atlas.regions import REGIONS, numbers_of
from ..atlas.registration import AtlasRegistration
from .rows import DEEP, INFRATENTORIAL, JUXTACORTICAL, KINDS, PERIVENTRICULAR, Lesion

_TOUCHING = np.ones((3, 3, 3), bool)  # voxels that share a corner are one lesion
_VENTRICLE_MM, _CORTEX_MM = 3.0, 1.5  # a lesion this near touches them
_LEAST_GREY = 0.5  # in the atlas: a lesion's own rim is often labelled as cortex
_LEAST_OF_A_SIDE, _SAMPLE = 0.2, 2000
_VENTRICLES, _CORTEX = numbers_of("lateral ventricle"), numbers_of("cortex")
_HINDBRAIN = numbers_of(
    "cerebellum cortex", "cerebellum white matter", "brainstem", "fourth ventricle"
)
_RIGHTWARD = np.zeros(256)  # by a structure's number: -1 on the left, and 1 on the right
for _region in REGIONS:
    if len(_region.numbers) == 2:
        _RIGHTWARD[list(_region.numbers)] = -1, 1


def measure_lesions(
    labels: Array, structures: Array, scan: Scan, fit: AtlasRegistration | None, *, has_sides: bool
) -> tuple[list[Lesion], Array]:
    """The rows, and a map of their numbers. The structures go on beneath the lesions.

    Without the atlas's ``fit``, sides and places go by those structures alone.
    """
    numbers = np.zeros(labels.shape, np.uint16)
    if not labels.any():
        return [], numbers
    grid = Grid.of(scan)
    steps = grid.affine[:3, :3]
    spacing = grid.spacing / (fit.unit_mm if fit else 1)
    margin = np.ceil(_VENTRICLE_MM / spacing).astype(int)
    box = widen_box(bounding_box(labels > 0), margin)
    labels, corner = labels[box], [side.start for side in box]
    rows: list[tuple[int, dict[str, Any]]] = []
    samples = []  # of each one's own voxels, and of the cortex beside it
    for label in reversed(KINDS):
        parts = ndimage.label(labels == label, _TOUCHING)[0]
        for number, tight in enumerate(ndimage.find_objects(parts), 1):
            window = widen_box(tight, margin)
            part, around = parts[window] == number, structures[box][window]
            start = np.add(corner, [side.start for side in window])
            own = np.argwhere(part)
            middle = most_central(own, spacing)
            cortex = _beside(part, _CORTEX_MM / spacing) & np.isin(around, _CORTEX)
            samples += [_subsample(each) + start for each in (own, np.argwhere(cortex))]
            is_low = np.isin(around[part], _HINDBRAIN).mean() > 0.5
            is_inner = np.isin(around[_beside(part, _VENTRICLE_MM / spacing)], _VENTRICLES).any()
            row = {
                "label": label,
                "volume_ml": volume_ml(scan, len(own)),
                "diameter_mm": longest_diameter(part, steps)[0] if scan.spacing else None,
                "place": INFRATENTORIAL if is_low else PERIVENTRICULAR if is_inner else DEEP,
                "point": tuple((middle + start).tolist()),
            }
            rows.append((len(own), row))
            numbers[box][window][part] = len(rows)
    voxels, ends = np.concatenate(samples), np.cumsum([len(each) for each in samples])
    if fit:
        points = fit.to_atlas_mm(voxels.astype(np.float32), grid)
        rightward, greyness = points[:, 0], data.probability_at("grey", data.half_indices(points))
    else:
        rightward, greyness = _RIGHTWARD[structures[tuple(voxels.T)]], np.ones(len(voxels))
    across, grey = np.split(rightward, ends)[::2], np.split(greyness, ends)[1::2]
    for (_, row), xs, shares in zip(rows, across, grey, strict=False):
        row["side"] = _side(xs) if has_sides else "unknown"
        if row["place"] == DEEP and (shares > _LEAST_GREY).any():
            row["place"] = JUXTACORTICAL
    order = np.lexsort(([-size for size, _ in rows], [-row["label"] for _, row in rows]))
    numbers[box] = np.append(0, 1 + np.argsort(order))[numbers[box]]
    ranked = enumerate((rows[place][1] for place in order), 1)
    return [Lesion(number=n, kind=KINDS[row["label"]], **row) for n, row in ranked], numbers


def _beside(part: Array, reach: Array) -> Array:
    return np.asarray(ndimage.maximum_filter(part, 2 * np.rint(reach).astype(int) + 1) & ~part)


def _subsample(places: Array) -> Array:
    return places[:: 1 + len(places) // _SAMPLE]


def _side(across: Array) -> str:
    right = float(np.mean(np.sign(across)) + 1) / 2  # the midline counts for both
    return (
        "both" if min(right, 1 - right) > _LEAST_OF_A_SIDE else "right" if right > 0.5 else "left"
    )
