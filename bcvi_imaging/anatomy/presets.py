"""What the settings ask of anatomy: the mask to cluster within, and the model to label by."""

from dataclasses import dataclass

from .._support.types import Array
from ..labelling.labelling import Model, SmoothLabelling
from ..preparing.masks import FoundMask, inside_of, object_of
from ..preparing.pixels import Inputs
from ..scan.scan import Scan
from ..settings import Settings, in_effect
from .mask.extent import cut_off_notes, whole_head_notes
from .tissue_labelling import TissueLabelling


@dataclass(frozen=True, eq=False)
class Guidance:
    inside: Array | None
    notes: list[str]
    model: Model = SmoothLabelling


def measures_tissue(settings: Settings) -> bool:
    return settings.preset == "brain"


def finds_brain(settings: Settings) -> bool:
    return in_effect(settings).mask == "brain"


def guidance_for(inputs: Inputs, settings: Settings) -> Guidance:
    mask = inputs.mask or _named_mask(inputs.scan, settings)
    inside, notes = inside_of([inputs.scan, *inputs.channels], mask)
    if not measures_tissue(settings):
        return Guidance(inside, notes)
    return Guidance(inside, notes + cut_off_notes(inside), TissueLabelling)


def _named_mask(scan: Scan, settings: Settings) -> str | FoundMask:
    if finds_brain(settings):
        from .mask.finding import find_brain  # with SciPy, which is slow to import

        return FoundMask(*find_brain(scan))
    if settings.preset and settings.mask == "none":
        found, notes = object_of(scan)
        return FoundMask(found, notes + ([] if found is None else whole_head_notes(scan, found)))
    return settings.mask
