"""The QC panels of an overview: the brain mask, each measurement, and the warnings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._support.text import format_count, printable
from .._support.types import Array
from ..brain.atlas.regions import REGIONS
from ..brain.measurements import Legend, Measurement
from ..brain.result import BrainMeasurements
from ..brain.structures.rows import STRUCTURE_COLOURS
from ..brain.warning_codes import code_of
from ..image.morphology import bounding_box
from ..image.planes import Cut, Plane, planes_of
from ..image.scan import Scan
from ..pipeline.stages import Stages
from . import rendering
from .fonts import font
from .page import Page
from .style import LIGHT

# In pixels.
_TILE, _MAP_TILE, _GAP, _CAPTION, _MARGIN = 400, 300, 20, 32, 24
_KEY_COLUMNS, _KEY_LINE, _SWATCH = 6, 22, 14
_NOTE_SIZE, _NOTE_LINE, _NOTE_PADDING = 17, 24, 8
_NOTE_PAPER, _NOTE_INK, _NOTE_BAR = "#fff3d1", "#5f4500", "#e6a100"


def planes_width(scan: Scan) -> int:
    return len(planes_of(scan)) * (_TILE + _GAP) + _GAP


def planes_panel(stages: Stages, width: int) -> Array:
    """The mask's edge and any structures on the scan, through its middle in each plane."""
    scan, brain, mask = stages.scan, stages.brain, stages.mask()
    page, window = Page(width, _CAPTION + _TILE + _GAP), rendering.default_window(scan)
    left = (width - planes_width(scan)) // 2 + _GAP
    for plane in planes_of(scan):
        index = rendering.middle_slice(stages, plane)
        if plane.name == "sagittal":  # beside the fissure, where there is brain to see
            index = min(index + plane.count // 25, plane.count - 1)
        cut = Cut.whole(plane, index, plane.drawn_shape(_TILE))
        tile = rendering.render_scan(scan, cut, window)
        if brain:
            tile = rendering.overlay_labels(tile, cut.of(brain.numbers), STRUCTURE_COLOURS)
        tile = tile.copy()
        tile[rendering.rim(cut.of(mask))] = rendering.EDGE_COLOUR
        caption = "Structures and brain mask" if brain else "Brain mask"
        caption += f", {plane.name} {index}" if plane.count > 1 else ""
        page.write(caption, left + _TILE // 2, 13, LIGHT.ink, 17)
        _paste_tile(page, tile, left, _CAPTION, _TILE, _side_letters(brain, plane))
        left += _TILE + _GAP
    return np.vstack([page.pixels, _structures_key(width)]) if brain else page.pixels


def measurement_panels(stages: Stages, width: int) -> list[Array]:
    """One for each measurement but the structures, which `planes_panel` shows."""
    others = [each for each in stages.measured if each.name != "structures"]
    return [_measurement_panel(stages, each, width) for each in others]


def _measurement_panel(stages: Stages, measurement: Measurement[Any], width: int) -> Array:
    """The headline's first sentence, any map, and then its key with the rest of the headline."""
    rows, label_map = stages.measurements[measurement.name], measurement.label_map
    heading, _, remark = ". ".join(measurement.headline(rows)).partition(". ")
    heading = heading or f"{measurement.title}: {format_count(len(rows), 'row')}"
    page, legend = Page(width, _CAPTION), label_map.legend(rows) if label_map else {}
    if label_map and stages.brain:
        labels, page = label_map.labels(stages.brain), Page(width, 2 * _CAPTION + _MAP_TILE)
        scan = stages.brain.flair if measurement.name == "lesions" else stages.scan
        _draw_map(page, stages, scan, labels, legend)
    page.write(printable(heading), _MARGIN, 13, LIGHT.ink, 17, bold=True, anchor="lm")
    return np.vstack([page.pixels, _legend_key(legend, printable(remark), width)])


def _draw_map(page: Page, stages: Stages, scan: Scan, labels: Array, legend: Legend) -> None:
    """The labels' edges on ``scan``, in slices that share the labelled volume evenly."""
    plane, width = planes_of(stages.scan)[0], page.pixels.shape[1]
    amounts = np.cbrt(np.count_nonzero(labels, axis=plane.axes[:2]))
    if not amounts.any():
        amounts[rendering.filled_slices(stages, plane)] = 1
    count = (width - _GAP) // (_MAP_TILE + _GAP)
    shares = (np.arange(count) + 0.5) / count * amounts.sum()
    indices = np.unique(np.searchsorted(amounts.cumsum(), shares)).tolist()
    colours = np.zeros((max([int(labels.max()), *legend]) + 1, 3), np.uint8)
    for label, (_, colour) in legend.items():
        colours[label] = colour
    left, top = (width - len(indices) * (_MAP_TILE + _GAP) + _GAP) // 2, 2 * _CAPTION - 8
    crop = _crop_to_brain(stages.mask() if scan is stages.scan else scan.data != 0, plane)
    for index in indices:
        cut = Cut(plane, index, *crop)
        tile = rendering.render_scan(scan, cut, rendering.default_window(scan))
        tile = rendering.overlay_labels(tile, rendering.outlines(cut.of(labels)), colours, 1)
        page.write(f"{plane.name} {index}", left + _MAP_TILE // 2, top - 13, LIGHT.ink, 15)
        _paste_tile(page, tile, left, top, _MAP_TILE, _side_letters(stages.brain, plane))
        left += _MAP_TILE + _GAP


def _crop_to_brain(brain: Array, plane: Plane) -> tuple[Array, Array]:
    """The rows and columns of a tile that the brain fills."""
    ends = np.array([(side.start, side.stop - 1) for side in bounding_box(brain)])
    sides = np.sort(plane.place(list(ends))[:2])
    lengths = np.ptp(sides, axis=1) * plane.pixel_size
    counts = np.rint(lengths / lengths.max() * (_MAP_TILE - 16)).astype(int).clip(2)
    rows, columns = (
        np.linspace(side[0], side[1], count).round().astype(np.intp)
        for side, count in zip(sides, counts, strict=True)
    )
    return rows, columns


def _side_letters(brain: BrainMeasurements | None, plane: Plane) -> str:
    return plane.letters if brain and brain.maps.has_sides else ""


def _paste_tile(page: Page, tile: Array, left: int, top: int, side: int, letters: str) -> None:
    page.paste_on_black(tile, left, top, side, side)
    page.write_sides(letters, (left + 10, top + 12), (left + side - 10, top + 12))


def _legend_key(legend: Legend, remark: str, width: int) -> Array:
    page, left, y = Page(width, (len(legend) + 2) * _KEY_LINE + _GAP), _MARGIN, _SWATCH
    for name, colour in [*legend.values(), (remark, None)]:
        length = round(font(14).getlength(name))
        if left > _MARGIN and left + length > width - _MARGIN:
            left, y = _MARGIN, y + _KEY_LINE
        if colour:
            _write_key(page, name, colour, left, y - _SWATCH // 2)
        else:
            page.write(name, left, y, LIGHT.ink, 14, anchor="lm")
        left += length + _SWATCH + 2 * _GAP
    return page.pixels[: y + 2 * _SWATCH]


def _structures_key(width: int) -> Array:
    page = Page(width, -(-len(REGIONS) // _KEY_COLUMNS) * _KEY_LINE + _GAP)
    step = 3 * (_TILE + _GAP) // _KEY_COLUMNS
    for place, region in enumerate(REGIONS):
        line, column = divmod(place, _KEY_COLUMNS)
        left = max(0, width - _KEY_COLUMNS * step + _GAP) // 2 + column * step
        _write_key(page, region.name, region.colour, left, line * _KEY_LINE)
    return page.pixels


def _write_key(page: Page, name: str, colour: tuple[int, int, int], left: int, top: int) -> None:
    page.fill(LIGHT.ink, left, top, _SWATCH, _SWATCH)
    page.fill(f"#{bytes(colour).hex()}", left + 1, top + 1, _SWATCH - 2, _SWATCH - 2)
    page.write(name, left + _SWATCH + 6, top + _SWATCH // 2, LIGHT.ink, 14, anchor="lm")


def qc_panel(warnings: Sequence[str], width: int) -> Array:
    """The warnings that put the volumes in doubt. It has no height if there are none."""
    parts, inner = [Page(width, 0).pixels], width - 2 * _MARGIN
    for note in filter(code_of, warnings):
        lines = _wrap_text(printable(note), inner - 4 * _NOTE_PADDING)
        height = len(lines) * _NOTE_LINE + 2 * _NOTE_PADDING
        page = Page(width, height + _NOTE_PADDING)
        page.fill(_NOTE_PAPER, _MARGIN, 0, inner, height)
        page.fill(_NOTE_BAR, _MARGIN, 0, 5, height)
        for place, line in enumerate(lines):
            x, y = _MARGIN + 2 * _NOTE_PADDING, _NOTE_PADDING + round((place + 0.5) * _NOTE_LINE)
            page.write(line, x, y, _NOTE_INK, _NOTE_SIZE, anchor="lm", paper=_NOTE_PAPER)
        parts.append(page.pixels)
    return np.vstack(parts)


def _wrap_text(text: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and font(_NOTE_SIZE).getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
