"""The picture for a paper: the BCVI chart, the original, and the segmentation for every k."""

import numpy as np
from PIL import Image

from .._support.text import printable
from .._support.types import Array
from ..brain.presets import finds_brain
from ..image.planes import Cut, Plane, planes_of
from ..pipeline.appearance import overview_colours
from ..pipeline.stages import Stages
from ..selection.posterior import Posterior
from . import rendering
from .brain_panels import measurement_panels, planes_panel, planes_width, qc_panel
from .page import Page, halve_in_colour
from .painted_chart import paint_chart
from .style import LIGHT

# The layout is in pixels, from the top left.
_TILE, _LEAST_CELL, _GAP, _CAPTION, _LETTER_BAND = 272, 190, 20, 32, 18
_HEADER, _CHART_WIDTH, _LEAST_HEIGHT, _TALLEST_CHART = 104, 640, 560, 670
_LONGEST_TITLE = 70


def overview_picture(stages: Stages, k: int) -> Array:
    """The overview as RGB, with the tile of ``k`` framed."""
    plane, selection = planes_of(stages.scan)[0], stages.selection
    ks = sorted({*stages.fitted_ks, k})
    index = rendering.middle_slice(stages, plane)
    tiles = _tiles(stages, plane, index, ks)
    has_planes = finds_brain(stages.settings) or bool(stages.atlas)
    band = _LETTER_BAND if plane.letters else 0
    tile_height, tile_width = (side + 2 * band for side in tiles[0].shape[:2])
    columns = max(min(len(tiles), 2), int(np.ceil(np.sqrt(2 * len(tiles)) - 0.01)))
    cell_width, cell_height = max(tile_width, _LEAST_CELL) + _GAP, tile_height + _CAPTION + _GAP
    height = max(_LEAST_HEIGHT, _HEADER + -(-len(tiles) // columns) * cell_height)
    width = max(_CHART_WIDTH + columns * cell_width, planes_width(stages.scan) if has_planes else 0)
    page = Page(width, height)
    paint_chart(
        page, selection.posterior, _HEADER, _CHART_WIDTH, min(height - _HEADER, _TALLEST_CHART)
    )
    page.write(_title(stages), 24, 30, LIGHT.ink, 23, bold=True, anchor="lm")
    page.write(selection.verdict, 24, 60, LIGHT.best, 17, bold=True, anchor="lm")
    page.write(_subtitle(stages, plane, index), 24, 85, LIGHT.ink, 15, anchor="lm")
    for place, (tile, tile_k) in enumerate(zip(tiles, [None, *ks], strict=True)):
        left = _CHART_WIDTH + place % columns * cell_width
        left += (cell_width - _GAP - tile_width) // 2
        top = _HEADER + place // columns * cell_height + _CAPTION
        right, bottom = left + tile_width - 1, top + tile_height - 1
        x, y = (left + right) // 2, (top + bottom) // 2
        marked = tile_k == k
        ink = LIGHT.best if marked else LIGHT.ink
        page.write(_caption(selection.posterior, tile_k), x, top - 19, ink, 17, bold=marked)
        for colour, reach in ((ink, 6), (LIGHT.paper, 2)) if marked else ():
            outer = tile_width + 2 * reach, tile_height + 2 * reach
            page.fill(colour, left - reach, top - reach, *outer)
        if band:
            page.fill("black", left, top, tile_width, tile_height)
        page.paste(tile, left + band, top + band)
        sides = ((left + 9, y), (right - 9, y), (x, top + 10), (x, bottom - 8))
        page.write_sides(plane.letters if place == 0 else "", *sides)
    below = [planes_panel(stages, width)] if has_planes else []
    below += measurement_panels(stages, width)
    qc = qc_panel(stages.warnings, width)
    if not (len(qc) or below):
        return page.pixels
    return np.vstack([page.pixels[:_HEADER], qc, page.pixels[_HEADER:], *below])


def _tiles(stages: Stages, plane: Plane, index: int, ks: list[int]) -> list[Array]:
    shape = plane.drawn_shape(_TILE)
    # Drawn at twice the size and averaged down, so that fine detail does not alias.
    factor = 2 if max(plane.shape) > _TILE else 1
    cut = Cut.whole(plane, index, (shape[0] * factor, shape[1] * factor))
    original = rendering.render_scan(stages.scan, cut, rendering.default_window(stages.scan))
    tiles = [np.asarray(Image.fromarray(original).reduce(factor))]
    for k in ks:
        labels, colours = stages.preview(k).labels_in(cut), overview_colours(stages, k)
        tiles.append(halve_in_colour(labels, colours) if factor == 2 else colours.take(labels, 0))
    return tiles


def _title(stages: Stages) -> str:
    name = printable(stages.scan.name) or "Segmentation"
    return name if len(name) <= _LONGEST_TITLE else "…" + name[-_LONGEST_TITLE:]


def _subtitle(stages: Stages, plane: Plane, index: int) -> str:
    settings, posterior = stages.settings, stages.selection.posterior
    prior = settings.prior if settings.alpha is None else "own weights"
    method = f"{settings.method.upper()} on {stages.pixels.features.kind}"
    parts = [
        f"index {posterior.index}",
        f"prior: {prior}",
        f"{method}, denoised" if settings.denoise else method,
    ]
    if stages.edits.touch(stages.k):
        parts.append("edited by hand")
    if plane.count > 1:
        parts.append(f"{plane.name} slice {index}")
    return "  ·  ".join(parts)


def _caption(posterior: Posterior, k: int | None) -> str:
    if k is None:
        return "Original"
    return f"k = {k}   BCVI {posterior.mean[k - 2]:.2f}" if k in posterior.k_values else f"k = {k}"
