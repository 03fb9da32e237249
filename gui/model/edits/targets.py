"""What a tool acts on: one label, the mask, one outline or one kind of lesion."""

from dataclasses import dataclass

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.segmentation.edits import Edits, Marks

TARGETS = {
    "labels": "the labels",
    "mask": "the mask",
    "outline": "an outline",
    "lesions": "the lesions",
    "rulers": "the rulers",
}


@dataclass(frozen=True)
class Target:
    kind: str
    k: int
    label: int = 0  # of the cluster or the lesion
    outline: str = ""

    def mask_in(self, stages: Stages) -> Array:
        if self.kind == "outline":
            return stages.edits.outlines.get(self.outline, Marks()).mask(stages.scan.shape)
        if self.kind == "mask":
            return stages.mask()
        if self.kind == "lesions" and stages.brain:
            return np.asarray(stages.brain.lesion_labels == self.label)
        return np.asarray(stages.labelling(self.k).labels() == self.label)

    def changed(self, edits: Edits, places: Array, *, adds: bool) -> Edits:
        if self.kind == "outline":
            return edits.with_outline_brush(self.outline, places, inside=adds)
        if self.kind == "mask":
            return edits.with_mask(places, inside=adds)
        label = self.label if adds else 0
        if self.kind == "lesions":
            return edits.with_lesion(places, label)
        return edits.with_label(self.k, places, label)


def edited_target(before: Edits, after: Edits, k: int) -> str | None:
    """The kind of target that one step drew on. Editing the others may also touch the labels."""
    changed = {
        "rulers": len(after.rulers) > len(before.rulers),
        "outline": any(each not in before.outlines.values() for each in after.outlines.values()),
        "lesions": after.lesions is not before.lesions,
        "mask": after.mask is not before.mask,
        "labels": after.painted.get(k) is not before.painted.get(k),
    }
    return next((kind for kind, is_changed in changed.items() if is_changed), None)
