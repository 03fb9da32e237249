"""A picture of an outline with its two diameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from .._support.types import Array
from ..image.planes import Cut, Plane, planes_of
from ..image.scan import Scan, is_volume
from ..regions.region import MeasuredRegion, format_region
from . import rendering
from .fonts import font
from .page import LETTER_COLOUR

DIAMETER_COLOURS = ("#5fdcff", "#ffe14d")
_POINT_COLOURS = {"inside": "#5aff5a", "outside": "#ff5a5a"}
_RULER = "#c8ced6"
_STEPS = [digit * 10**power for power in range(9) for digit in (1, 2, 5)]
_SIDE, _CAPTION = 768, 36


def diameter_plane(scan: Scan, region: MeasuredRegion) -> tuple[Plane, int]:
    """The slice in which the diameters lie."""
    ends = (*region.long_axis_ends, *region.short_axis_ends)
    planes = planes_of(scan)
    plane = min(planes, key=lambda each: np.ptp([each.place(end)[2] for end in ends]).round(2))
    return plane, round(plane.place(ends[0])[2])


def outline_picture(scan: Scan, region: MeasuredRegion, prompts: Mapping[str, Any]) -> Array:
    plane, index = diameter_plane(scan, region)
    shape = plane.drawn_shape(_SIDE)
    cut = Cut.whole(plane, index, shape)
    pixels = rendering.render_scan(scan, cut, rendering.default_window(scan)).copy()
    pixels[rendering.rim(cut.of(region.mask))] = rendering.EDGE_COLOUR
    left = (_SIDE - shape[1]) // 2
    page = Image.new("RGB", (_SIDE, shape[0] + _CAPTION))
    page.paste(Image.fromarray(pixels), (left, 0))
    pen, scale = ImageDraw.Draw(page), np.divide(shape, plane.shape)
    for ends, colour in zip(
        (region.long_axis_ends, region.short_axis_ends), DIAMETER_COLOURS, strict=True
    ):
        places = [np.add(plane.place(end)[:2], 0.5) * scale for end in ends]
        line = [(left + across, down) for down, across in places]
        pen.line(line, "black", 4)  # a casing, for bright lesions
        pen.line(line, colour, 2)

    for kind, colour in _POINT_COLOURS.items():
        for *place, through in map(plane.place, prompts[kind]):
            if through == index:
                down, across = np.add(place, 0.5) * scale
                pen.circle((left + across, down), 5, colour, "black")
    _draw_rulers(pen, plane, "xyz" if is_volume(scan) else ("row", "column"), scale, left)
    sides = (
        (max(left - 14, 50), shape[0] / 2),
        (_SIDE - 14, shape[0] / 2),
        (_SIDE / 2, 38),
        (_SIDE / 2, shape[0] - 14),
    )
    for letter, side in zip(plane.letters, sides, strict=False):
        pen.text(side, letter, LETTER_COLOUR, font(16), "mm")
    caption = format_region(vars(region))
    caption += f"  ·  {plane.name} {index}" if plane.count > 1 else ""
    pen.text((_SIDE / 2, shape[0] + _CAPTION / 2), caption, "white", font(16), "mm")
    return np.asarray(page)


def _draw_rulers(
    pen: ImageDraw.ImageDraw, plane: Plane, names: Sequence[str], scale: Array, left: int
) -> None:
    """The array's indices along two edges, from which to read a correcting point."""
    for way, size in enumerate(plane.shape):
        step = next(each for each in _STEPS if size / each < 12)
        for index in range(step, size, step):
            at = ((size - 1 - index if plane.flips[way] else index) + 0.5) * scale[way]
            x, y, anchor = (left + at, 0, "mt") if way else (left, at, "lm")
            pen.line([(x, y), (x + 6 * (1 - way), y + 6 * way)], _RULER)
            text = f"{names[plane.axes[way]]} {index}" if index == step else str(index)
            place = x + 9 * (1 - way), y + 9 * way
            pen.text(place, text, _RULER, font(13), anchor, stroke_width=1, stroke_fill="black")
