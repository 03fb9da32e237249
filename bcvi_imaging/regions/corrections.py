"""What a correcting point in a volume means: which part to add, or to take away."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.morphology import components_at
from .neighbourhood import (
    CutCosts,
    Neighbourhood,
    OutlineImage,
    Point,
    box_limits,
    distances_from,
    widen_to_points,
)

_COSTS = CutCosts(46, edge=3, blur=0.6)
_ROOM = 0.15  # around the outline, as a share of its size; a point to add has twice as much
_ALIKE = 0.11  # values this far apart, as a share of their range
_REACH, _LEAST_REACH = 1.4, 1.5  # for each cell of the mistake's depth, and in cells
# In log odds: for lying near the point, for having its value, and for looking like its new side.
_NEAR, _VALUE, _LOOK = 4.0, 2.0, 0.4
_INERTIA, _FADE = 0.7, 0.6  # against any change, and more for each reach from the point
_SURE = 20.0
_DISTINCT, _DEEPER = 0.25, 1.5  # of a patch: in value, and in cells beyond the point
_NECK = 0.6  # the most that a neck is thick, as a share of its lobe's thickness
_CONTACT = 0.45  # likewise for its area, as a share of a face of a cube of the lobe's volume


def apply_correction(
    image: OutlineImage, mask: Array, point: Point, earlier: Mapping[Point, bool]
) -> Array:
    """Move the point, with its part, in or out. ``earlier`` says which points are inside."""
    adds, result = not mask[point], mask.copy(order="K")
    near = Neighbourhood.of(image, _surroundings(image, mask, point), _COSTS)
    before, cell = near.on_grid(mask), near.cell_of(point)
    assert cell is not None
    before[cell] = not adds
    known = {at: side for each, side in earlier.items() if (at := near.cell_of(each))}
    change = _cells_to_flip(near, before, cell, known)
    # Away from the change, the mask keeps the detail that the grid is too coarse for.
    zone = near.on_image(ndimage.maximum_filter(change, 3))
    result[near.window][zone & (near.on_image(before ^ change) == adds)] = adds
    for each, side in {**earlier, point: adds}.items():
        result[each] = side
    if not adds:
        kept = [tuple(each - near.low) for each in earlier if near.cell_of(each)]
        result[near.window] = _remove_fragments(result[near.window], mask[near.window], kept)
    return result


def _surroundings(image: OutlineImage, mask: Array, point: Point) -> Array:
    box = widen_to_points(box_limits(mask), [point], 0)
    room = np.maximum(_ROOM * np.mean(np.ptp(box, axis=1) * image.spacing) / image.spacing, 2)
    box = box + room[:, None] * (-1, 1) / 2
    if mask[point]:
        return np.asarray(box)
    return widen_to_points(box, [tuple(point + way * room) for way in (-3, 3)], 0)


def _cells_to_flip(
    near: Neighbourhood, mask: Array, cell: Point, known: Mapping[Point, bool]
) -> Array:
    """The cells that cross over with ``cell``. None crosses the other way."""
    adds = not mask[cell]
    free = mask != adds
    values = ndimage.gaussian_filter(near.values, (0, 0.7, 0.7, 0.7))
    distances = distances_from(cell, mask.shape)
    depth = float(distances[~free].min(initial=max(mask.shape)))
    own = values[:, free & (distances <= max(1, 0.4 * depth))].mean(axis=1)
    gaps = np.linalg.norm(np.moveaxis(values, 0, -1) - own, axis=-1)
    tissue = free & ~(near.is_blank & adds) | (distances == 0)

    # A point near the edge of a patch that stands out means the whole patch.
    apart = np.linalg.norm(own - np.median(values[:, tissue], axis=1))
    if apart > _DISTINCT:
        patch = ndimage.distance_transform_edt(free & (gaps < min(apart / 2, 1.5 * _ALIKE)))
        middle = _climb_to_peak(patch, cell)
        if patch[middle] > depth + _DEEPER:
            distances = np.minimum(distances, distances_from(middle, mask.shape))
            depth = patch[middle]

    reaches = distances / (_REACH * depth + _LEAST_REACH)
    gain = _NEAR * np.exp(-(reaches**2 + (gaps / _ALIKE) ** 2) / 2) - _INERTIA - _FADE * reaches
    gain += _VALUE * _value_similarity(
        values, own, np.median(values[:, tissue & (reaches < 4)], axis=1)
    )
    gain += (_LOOK if adds else -_LOOK) * near.evidence(mask, ~mask)[0].clip(-3, 3)
    gain += _SURE * ((distances < 0.75 * depth) & (gaps < 2.5 * _ALIKE))
    opposed = [each for each, side in known.items() if side != adds]
    if not adds:
        lobe = _lobe_at(mask, cell, opposed)
        # A point on a lobe's dim fringe means only the fringe.
        if lobe.any() and np.median(gaps[lobe]) < 2 * _ALIKE:
            gain[lobe] = _SURE
    for each in opposed:
        gain[distances_from(each, mask.shape) <= 0.3 * distances[each]] = -np.inf
    gain[cell] = np.inf
    return components_at(near.cut(np.where(free, gain, np.inf)) & free, [cell])


def _value_similarity(values: Array, own: Array, rest: Array) -> Array:
    """Up to 1 for values on the side of ``own``, and down to -2 on the side of ``rest``."""
    apart = float(np.linalg.norm(own - rest)) + 1e-6
    along = (np.moveaxis(values, 0, -1) - (own + rest) / 2) @ (own - rest) / apart
    return np.asarray((1.5 * along / _ALIKE).clip(-2, 1) * min(1, 0.75 * apart / _ALIKE))


def _remove_fragments(after: Array, before: Array, kept: list[Point]) -> Array:
    """Small parts that a removal has cut off go with it, unless they hold a point."""
    parts = ndimage.label(after)[0]
    sizes = np.bincount(parts.ravel())
    is_crumb = np.zeros(len(sizes), bool)
    is_crumb[parts[ndimage.binary_dilation(before & ~after)]] = True
    is_crumb[[parts[each] for each in kept]] = False
    is_crumb &= sizes < 0.02 * after.sum()
    return np.asarray(after & ~is_crumb[parts])


def _lobe_at(mask: Array, cell: Point, kept: Sequence[Point]) -> Array:
    """The lobe that holds ``cell``. It is empty if there is none, or if it holds a kept cell."""
    depths, nothing = ndimage.distance_transform_edt(mask), np.zeros_like(mask)
    middle = _climb_to_peak(depths, cell)
    cores, count = ndimage.label(depths > _NECK * depths[middle])
    if count < 2 or not cores[middle]:
        return nothing
    from skimage.segmentation import watershed  # slow to import

    lobe = watershed(-depths, cores, mask=mask) == cores[middle]  # type: ignore[no-untyped-call]
    contact = np.count_nonzero(ndimage.binary_dilation(lobe) & mask & ~lobe)
    is_body = any(lobe[each] for each in kept) if kept else lobe.sum() > 0.7 * mask.sum()
    return nothing if is_body or contact > _CONTACT * lobe.sum() ** (2 / 3) else np.asarray(lobe)


def _climb_to_peak(depths: Array, cell: Point) -> Point:
    """Climb the smoothed depths from ``cell`` to a local maximum."""
    heights = ndimage.gaussian_filter(depths, 1)
    while True:
        around = tuple(slice(max(at - 1, 0), at + 2) for at in cell)
        if heights[around].max() <= heights[cell]:
            return cell
        step = np.unravel_index(heights[around].argmax(), heights[around].shape)
        cell = tuple(side.start + int(by) for side, by in zip(around, step, strict=True))
