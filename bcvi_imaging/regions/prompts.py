"""From a user's box and points to a region of a scan."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._support.types import Array
from ..errors import DataError, SettingsError
from ..image.morphology import components_at
from ..image.scan import Scan, channel_stack, pixel_sides
from .neighbourhood import OutlineImage, Point, widen_to_points
from .region import MeasuredRegion, check_point, measure_region
from .slice_outline import outline_on_slice
from .volume_outline import outline_in_volume


def outline_region(
    scan: Scan, channels: Sequence[Scan], box: Any, inside: Any, outside: Any
) -> MeasuredRegion:
    """Outline and measure a region. It keeps the prompts as plain lists, however they came."""
    inside, outside = _check_points("inside", inside, scan), _check_points("outside", outside, scan)
    box = None if box is None else _check_box(box, scan).astype(int).tolist()
    mask = outline_mask(scan, channels, box, inside, outside)
    prompts = {"box": box, "inside": list(map(list, inside)), "outside": list(map(list, outside))}
    return replace(
        measure_region(scan, mask, inside[0] if inside else None), _origin=(scan, prompts)
    )


def outline_mask(
    scan: Scan,
    channels: Sequence[Scan],
    box: Any,
    inside: Any,
    outside: Any,
    drawn: Array | None = None,
) -> Array:
    """Outline from a box or points. A mask that is ``drawn`` changes only where the points are."""
    inside, outside = _check_points("inside", inside, scan), _check_points("outside", outside, scan)
    if box is None and not inside:
        raise SettingsError("Give a box, or at least one point inside.")
    if both := set(inside) & set(outside):
        raise SettingsError(f"The point {min(both)} is given as both inside and outside.")
    sides = None if box is None else _check_box(box, scan)
    # A box on one slice asks for an outline on that slice.
    spans = (
        np.array(scan.shape) if sides is None else np.ptp(widen_to_points(sides, inside, 0), axis=1)
    )
    thick, anchor = spans > 1, inside[0] if sides is None else sides[:, 0]
    within = tuple(slice(None) if kept else int(at) for kept, at in zip(thick, anchor, strict=True))
    if thick.sum() < 2:
        raise SettingsError("An outline needs two pixels or more along two axes. Enlarge the box.")

    def flattened(points: list[Point]) -> list[Point]:
        in_view = (each for each in points if np.equal(each, anchor)[~thick].all())
        return [tuple(np.compress(thick, each).tolist()) for each in in_view]

    layers = [channel_stack(each)[within] for each in (scan, *channels)]
    image = OutlineImage(
        layers[0] if len(layers) == 1 else np.concatenate(layers, axis=-1),
        pixel_sides(scan)[thick],
        None if scan.valid is None else scan.valid[within],
    )
    prompts = None if sides is None else sides[thick], flattened(inside), flattened(outside)
    is_volume = thick.sum() == 3
    found = (
        outline_in_volume(image, *prompts, drawn)
        if is_volume
        else outline_on_slice(image, *prompts)
    )
    mask = np.zeros(scan.shape, bool)
    mask[within] = found if image.valid is None else found & image.valid
    for point in (*inside, *outside):  # even two that share a cell of the working grid
        mask[point] = point in inside
    if not mask.any():
        raise DataError("Nothing is left in the box. Move it, or take back a point outside.")
    if drawn is None:
        return mask
    if is_volume:  # the brush may have gone where the scan has no values
        return np.asarray(mask | drawn & found)
    return np.asarray(
        drawn ^ components_at(mask & ~drawn, inside) ^ components_at(drawn & ~mask, outside)
    )


def _check_points(side: str, given: Any, scan: Scan) -> list[Point]:
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise SettingsError(f"{side} must be a list of points, such as [(60, 80)], not {given!r}.")
    listed = [] if given is None else list(given)
    is_one = bool(listed) and np.isscalar(listed[0])
    return [
        check_point(f"the point {side}", each, scan.shape)
        for each in ([listed] if is_one else listed)
    ]


def _check_box(box: Any, scan: Scan) -> Array:
    try:
        pairs = [(each.start, each.stop) if isinstance(each, slice) else each for each in box]
        sides = [(operator.index(start), operator.index(stop)) for start, stop in pairs]
    except (TypeError, ValueError):
        sides = []
    if len(sides) != len(scan.shape):
        raise SettingsError(
            f"The box needs a whole start and stop for each of {len(scan.shape)} axes, not {box!r}."
        )
    for axis, ((start, stop), size) in enumerate(zip(sides, scan.shape, strict=True), 1):
        if start >= stop:
            raise SettingsError(f"The box is empty: axis {axis} runs from {start} to {stop}.")
        if start < 0 or stop > size:
            raise SettingsError(
                f"The box is outside the image: axis {axis} runs from {start} to {stop}, and the "
                f"image from 0 to {size}."
            )
    return np.array(sides, float)
