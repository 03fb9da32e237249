"""A lesion's mask on a slice, from a box, points inside it and points outside it."""

from collections.abc import Sequence

import numpy as np

from .._support.types import Array
from ..image.morphology import components_at, fill_mask_holes, largest_component, signed_distance
from .neighbourhood import (
    CutCosts,
    Neighbourhood,
    OutlineImage,
    Point,
    clear_beyond,
    distances_from,
    widen_to_points,
)
from .size_search import likeliest_box

_IN_A_BOX = CutCosts(56, 3, 5, 0.82, 1, 6, level=0.35)  # people draw along the outside of an edge
_SLACK = 0.18  # between a lesion and its box, as a share of the lesion's size
_POINT_PULL, _POINT_REACH, _ALIKE = 8.0, 0.8, 0.25  # in log odds, depths and shares of the range


def outline_on_slice(
    image: OutlineImage, box: Array | None, inside: Sequence[Point], outside: Sequence[Point]
) -> Array:
    box = (
        _box_from_points(image, inside, outside) if box is None else widen_to_points(box, inside, 1)
    )
    near = Neighbourhood.of(image, box, _IN_A_BOX)
    found = _apply_points(near, near.first_outline(), inside, outside)
    mask = near.on_image(found)
    clear_beyond(mask, box - near.low[:, None])
    return image.placed(near.window, mask)


def _box_from_points(
    image: OutlineImage, inside: Sequence[Point], outside: Sequence[Point]
) -> Array:
    box = likeliest_box(image, inside, outside)
    size = np.ptp(box, axis=1)
    box = widen_to_points(box, inside, _SLACK * size)
    return np.asarray(box + np.maximum(_SLACK * size, 1)[:, None] * (-1, 1))


def _apply_points(
    near: Neighbourhood, mask: Array, inside: Sequence[Point], outside: Sequence[Point]
) -> Array:
    """Each point that is on the wrong side takes with it what is near and like it.

    The deeper it lies in the mistake, the further it reaches.
    """
    cells = {near.cell_of(point): False for point in outside}
    cells |= {near.cell_of(point): True for point in inside}
    wanted = {cell: side for cell, side in cells.items() if cell is not None}
    sway = np.zeros(mask.shape)
    for _ in wanted:
        wrong = [cell for cell, side in wanted.items() if mask[cell] != side]
        if not wrong:
            break
        depths = np.abs(signed_distance(mask))
        cell = max(wrong, key=lambda cell: depths[cell])
        distances = distances_from(cell, mask.shape)
        reach = _POINT_REACH * (depths[cell] + 1)
        own = near.values[:, distances < 1.5].mean(axis=1)
        gaps = np.linalg.norm(np.moveaxis(near.values, 0, -1) - own, axis=-1)
        pull = _POINT_PULL * np.exp(-((distances / reach) ** 2) / 2 - (gaps / _ALIKE) ** 2 / 2)
        sway += (pull + 1e3 * (distances < max(1.5, 0.4 * depths[cell]))) * (
            1 if wanted[cell] else -1
        )
        preference = near.preference(mask, ~mask) + sway
        for each, side in wanted.items():
            preference[each] = np.inf if side else -np.inf
        mask = _clean_mask(near.cut(preference), wanted)
    return mask


def _clean_mask(mask: Array, wanted: dict[Point, bool]) -> Array:
    """Keep the largest part and any with a point inside. Fill holes with no point outside."""
    mask = largest_component(mask) | components_at(mask, [cell for cell in wanted if wanted[cell]])
    whole = fill_mask_holes(mask)
    return np.asarray(whole & ~components_at(whole & ~mask, wanted))
