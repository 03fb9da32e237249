"""What each pane of the viewer shows, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from bcvi_imaging._support.text import printable
from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.presets import finds_brain
from bcvi_imaging.image.morphology import bounding_box
from bcvi_imaging.image.planes import Cut
from bcvi_imaging.image.scan import Scan, channels_last
from bcvi_imaging.plots import rendering
from bcvi_imaging.plots.change import SHIFT_COLOURS, shift_levels
from bcvi_imaging.segmentation.edits import Marks, draw_marks

from .edits.handwork import Colour
from .overlays import Overlay, overlays_of, shown_overlays
from .scan.region import cut_at
from .scan.viewport import OVERLAID
from .session import Session
from .surfaces import OUTLINE_COLOUR

# A row here makes a view appear in the viewer's list and in the menu.
MODES = {
    "side": "Side by side",
    "overlay": "Overlay",
    "planes": "Three planes",
    "solid": "3-D",
    "membership": "Membership",
    "uncertainty": "Uncertainty",
    "corrected": "Corrected scan",
    "field": "Bias field",
}
REFERENCE_COLOUR = (0, 255, 255)
_REGION, _OTHER = (255, 64, 200), (225, 235, 225)
_GREYS = np.column_stack([np.arange(256)] * 3)
# RGB pixels alone, or numbers with an RGBA row for each.
Layer = tuple[Array, Array | None]


@dataclass(frozen=True)
class PaneImage:
    caption: str
    layers: list[Layer]
    scale: tuple[Array, str, str] | None = None  # a colour bar, and what its ends mean


def render_pane(session: Session, cut: Cut, *, is_original: bool) -> PaneImage:
    overlays, view = shown_overlays(session), session.view
    if is_original or view.is_over_scan:
        picture = _original(session, cut)
    elif view.mode == "side":
        picture = PaneImage("", [])
    else:
        picture = _MAPS[view.mode](session, cut)
    if not is_original and view.mode in ("side", *OVERLAID):
        picture = PaneImage(_caption(session), [*picture.layers, *_labels(session, overlays, cut)])
    shows_scan = is_original or view.is_over_scan
    visit = session.visits.shown
    if visit and view.is_over_scan and "change" in view.layers and not is_original:
        picture.layers.append((shift_levels(cut.of(visit.shifts)), SHIFT_COLOURS))
    picture.layers.extend(_lines(session, overlays, cut, shows_scan=shows_scan))
    return picture


def _caption(session: Session) -> str:
    k, scan = session.shown_k, session.viewport.contrast
    has_several = session.viewport.visit or session.view.contrast or session.review.items
    name = f"{printable(scan.name)}, " if has_several and session.view.is_over_scan else ""
    edited = ", edited" if session.history.edits.touch(k) else ""
    return f"{name}k = {k}{edited}"


def _labels(session: Session, overlays: dict[str, Overlay], cut: Cut) -> Iterator[Layer]:
    """A map is outlined where it would hide another."""
    view, filled = session.view, [each for name, each in overlays.items() if name != "lesions"]
    for overlay in filled:
        is_lined = view.outlines or overlay is not filled[0]
        alpha = np.zeros(len(overlay.colours), int)
        alpha[overlay.shown] = 255 * view.opacity if view.is_over_scan and not is_lined else 255
        labels = overlay.in_cut(cut)
        if is_lined:
            labels = rendering.outlines(labels * (alpha > 0).take(labels))
        yield labels, np.column_stack([overlay.colours, alpha])


def _lines(
    session: Session, overlays: dict[str, Overlay], cut: Cut, *, shows_scan: bool
) -> Iterator[Layer]:
    edits, tool, stages = session.history.edits, session.tools.tool, session.stages
    is_on_mask = tool.has_target and tool.target == "mask"
    if shows_scan and (is_on_mask or (finds_brain(stages.settings) and overlays)):
        inside = (cut.of(stages.pixels.table.codes) > 0).view(np.uint8)
        yield _line(rendering.rim(draw_marks(inside, cut, edits.mask) > 0), rendering.EDGE_COLOUR)
    if (theirs := session.reference.labels) is not None:
        yield _line(rendering.outlines(cut.of(theirs)) != 0, REFERENCE_COLOUR)
    nothing = np.zeros((len(cut.rows), len(cut.columns)), np.uint8)
    if lesions := overlays.get("lesions"):
        labels = lesions.in_cut(cut)
        lines = rendering.outlines(labels) if shows_scan else labels
        yield lines, np.column_stack([lesions.colours, (0, 255, 255)])
        places = session.lesions.places
        chosen = draw_marks(nothing, cut, Marks(places, np.ones(len(places), np.uint8)))
        if chosen is not nothing:
            yield _cased_line(chosen * (labels > 0), OUTLINE_COLOUR)
    for name, marks in edits.outlines.items():
        if (inside := draw_marks(nothing, cut, marks)) is not nothing:
            is_current = name == session.outlines.current
            yield _cased_line(inside, OUTLINE_COLOUR if is_current else _OTHER)
    if region := session.region.found:
        yield _cased_line(cut.of(region.mask).astype(np.uint8), _REGION)


def _line(where: Array, colour: Colour) -> Layer:
    return where.view(np.uint8), np.array([(0, 0, 0, 0), (*colour, 255)])


def _cased_line(inside: Array, colour: Colour) -> Layer:
    """A thick edge in a black casing, which shows on any colour."""
    line = np.zeros_like(inside)
    if inside.any():
        near = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in bounding_box(inside))
        part = inside[near]
        edge = rendering.outlines(part)
        line[near] = edge + rendering.outlines(part - edge) + 2 * rendering.outlines(1 - part)
    return line, np.array([(0, 0, 0, 0), (*colour, 255), (0, 0, 0, 200)])


def _original(session: Session, cut: Cut) -> PaneImage:
    # Each pixel is windowed once, however many of the screen's it covers.
    rows, down = np.unique(cut.rows, return_inverse=True)
    columns, across = np.unique(cut.columns, return_inverse=True)
    small = Cut(cut.plane, cut.index, rows, columns)
    scan = session.viewport.contrast
    pixels = rendering.render_scan(scan, small, session.view.window)
    is_grey = scan.channel_axis is None
    pixels = (pixels[..., 0] if is_grey else pixels).take(across, axis=1)[down]
    is_named = session.view.contrast or session.viewport.visit
    caption = printable(scan.name) if is_named else "Original"
    return PaneImage(caption, [(pixels, _GREYS if is_grey else None)])


def _membership(session: Session, cut: Cut) -> PaneImage:
    label = min(session.view.cluster, session.shown_k)
    shares = session.stages.labelling(session.shown_k).memberships_in(cut)[..., label - 1]
    caption = f"Membership of {session.styles.names[label - 1]}"
    return _colour_mapped(caption, shares, "magma", "0", "1")


def _uncertainty(session: Session, cut: Cut) -> PaneImage:
    k = session.shown_k
    top = session.stages.labelling(k).memberships_in(cut).max(axis=-1)
    doubt = np.where(top > 0, (1 - top) * k / (k - 1), 0)
    return _colour_mapped(f"Uncertainty, k = {k}", doubt, "inferno", "sure", "tied")


def _bias_field(session: Session, cut: Cut) -> PaneImage:
    pixels, scan, view = session.stages.pixels, session.stages.scan, session.view
    bias = session.stages.unedited(session.shown_k).bias_field
    assert bias
    field, (low, high) = cut.computed(bias.over), bias.bounds
    if view.mode == "corrected":
        corrected = (cut.of(channels_last(scan)).T / field.T).T
        window = rendering.default_window(scan) if view.contrast else view.window
        return PaneImage("Corrected", [(rendering.apply_window(scan, corrected, window), None)])
    shares = np.where(cut.of(pixels.table.codes) > 0, (field - low) / (high - low + 1e-9), 0)
    return _colour_mapped("Bias field", shares, "cividis", f"{low:.2f}", f"{high:.2f}")


_MAPS = {
    "membership": _membership,
    "uncertainty": _uncertainty,
    "corrected": _bias_field,
    "field": _bias_field,
}


def _colour_mapped(caption: str, shares: Array, colour_map: str, low: str, high: str) -> PaneImage:
    table = np.asarray(colormaps[colour_map](np.arange(256), bytes=True))
    levels = (shares.clip(0, 1) * 255).astype(np.uint8)
    return PaneImage(caption, [(levels, table)], (table, low, high))


def describe_voxel(session: Session, voxel: tuple[int, ...]) -> str:
    """What is at one pixel, and then its value, memberships and position."""
    plane, scan = session.view.plane, session.viewport.contrast
    assert plane
    cut = cut_at(plane, voxel)
    overlays = reversed(overlays_of(session).values())
    names = list(filter(None, (each.names.get(int(each.in_cut(cut)[0, 0])) for each in overlays)))
    values = cut.of(channels_last(scan)).ravel()
    shown = ", ".join(f"{value:.5g}" for value in (values if np.ptp(values + 0.0) else values[:1]))
    parts = [printable(", ".join(names)) or "Outside the mask", f"value {shown}", str(voxel)]
    parts += _position(scan, voxel)
    if session.document.has_fit and names:
        shares = session.stages.labelling(session.shown_k).memberships_in(cut).ravel()
        parts.append(f"memberships {' '.join(f'{share:.2f}' for share in shares)}")
    return "    ".join(parts)


def _position(scan: Scan, voxel: tuple[int, ...]) -> list[str]:
    """In the scanner's frame if that is known, and else from the first pixel."""
    if scan.orientation and scan.affine is not None:
        world = scan.affine[:3] @ (*(*voxel, 0)[:3], 1)
        sides = zip(world.tolist(), ("RL", "AP", "SI"), strict=True)
        return [" ".join(f"{letters[at < 0]} {abs(at):.1f}" for at, letters in sides) + " mm"]
    if scan.spacing:
        sizes = zip(voxel, scan.spacing, strict=False)
        return [", ".join(f"{at * size:.1f}" for at, size in sizes) + " mm"]
    return []
