"""The parts of an overview that check a brain: mask, structures, lesions and doubts."""

from collections.abc import Sequence

import numpy as np

from .._support.text import printable
from .._support.types import Array
from ..brain import warning_codes
from ..brain.atlas.regions import REGIONS
from ..brain.lesions.rows import CAVEAT, COLOURS, LEGEND, format_lesions
from ..brain.result import BrainMeasurements
from ..brain.structures.rows import STRUCTURE_COLOURS
from ..image.morphology import bounding_box
from ..image.planes import Cut, Plane, planes_of
from ..pipeline.segmentation import Segmentation, stages_of
from . import rendering
from .fonts import font
from .page import Page
from .style import LIGHT

# In pixels.
_TILE, _GAP, _CAPTION, _MARGIN = 400, 20, 32, 24
_LESION_TILE = 300
_KEY_COLUMNS, _KEY_LINE, _SWATCH = 6, 22, 14
_NOTE_SIZE, _NOTE_LINE, _NOTE_PADDING = 17, 24, 8
_NOTE_PAPER, _NOTE_INK, _NOTE_BAR = "#fff3d1", "#5f4500", "#e6a100"


def planes_width(result: Segmentation) -> int:
    return len(planes_of(result.scan)) * (_TILE + _GAP) + _GAP


def planes_panel(result: Segmentation, width: int) -> Array:
    """The mask's edge and any structures on the scan, through its middle in each plane."""
    stages, scan = stages_of(result), result.scan
    findings, mask, window = (
        stages.brain,
        stages.mask(),
        rendering.default_window(scan),
    )
    page = Page(width, _CAPTION + _TILE + _GAP)
    left = (width - planes_width(result)) // 2 + _GAP
    for plane in planes_of(scan):
        cut = Cut.whole(plane, _telling_slice(result, plane), plane.drawn_shape(_TILE))
        tile = rendering.render_scan(scan, cut, window)
        if findings:
            tile = rendering.overlay_labels(tile, cut.of(findings.numbers), STRUCTURE_COLOURS)
        tile = tile.copy()
        tile[rendering.rim(cut.of(mask))] = rendering.EDGE_COLOUR
        caption = "Structures and brain mask" if findings else "Brain mask"
        caption += f", {plane.name} {cut.index}" * (plane.count > 1)
        page.write(caption, left + _TILE // 2, 13, LIGHT.ink, 17)
        _paste_centred(page, tile, left, _CAPTION, _TILE, findings, plane)
        left += _TILE + _GAP
    return np.vstack([page.pixels, _key(width)]) if findings else page.pixels


def lesions_panel(result: Segmentation, width: int) -> Array:
    """The lesions' edges on the FLAIR, in slices that share their volume evenly."""
    findings, plane = stages_of(result).brain, planes_of(result.scan)[0]
    assert findings
    labels, flair = findings.lesion_labels, findings.flair
    amounts = np.cbrt(np.count_nonzero(labels, axis=plane.axes[:2]))
    if not amounts.any():
        amounts[rendering.filled_slices(result, plane)] = 1
    count = (width - _GAP) // (_LESION_TILE + _GAP)
    shares = (np.arange(count) + 0.5) / count * amounts.sum()
    indices = np.unique(np.searchsorted(amounts.cumsum(), shares)).tolist()
    page = Page(width, 2 * _CAPTION + _LESION_TILE + _GAP + _KEY_LINE)
    page.write(format_lesions(findings.lesions), _MARGIN, 13, LIGHT.ink, 17, bold=True, anchor="lm")
    left, top = (width - len(indices) * (_LESION_TILE + _GAP) + _GAP) // 2, 2 * _CAPTION - 8
    rows, columns = _around(flair.data != 0, plane)
    for index in indices:
        cut = Cut(plane, index, rows, columns)
        tile = rendering.apply_window(flair, cut.of(flair.data), flair.window or (0, 1))
        tile = rendering.overlay_labels(tile, rendering.outlines(cut.of(labels)), COLOURS, 1)
        page.write(f"{plane.name} {index}", left + _LESION_TILE // 2, top - 13, LIGHT.ink, 15)
        _paste_centred(page, tile, left, top, _LESION_TILE, findings, plane)
        left += _LESION_TILE + _GAP
    left, y = _MARGIN, top + _LESION_TILE + _KEY_LINE
    for name, colour in LEGEND.values():
        _write_key(page, name, colour, left, y - _SWATCH // 2)
        left += round(font(14).getlength(name)) + _SWATCH + 2 * _GAP
    page.write(CAVEAT, left, y, LIGHT.ink, 14, anchor="lm")
    return page.pixels


def _around(brain: Array, plane: Plane) -> tuple[Array, Array]:
    """The rows and columns of a tile that the brain fills."""
    ends = np.array([(side.start, side.stop - 1) for side in bounding_box(brain)])
    sides = np.sort(plane.place(list(ends))[:2])
    lengths = np.ptp(sides, axis=1) * plane.pixel_size
    counts = np.rint(lengths / lengths.max() * (_LESION_TILE - 16)).astype(int).clip(2)
    rows, columns = (
        np.linspace(side[0], side[1], count).round().astype(np.intp)
        for side, count in zip(sides, counts, strict=True)
    )
    return rows, columns


def _paste_centred(
    page: Page,
    tile: Array,
    left: int,
    top: int,
    side: int,
    findings: BrainMeasurements | None,
    plane: Plane,
) -> None:
    page.paste_on_black(tile, left, top, side, side)
    letters = plane.letters if findings and findings.brain_segmentation.has_sides else ""
    page.write_sides(letters, (left + 10, top + 12), (left + side - 10, top + 12))


def _telling_slice(result: Segmentation, plane: Plane) -> int:
    index = rendering.middle_slice(result, plane)
    if plane.name == "sagittal":  # beside the fissure, where there is brain to see
        return min(index + plane.count // 25, plane.count - 1)
    return index


def _key(width: int) -> Array:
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
    for note in (note for note in warnings if note.startswith(warning_codes.ALL)):
        lines = _wrapped(printable(note), inner - 4 * _NOTE_PADDING)
        height = len(lines) * _NOTE_LINE + 2 * _NOTE_PADDING
        page = Page(width, height + _NOTE_PADDING)
        page.fill(_NOTE_PAPER, _MARGIN, 0, inner, height)
        page.fill(_NOTE_BAR, _MARGIN, 0, 5, height)
        for place, line in enumerate(lines):
            x, y = _MARGIN + 2 * _NOTE_PADDING, _NOTE_PADDING + round((place + 0.5) * _NOTE_LINE)
            page.write(line, x, y, _NOTE_INK, _NOTE_SIZE, anchor="lm", paper=_NOTE_PAPER)
        parts.append(page.pixels)
    return np.vstack(parts)


def _wrapped(text: str, width: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and font(_NOTE_SIZE).getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
