"""The label maps that can lie over the scan: the clusters, and the maps of the measurements."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.lesions.rows import COLOURS, LEGEND
from bcvi_imaging.brain.measurements import MEASUREMENTS
from bcvi_imaging.brain.result import lesion_edits
from bcvi_imaging.image.planes import Cut
from bcvi_imaging.segmentation.edits import Edits, draw_marks

from .scan.measurements import MeasuredMap
from .session import Session

_MOST_SAMPLES = 20_000  # of a label's voxels, to find its middle by


def list_layers() -> dict[str, str]:
    """Their titles, from the bottom up. "change" is no label map, and is drawn apart."""
    maps = {name: each.title for name, each in MEASUREMENTS.items() if each.label_map}
    return {"tissue": "Clusters", **maps, "change": "Change"}


@dataclass(frozen=True)
class Overlay:
    in_cut: Callable[[Cut], Array]
    whole: Callable[[], Array]  # which may take a moment, and may run on any thread
    names: Mapping[int, str]
    colours: Array  # a row for each label from 0
    hidden: Collection[int] = ()

    @property
    def shown(self) -> list[int]:
        return [label for label in self.names if label not in self.hidden]


def overlays_of(session: Session) -> dict[str, Overlay]:
    """All that there are, whether shown or not."""
    if not session.document.has_scan:
        return {}
    stages, styles, k = session.stages, session.styles, session.shown_k
    labelling, names = stages.labelling(k), dict(enumerate(styles.names, 1))
    look = names, styles.shown_colours, set(styles.hidden[k])
    found = {"tissue": Overlay(labelling.labels_in, labelling.labels, *look)}
    for name, measured in session.measurements.maps.items():
        if name in session.document.measured and name != "lesions":
            hidden = session.view.hidden_structures if name == "structures" else ()
            found[name] = _overlay_of(measured, hidden)
    if (brain := stages.brain) and brain.maps.lesions is not None:
        # These are painted, so they cannot wait for the measuring.
        in_cut = partial(_lesions_in, brain.maps.lesions, stages.edits)
        names = {label: name.lower() for label, (name, _) in LEGEND.items()}
        found["lesions"] = Overlay(in_cut, lambda: brain.lesion_labels, names, np.array(COLOURS))
    return found


def shown_overlays(session: Session) -> dict[str, Overlay]:
    layers = session.view.layers
    return {name: each for name, each in overlays_of(session).items() if name in layers}


def colour_key(session: Session) -> list[tuple[str, list[int]]]:
    """The two sides of a structure share a colour, and so an entry."""
    key: dict[tuple[Any, ...], None] = {}
    for layer, overlay in shown_overlays(session).items():
        for label in overlay.shown:
            name = overlay.names[label]
            if layer == "structures":
                name = name.removeprefix("left ").removeprefix("right ")
            key[name, *overlay.colours[label].tolist()] = None
    if session.visits.shown and "change" in session.view.layers:
        key |= {("tissue gave way", 20, 100, 255): None, ("tissue advanced", 240, 70, 20): None}
    return [(name, colour) for name, *colour in key]


def go_to_label(session: Session, layer: str, label: int) -> None:
    """Show the layer, and put the crosshair on the voxel of that label nearest to its middle."""
    if overlay := overlays_of(session).get(layer):
        session.viewport.show_layer(layer)
        session.tasks.start(
            "go to",
            f"Finding {overlay.names[label]}",
            lambda: _middle_of(overlay.whole() == label),
            lambda point: session.viewport.show_point(point) if point else None,
        )


def _middle_of(mask: Array) -> tuple[int, ...] | None:
    places = np.flatnonzero(mask)
    sample = places[:: 1 + len(places) // _MOST_SAMPLES]
    voxels = np.column_stack(np.unravel_index(sample, mask.shape))
    if not len(voxels):
        return None
    return tuple(voxels[((voxels - voxels.mean(axis=0)) ** 2).sum(axis=1).argmin()].tolist())


def _overlay_of(measured: MeasuredMap, hidden: Collection[int]) -> Overlay:
    indices, look = measured.indices, (measured.names, measured.colours, hidden)
    return Overlay(lambda cut: cut.of(indices), lambda: indices, *look)


def _lesions_in(found: Array, edits: Edits, cut: Cut) -> Array:
    labels = cut.of(found)
    for marks in lesion_edits(edits):
        labels = draw_marks(labels, cut, marks)
    return labels
