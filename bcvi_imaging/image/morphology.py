"""Morphological operations on masks."""

from collections.abc import Iterable

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array


def fill_mask_holes(mask: Array, slices_along: int | None = None) -> Array:
    """Fill a mask's holes. With an axis, also fill what any slice across it encloses."""
    from scipy import ndimage  # slow to import

    along = (np.array(mask.shape) > 1) & (np.arange(mask.ndim) != slices_along)
    links = ndimage.generate_binary_structure(mask.ndim, 1)
    for axis in np.flatnonzero(~along):
        np.moveaxis(links, axis, 0)[[0, 2]] = False
    gaps, count = ndimage.label(~mask, links)
    is_closed = np.ones(count + 1, bool)
    for axis in np.flatnonzero(along):
        is_closed[np.moveaxis(gaps, axis, 0)[[0, -1]]] = False
    is_closed[0] = True
    return np.asarray(is_closed[gaps])


def fill_holes_by_slice(mask: Array) -> Array:
    """Fill holes in each plane in turn, since airways join a head's cavities to the air."""
    for axis in range(3) if mask.ndim == 3 and 1 not in mask.shape else [None]:
        checkpoint()
        mask = fill_mask_holes(mask, axis)
    return mask


def largest_component(mask: Array) -> Array:
    from scipy import ndimage

    parts, count = ndimage.label(mask)
    return np.asarray(parts == 1 + np.bincount(parts.ravel())[1:].argmax()) if count else mask


def components_at(mask: Array, seeds: Iterable[tuple[int, ...] | Array]) -> Array:
    """The connected components, joined by faces, at each seed: a pixel's index, or a mask."""
    from scipy import ndimage

    parts = ndimage.label(mask)[0]
    found = np.unique(np.hstack([0, *(parts[each] for each in seeds)]))[1:]
    return np.isin(parts, found.astype(parts.dtype), kind="sort")  # the quickest for a few


def signed_distance(mask: Array, spacing: Array | None = None) -> Array:
    """The distance to the nearest pixel on the other side of the edge, and negative outside."""
    from scipy import ndimage

    inside, outside = (ndimage.distance_transform_edt(each, spacing) for each in (mask, ~mask))
    return np.asarray(inside - outside)


def most_central(places: Array, spacing: Array | int = 1) -> Array:
    """The row of indices that is nearest to their mean."""
    gaps = (places - places.mean(axis=0)) * spacing
    return np.asarray(places[(gaps**2).sum(axis=1).argmin()])


def dice(first: Array, second: Array) -> float:
    total = np.count_nonzero(first) + np.count_nonzero(second)
    return 2 * np.count_nonzero(first & second) / total if total else 1.0


def bounding_box(mask: Array) -> tuple[slice, ...]:
    """The slices that enclose a mask, which must not be empty."""
    box: list[slice] = []
    for axis in range(mask.ndim):
        others = tuple(other for other in range(mask.ndim) if other != axis)
        found = np.flatnonzero(mask[tuple(box)].any(axis=others))
        box.append(slice(int(found[0]), int(found[-1]) + 1))
    return tuple(box)


def widen_box(box: tuple[slice, ...], by: Array | int) -> tuple[slice, ...]:
    """Add a margin on each side. The box may end beyond the array, as a slice may."""
    margins = np.broadcast_to(by, len(box)).tolist()
    return tuple(
        slice(max(0, side.start - more), side.stop + more)
        for side, more in zip(box, margins, strict=True)
    )
