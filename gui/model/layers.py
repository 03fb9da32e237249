"""What each pane of the viewer shows, as arrays."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from bcvi_imaging._types import Array
from bcvi_imaging.labelling.segmentation import Segmentation, stages_of
from bcvi_imaging.plots import rendering
from bcvi_imaging.scan.planes import Cut
from bcvi_imaging.scan.scan import channels_last

from .session import Session

_REGION_COLOURS = np.array([(0, 0, 0, 0), (255, 64, 200, 255), (0, 0, 0, 200)])
# RGB pixels alone, or numbers with an RGBA row for each.
Layer = tuple[Array, Array | None]


@dataclass(frozen=True)
class Picture:
    caption: str
    layers: list[Layer]
    scale: tuple[Array, str, str] | None = None  # a colour bar, and what its ends mean


def picture_of(session: Session, cut: Cut, *, is_original: bool) -> Picture:
    assert session.result
    draw = _original if is_original else MODES[session.view.mode][1]
    picture = draw(session, session.result, cut)
    if region := session.region.found:
        inside = cut.of(region.mask).astype(np.uint8)
        edge = rendering.outlines(inside)
        casing = rendering.outlines(1 - inside)
        picture.layers.append(
            (edge + rendering.outlines(inside - edge) + 2 * casing, _REGION_COLOURS)
        )
    return picture


def _original(session: Session, result: Segmentation, cut: Cut) -> Picture:
    return Picture("Original", [(rendering.original(result.scan, cut, session.view.window), None)])


def _clusters(session: Session, result: Segmentation, cut: Cut) -> Picture:
    view, k = session.view, session.shown_k
    labels = stages_of(result).labelling(k).labels_in(cut)
    over_scan = view.mode == "overlay" or view.outlines
    alpha = np.full(k + 1, round(255 * view.opacity) if over_scan and not view.outlines else 255)
    alpha[[0, *session.styles.of(k).hidden]] = 0
    table = np.column_stack([session.colours(k, over_scan=over_scan), alpha])
    if view.outlines:
        shown = np.where(alpha > 0, np.arange(k + 1), 0).astype(np.uint8)
        labels = rendering.outlines(shown.take(labels))
    under = _original(session, result, cut).layers if over_scan else []
    return Picture(f"k = {k}", [*under, (labels, table)])


def _membership(session: Session, result: Segmentation, cut: Cut) -> Picture:
    label = min(session.view.cluster, session.shown_k)
    shares = stages_of(result).labelling(session.shown_k).memberships_in(cut)[..., label - 1]
    return _mapped(f"Membership of {session.names[label - 1]}", shares, "magma", "0", "1")


def _uncertainty(session: Session, result: Segmentation, cut: Cut) -> Picture:
    k = session.shown_k
    top = stages_of(result).labelling(k).memberships_in(cut).max(axis=-1)
    doubt = np.where(top > 0, (1 - top) * k / (k - 1), 0)
    return _mapped(f"Uncertainty, k = {k}", doubt, "inferno", "sure", "tied")


def _shading(session: Session, result: Segmentation, cut: Cut) -> Picture:
    pixels, view = stages_of(result).pixels, session.view
    shading = stages_of(result).shading(session.shown_k)
    assert shading
    field, (low, high) = cut.computed(shading.over), shading.bounds
    if view.mode == "corrected":
        corrected = (cut.of(channels_last(result.scan)).T / field.T).T
        return Picture("Corrected", [(rendering.shown(result.scan, corrected, view.window), None)])
    shares = np.where(cut.of(pixels.table.codes) > 0, (field - low) / (high - low + 1e-9), 0)
    return _mapped("Shading field", shares, "cividis", f"{low:.2f}", f"{high:.2f}")


# A row here makes a view appear in the viewer's list and in the menu.
MODES = {
    "side": ("Side by side", _clusters),
    "overlay": ("Overlay", _clusters),
    "membership": ("Membership", _membership),
    "uncertainty": ("Uncertainty", _uncertainty),
    "corrected": ("Corrected scan", _shading),
    "field": ("Shading field", _shading),
}


def _mapped(caption: str, shares: Array, colour_map: str, low: str, high: str) -> Picture:
    table = np.asarray(colormaps[colour_map](np.arange(256), bytes=True))
    return Picture(
        caption, [((shares.clip(0, 1) * 255).astype(np.uint8), table)], (table, low, high)
    )


def readout(session: Session, row: int, column: int) -> str:
    """The value, cluster and memberships under the cursor."""
    result, view, k = session.result, session.view, session.shown_k
    assert result and view.plane
    cut = Cut(view.plane, view.index, np.array([row]), np.array([column]))
    values = ", ".join(f"{value:.5g}" for value in cut.of(channels_last(result.scan)).ravel())
    parts = [str(view.plane.voxel(row, column, view.index)), f"value {values}"]
    if label := int(stages_of(result).labelling(k).labels_in(cut)[0, 0]):
        shares = " ".join(
            f"{share:.2f}" for share in stages_of(result).labelling(k).memberships_in(cut).ravel()
        )
        return "    ".join([*parts, session.names[label - 1], f"memberships {shares}"])
    return "    ".join([*parts, "outside the mask"])
