"""A picture of an outline with its two diameters."""

import numpy as np
from PIL import Image, ImageDraw

from .._types import Array
from ..regions.region import Region, describe
from ..scan.planes import Cut, Plane, planes_of
from ..scan.scan import Scan
from . import rendering
from .fonts import font

DIAMETER_COLOURS = ("#5fdcff", "#ffe14d")
_SIDE, _CAPTION = 768, 36


def plane_of(scan: Scan, region: Region) -> tuple[Plane, int]:
    """The slice in which the diameters lie."""
    ends = (*region.long_axis_ends, *region.short_axis_ends)
    planes = planes_of(scan)
    plane = min(planes, key=lambda each: np.ptp([each.place(end)[2] for end in ends]).round(2))
    return plane, round(plane.place(ends[0])[2])


def outline_picture(scan: Scan, region: Region) -> Array:
    plane, index = plane_of(scan, region)
    shape = plane.drawn_shape(_SIDE)
    cut = Cut.whole(plane, index, shape)
    pixels = rendering.original(scan, cut, rendering.default_window(scan)).copy()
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
    sides = (
        (14, shape[0] / 2),
        (_SIDE - 14, shape[0] / 2),
        (_SIDE / 2, 14),
        (_SIDE / 2, shape[0] - 14),
    )
    for letter, side in zip(plane.letters, sides, strict=False):
        pen.text(side, letter, rendering.LETTER_COLOUR, font(16), "mm")
    caption = describe(vars(region)) + f"  ·  {plane.name} {index}" * (plane.count > 1)
    pen.text((_SIDE / 2, shape[0] + _CAPTION / 2), caption, "white", font(16), "mm")
    return np.asarray(page)
