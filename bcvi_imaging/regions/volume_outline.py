"""An outline in a volume: a first one, and then each point's correction in turn."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.morphology import bounding_box, fill_mask_holes
from .corrections import apply_correction
from .neighbourhood import (
    CutCosts,
    Neighbourhood,
    OutlineImage,
    Point,
    box_limits,
    clear_beyond,
    widen_to_points,
)
from .size_search import likeliest_outline

_IN_A_BOX = CutCosts(32, 3, 5, 0.71, 3, 3, blur=0.6, core=2)
# Here the pull is towards the outline of the round before.
_SPREADING = CutCosts(32, 4, pull=1, evidence=3, edge=3, blur=0.6)
_FINISHING = CutCosts(48, 1, pull=1.5, evidence=3, edge=2, blur=0.6, level=0.47)
_LEAN, _HOLD = 0.2, 0.6  # in log odds: towards spreading, and for what the point first found
_AGAINST_AIR = 5.0  # likewise, for taking in what is blank
_MOST_SPREAD = 4  # times the volume: more is a leak into healthy tissue
# The steps to the last outline, so that one more point costs one more step.
_recent: dict[object, tuple[tuple[slice, ...], Array]] = {}


def outline_in_volume(
    image: OutlineImage,
    box: Array | None,
    inside: Sequence[Point],
    outside: Sequence[Point],
    drawn: Array | None,
) -> Array:
    """Outline from a box or points. If a mask is ``drawn`` already, the points correct that."""
    steps = {}

    def step(key: object, work: Callable[[], Array]) -> Array:
        if (known := _recent.get(key)) is None:
            found = work()
            window = bounding_box(found) if found.any() else (slice(0),) * 3
            known = window, found[window].copy()
        steps[key] = known
        return image.placed(*known)

    key: object
    if drawn is not None:
        key, mask = (image.fingerprint, np.flatnonzero(drawn).tobytes()), drawn
    elif box is not None:
        key = image.fingerprint, box.tobytes()
        mask = step(key, partial(_outline_from_box, image, box))
    else:
        key = image.fingerprint, inside[0]
        mask = step(key, partial(_outline_from_point, image, inside[0]))

    held = {inside[0]: True} if box is None and mask[inside[0]] else {}
    while mask.any() and (point := _next_point(mask, inside, outside)):
        # A point that was given earlier holds its side, even if it has needed no correction.
        side = point in inside
        given = inside if side else outside
        held |= dict.fromkeys(given[: given.index(point)], side)
        key = key, point, tuple(held.items())
        before, mask = mask, step(key, partial(apply_correction, image, mask, point, held))
        if (
            side
            and drawn is None
            and box is not None
            and (widen_to_points(box, [point], 0) == box).all()
        ):
            clear_beyond(mask, box)
            mask |= before
        held[point] = side
    _recent.clear()
    _recent.update(steps)
    return mask


def _next_point(mask: Array, inside: Sequence[Point], outside: Sequence[Point]) -> Point | None:
    """Of each side's first point that is still wrong, the one that lies deeper in its mistake."""
    missed = [each for each in inside if not mask[each]][:1]
    wrong = missed + [each for each in outside if mask[each]][:1]
    if len(wrong) < 2:
        return next(iter(wrong), None)
    window = bounding_box(mask)
    part = np.pad(mask[window], 1)
    edge = np.argwhere(part & ~ndimage.binary_erosion(part)) + [each.start - 1 for each in window]
    return max(wrong, key=lambda point: np.linalg.norm(edge - point, axis=1).min())


def _outline_from_box(image: OutlineImage, box: Array) -> Array:
    near = Neighbourhood.of(image, box, _IN_A_BOX)
    mask = _snap_to_edges(image, image.placed(near.window, near.on_image(near.first_outline())))
    clear_beyond(mask, box)
    return mask


def _outline_from_point(image: OutlineImage, point: Point) -> Array:
    """The likeliest outline is often only a core, or cut short by its box, so it may spread."""
    core = likeliest_outline(image, point)
    if not core.any():
        core[point] = True
    return refine_outline(image, core)


def refine_outline(image: OutlineImage, core: Array, *, room: float = 0.5) -> Array:
    """Spread a rough outline into tissue that is like it, and snap it to the nearest edge."""
    spread = _recut(image, core, _SPREADING, room=room, spreads=True)
    return _snap_to_edges(image, spread if spread.sum() < _MOST_SPREAD * core.sum() else core)


def _snap_to_edges(image: OutlineImage, mask: Array) -> Array:
    return _recut(image, mask, _FINISHING, room=0.12, spreads=False)


def _recut(
    image: OutlineImage, start: Array, costs: CutCosts, *, room: float, spreads: bool
) -> Array:
    """Cut again, with no ellipse and with ``room`` on each side, as a share of the size."""
    if not start.any():
        return start
    box = box_limits(start)
    margin = room * np.mean(np.ptp(box, axis=1) * image.spacing) / image.spacing
    near = Neighbourhood.of(image, box + np.maximum(margin, 1)[:, None] * (-1, 1), costs)
    mask = near.on_grid(start)
    prior = -_AGAINST_AIR * (near.is_blank & ~mask) + (_LEAN + _HOLD * mask if spreads else 0)
    for _ in range(costs.rounds):
        nearness = ndimage.gaussian_filter(mask.astype(np.float32), 2)
        by_value, at_edges = near.evidence(mask, ~mask & (nearness < (0.1 if spreads else 0.3)))
        preference = by_value.clip(-costs.evidence, costs.evidence) + prior
        # While it spreads, every fold of the cortex would draw it on.
        preference += costs.pull * (2 * nearness - 1) + (0 if spreads else 0.7 * at_edges)
        parts = ndimage.label(near.cut(preference))[0]
        shared = np.bincount(parts[mask], minlength=2)[1:]
        if shared.max() <= mask.sum() / 2:  # nothing stands out
            return start
        mask = fill_mask_holes(parts == 1 + shared.argmax())
    return image.placed(near.window, near.on_image(mask))
