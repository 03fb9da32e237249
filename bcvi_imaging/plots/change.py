"""A picture of where a brain's edges moved between two visits."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from .._support.types import Array
from ..image.morphology import bounding_box
from ..image.planes import Cut, Plane, planes_of
from ..image.scan import Scan
from . import rendering
from .page import Page
from .style import LIGHT

FULL_MM = 1.0  # a shift of this much has the scale's brightest colour
_FAINT, _PLAIN = 0.1, 0.3  # mm: rescans give less than the first, and the second is opaque
_TILE, _GAP, _LINE, _KEY = 300, 8, 24, 64
_DEPTHS = 0.3, 0.45, 0.6, 0.75
_STOPS = (-1, -0.3, 0, 0.3, 1)
_COLOURS = (130, 240, 255), (20, 100, 255), (120, 120, 120), (240, 70, 20), (255, 235, 90)
_LEVELS = np.linspace(-1, 1, 255)
# RGBA: blue where tissue gave way, and red to yellow where it advanced.
SHIFT_COLOURS = np.column_stack(
    [
        *(np.interp(_LEVELS, _STOPS, each) for each in zip(*_COLOURS, strict=True)),
        np.interp(np.abs(_LEVELS) * FULL_MM, (_FAINT, _PLAIN), (0, 255)),
    ]
).astype(np.uint8)


def shift_levels(shifts: Array) -> Array:
    return np.asarray(127.5 + 127 * (shifts / FULL_MM).clip(-1, 1)).astype(np.uint8)


def overlay_shifts(base: Array, shifts: Array) -> Array:
    colours = SHIFT_COLOURS[shift_levels(shifts)].astype(float)
    return np.asarray(base + colours[..., 3:] / 255 * (colours[..., :3] - base)).astype(np.uint8)


def change_picture(scan: Scan, shifts: Array, title: str, lines: Sequence[str]) -> Array:
    box = bounding_box(shifts != 0) if shifts.any() else tuple(slice(0, n) for n in scan.shape)
    planes, window = planes_of(scan), rendering.default_window(scan)
    rows = [[_tile(scan, shifts, each, box, at, window) for at in _DEPTHS] for each in planes]
    header = (len(lines) + 2) * _LINE
    tops = np.cumsum([header, *(len(row[0]) + _GAP for row in rows)]).tolist()
    page = Page(len(_DEPTHS) * (_TILE + _GAP) + _GAP, tops[-1] + _KEY)
    page.write(title, _GAP, _LINE, LIGHT.ink, 20, bold=True, anchor="lm")
    for place, line in enumerate(lines, 2):
        page.write(line, _GAP, place * _LINE + 4, LIGHT.ink, 16, anchor="lm")
    for plane, row, top in zip(planes, rows, tops, strict=False):
        page.paste_row(row, plane.letters, top, _TILE, _GAP)
    _write_key(page, tops[-1] + 4)
    return page.pixels


def _tile(
    scan: Scan,
    shifts: Array,
    plane: Plane,
    box: Sequence[slice],
    depth: float,
    window: tuple[float, float],
) -> Array:
    span, (height, width) = box[plane.axes[2]], plane.drawn_shape(_TILE)
    cut = Cut.whole(plane, int(span.start + depth * (span.stop - span.start - 1)), plane.shape)
    base, moved = (
        np.asarray(Image.fromarray(each).resize((width, height), Image.Resampling.BILINEAR))
        for each in (rendering.render_scan(scan, cut, window), cut.of(shifts))
    )
    return overlay_shifts(base, moved)


def _write_key(page: Page, top: int) -> None:
    width, middle = 400, page.pixels.shape[1] // 2
    ramp = np.tile(np.linspace(-FULL_MM, FULL_MM, width), (18, 1))
    page.paste(overlay_shifts(np.full((18, width, 3), 120), ramp), middle - width // 2, top)
    for side, words, anchor in ((-1, "Tissue gave way", "rm"), (1, "Tissue advanced", "lm")):
        x = middle + side * width // 2
        page.write(words, x + side * 12, top + 9, LIGHT.ink, 16, anchor=anchor)
        page.write(f"{side * FULL_MM:+g} mm", x, top + 34, LIGHT.ink, 14)
    page.write("0", middle, top + 34, LIGHT.ink, 14)
