"""A picture to check an alignment by: the moving scan's edges on the fixed one, and a chequer."""

import numpy as np
from PIL import Image
from skimage.feature import canny

from .._support.text import printable
from .._support.types import Array
from ..image.planes import Cut, Plane, planes_of
from ..image.scan import Scan, channel_stack
from ..registration.resampling import resample_scan
from . import rendering
from .page import Page
from .style import LIGHT

_TILE, _GAP, _CAPTION, _HEADER, _SQUARE = 380, 14, 30, 72, 48
_CAPTIONS = "Before: its edges on the fixed scan", "After", "After: as a chequerboard"


def alignment_picture(fixed: Scan, moving: Scan, after: Scan, summary: str) -> Array:
    """``after`` is the moving scan, aligned on the fixed one's grid."""
    before = resample_scan(moving, fixed, np.eye(4))
    planes = planes_of(fixed)
    rows = [_tiles(plane, fixed, before, after) for plane in planes]
    tops = np.cumsum([_HEADER + _CAPTION, *(len(row[0]) + _GAP for row in rows)]).tolist()
    page = Page(3 * (_TILE + _GAP) + _GAP, tops[-1])
    names = (printable(scan.name)[-45:] or "array" for scan in (after, fixed))
    page.write(" on ".join(names), _GAP, 24, LIGHT.ink, 20, bold=True, anchor="lm")
    page.write(summary, _GAP, 54, LIGHT.ink, 16, anchor="lm")
    for column, caption in enumerate(_CAPTIONS):
        left = _GAP + column * (_TILE + _GAP)
        page.write(caption, left + _TILE // 2, _HEADER + 14, LIGHT.ink, 16)
    for plane, row, top in zip(planes, rows, tops, strict=False):
        page.paste_row(row, plane.letters, top, _TILE, _GAP)
    return page.pixels


def _tiles(plane: Plane, fixed: Scan, before: Scan, after: Scan) -> list[Array]:
    height, width = plane.drawn_shape(_TILE)
    cut = Cut.whole(plane, _busiest_slice(plane, after), plane.shape)

    def render(scan: Scan, like: Scan) -> Array:
        pixels = rendering.render_scan(scan, cut, rendering.default_window(like))
        return np.array(Image.fromarray(pixels).resize((width, height), Image.Resampling.BICUBIC))

    base, moved = render(fixed, fixed), render(after, after)
    tiles = []
    for picture in (render(before, after), moved):
        tiles.append(base.copy())
        tiles[-1][_edges(picture)] = rendering.EDGE_COLOUR
    is_odd = (np.indices((height, width)) // _SQUARE).sum(axis=0) % 2 == 1
    return [*tiles, np.where(is_odd[..., None], moved, base)]


def _busiest_slice(plane: Plane, scan: Scan) -> int:
    """The slice through the scan's centre of mass, moved off the midline if it is sagittal."""
    values = np.atleast_3d(channel_stack(scan)[..., 0])
    weights = np.abs(values - np.median(values[::4, ::4])).sum(axis=plane.axes[:2]).cumsum()
    return int(np.searchsorted(weights, weights[-1] * (0.6 if plane.name == "sagittal" else 0.5)))


def _edges(picture: Array) -> Array:
    """The strongest edges only, so that the scan shows between them."""
    return np.asarray(canny(picture.mean(axis=2), 2, 0.8, 0.92, use_quantiles=True))
