"""The label maps that can lie over the scan, from a live result or a stored one alike."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.lesions.rows import COLOURS, LEGEND
from bcvi_imaging.brain.result import lesion_edits
from bcvi_imaging.brain.structures.rows import STRUCTURE_COLOURS, Structure
from bcvi_imaging.image.planes import Cut
from bcvi_imaging.pipeline.segmentation import stages_of
from bcvi_imaging.segmentation.edits import Edits, draw_marks

from .session import Session

# From the bottom up. "change" is no label map, and is drawn apart.
LAYERS = {
    "tissue": "Clusters",
    "structures": "Structures",
    "lesions": "Lesions",
    "change": "Change",
}
_LESIONS = {label: name.lower() for label, (name, _) in LEGEND.items()}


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
    result, subject, k, found = session.result, session.subject, session.shown_k, {}
    if not (result or subject):
        return {}
    look = (
        dict(enumerate(session.names, 1)),
        session.shown_colours,
        set(session.styles.hidden[k]),
    )
    if result:
        labelling = stages_of(result).labelling(k)
        found["tissue"] = Overlay(labelling.labels_in, labelling.labels, *look)
    elif subject:
        found["tissue"] = _of_map(subject.maps["labels"], *look)
    if (numbers := session.structures.numbers) is not None:
        names = {each.number: structure_name(each) for each in session.structures.rows}
        hidden = session.view.hidden_structures
        found["structures"] = _of_map(numbers, names, STRUCTURE_COLOURS, hidden)
    if result and (survey := session.lesions.brain_segmentation) and survey.lesions is not None:
        in_cut = partial(_lesions_in, survey.lesions, session.history.edits)
        found["lesions"] = Overlay(in_cut, result.lesion_labels, _LESIONS, np.array(COLOURS))
    elif subject and "lesions" in subject.maps:
        found["lesions"] = _of_map(subject.maps["lesions"], _LESIONS, np.array(COLOURS))
    return found


def shown_overlays(session: Session) -> dict[str, Overlay]:
    return {
        name: each for name, each in overlays_of(session).items() if name in session.view.layers
    }


def structure_name(structure: Structure) -> str:
    has_side = structure.side in ("left", "right")
    return f"{structure.side} {structure.name}" if has_side else structure.name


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
    voxels = np.column_stack(np.unravel_index(places[:: 1 + len(places) // 20_000], mask.shape))
    if not len(voxels):
        return None
    return tuple(voxels[((voxels - voxels.mean(axis=0)) ** 2).sum(axis=1).argmin()].tolist())


def _of_map(labels: Array, *look: Any) -> Overlay:
    return Overlay(lambda cut: cut.of(labels), lambda: labels, *look)


def _lesions_in(found: Array, edits: Edits, cut: Cut) -> Array:
    labels = cut.of(found)
    for marks in lesion_edits(edits):
        labels = draw_marks(labels, cut, marks)
    return labels
