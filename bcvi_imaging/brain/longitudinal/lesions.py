"""Which lesions are new, larger, smaller or gone."""

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...image.grid import NEAREST, resample
from ...image.morphology import bounding_box, most_central
from ..result import BrainMeasurements
from .halfway_space import HalfwaySpace
from .rows import GONE, LARGER, NEW, SMALLER, STATUSES, UNCHANGED, LesionChange

_BRIGHTER = 0.15  # as a share of white matter's brightness
_LEAST_ML, _LEAST_SHARE = 0.015, 0.25  # of what must have changed


def measure_lesion_changes(
    visits: tuple[BrainMeasurements, BrainMeasurements], space: HalfwaySpace
) -> list[LesionChange]:
    """Match the lesions on the first visit's grid. Those that changed come first."""
    brains = space.brains
    to_first = brains[1].grid.transformed(space.matrix), brains[0].grid
    numbers = [b.crop(each.lesion_numbers) for b, each in zip(brains, visits, strict=True)]
    marked = numbers[0] > 0, resample(numbers[1] > 0, *to_first) > 0.4
    later = resample(numbers[1], *to_first, NEAREST).astype(np.uint16)
    either = marked[0] | marked[1] | (later > 0)
    if not either.any():
        return []
    before, after = _flair(visits[0]), resample(_flair(visits[1]), *to_first)
    rise = np.where(after > 0, after - before, 0)
    box = bounding_box(either)
    parts = ndimage.label(either[box], np.ones((3, 3, 3)))[0]
    rows = []
    for number, window in enumerate(ndimage.find_objects(parts), 1):
        part = parts[window] == number
        was, now, *ids, change = (
            each[box][window][part] for each in (*marked, numbers[0], later, rise)
        )
        own = [
            [visit.lesions[n - 1] for n in np.unique(each[each > 0])]
            for visit, each in zip(visits, ids, strict=True)
        ]
        if not (own[0] or own[1]):
            continue
        ml = brains[0].grid.voxel_ml
        gained = (now & (change > _BRIGHTER)).sum() * ml
        lost = (was & (change < -_BRIGHTER)).sum() * ml
        sizes = float(was.sum() * ml), float(max(now.sum(), (ids[1] > 0).sum()) * ml)
        main = max(own[0] + own[1], key=lambda each: each.volume_ml or 0)
        cells = np.argwhere(part) + [a.start + b.start for a, b in zip(box, window, strict=True)]
        rows.append(
            LesionChange(
                status=_status(*sizes, gained - lost),
                kind=main.kind,
                side=main.side,
                place=main.place,
                first_ml=sizes[0],
                second_ml=sizes[1],
                point=brains[0].point_of(most_central(cells)),
            )
        )
    return sorted(rows, key=lambda row: (STATUSES.index(row.status), -row.first_ml - row.second_ml))


def _flair(visit: BrainMeasurements) -> Array:
    found = visit.brain_segmentation.registered.lesions
    assert found
    return found.flair.smooth


def _status(first_ml: float, second_ml: float, brightened_ml: float) -> str:
    """A threshold can flicker, so the outline and the image must agree."""
    least = max(_LEAST_ML, _LEAST_SHARE * (first_ml + second_ml) / 2)
    if min(second_ml - first_ml, brightened_ml) > least:
        return LARGER if first_ml else NEW
    if min(first_ml - second_ml, -brightened_ml) > least:
        return SMALLER if second_ml else GONE
    return UNCHANGED
