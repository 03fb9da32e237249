"""What the settings ask for in a brain: the mask to cluster within, and the model to label by."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._support.threads import start_in_pool
from .._support.types import Array
from ..errors import DataError
from ..image.scan import Scan, origin_of
from ..segmentation.edits import Edits
from ..segmentation.features import feature_layers
from ..segmentation.labelling import LabelModel, SmoothLabelling
from ..segmentation.masks import FoundMask, find_object, resolve_mask
from ..segmentation.preprocessing import Inputs
from ..settings.settings import Settings, effective_settings
from .extraction.extent import check_for_whole_head, check_mask_coverage
from .result import BrainMeasurements
from .tissue.labelling import TissueLabelling

if TYPE_CHECKING:
    from .labelling import AtlasModel

ATLAS, BRIGHTNESS, CLUSTERING = "atlas", "brightness", "clustering"
# What labels a scan. Raise a version whenever a change of method moves that model's sizes.
MODEL_VERSIONS = {ATLAS: 1, BRIGHTNESS: 1, CLUSTERING: 1}
_FEWEST_SLICES = 8
_LEAST_COVERED = 0.95


@dataclass(frozen=True, eq=False)
class Guidance:
    inputs: Inputs
    inside: Array | None
    notes: list[str]
    model: LabelModel = SmoothLabelling
    atlas: "AtlasModel | None" = None  # the model, if the atlas was fitted


def measures_tissue(settings: Settings) -> bool:
    return settings.preset == "brain"


def name_model(*, is_brain: bool, has_atlas: bool) -> str:
    """A key of `MODEL_VERSIONS`."""
    if has_atlas:
        return ATLAS
    return BRIGHTNESS if is_brain else CLUSTERING


def finds_brain(settings: Settings) -> bool:
    return effective_settings(settings).mask == "brain"


def plan_guidance(inputs: Inputs, settings: Settings) -> Guidance:
    if measures_tissue(settings) and settings.atlas and _suits_the_atlas(inputs.scan):
        return _atlas_guidance(inputs, settings)
    if settings.lesions:
        raise DataError(
            f"Finding lesions needs a grey volume of at least {_FEWEST_SLICES} slices. On a "
            "picture or a single slice, use bcvi outline."
        )
    mask = inputs.mask or _named_mask(inputs.scan, settings)
    inside, notes = resolve_mask([inputs.scan, *inputs.channels], mask)
    if not measures_tissue(settings):
        return Guidance(inputs, inside, notes)
    return Guidance(inputs, inside, notes + check_mask_coverage(inside), TissueLabelling)


def measure_brain(inputs: Inputs, settings: Settings) -> tuple[BrainMeasurements | None, list[str]]:
    """What the atlas says, with warnings, and without the cost of choosing k."""
    guidance = plan_guidance(inputs, settings)
    if not guidance.atlas:
        return None, guidance.notes
    maps = guidance.atlas.maps(effective_settings(settings).smooth)
    read = [note for each in (inputs.scan, *inputs.channels) for note in each.warnings]
    notes = [*read, *guidance.notes, *maps.warnings]
    return BrainMeasurements(inputs.scan, maps, Edits(), None), notes


def _suits_the_atlas(scan: Scan) -> bool:
    """A grey volume, and not just a few slices."""
    is_grey = scan.channel_axis is None or origin_of(scan).has_contrasts
    return is_grey and len(scan.shape) == 3 and min(scan.shape) >= _FEWEST_SLICES


def _atlas_guidance(inputs: Inputs, settings: Settings) -> Guidance:
    from .atlas.data import load_all
    from .labelling import AtlasModel  # with SciPy, which is slow to import
    from .preprocessing import extract_brain_in_ras, impute_channel, register_brain

    start_in_pool(load_all)  # only now: two threads that both import SciPy can deadlock
    scan, given = inputs.scan, inputs.channels
    is_given = bool(inputs.mask) or not finds_brain(settings)
    mask = (inputs.mask or settings.mask) if is_given else FoundMask(*extract_brain_in_ras(scan))
    inputs = replace(inputs, channels=tuple(impute_channel(each, scan) for each in given))
    inside, notes = resolve_mask([scan, *inputs.channels], mask)
    within = np.ones(scan.shape, bool) if inside is None else inside
    for each in given:
        if each.valid is not None and (share := each.valid[within].mean()) < _LEAST_COVERED:
            name = each.name or "A channel"
            notes.append(f"{name} covers only {share:.0%} of the brain; the scan labels the rest.")
    contrasts = [
        replace(scan, data=each, channel_axis=None)
        for each in feature_layers(scan, "auto", inside)[1]
    ]
    contrasts += [
        replace(
            scan, data=feature_layers(each, "grey", inside)[1][0], channel_axis=None, inverted=False
        )
        for each in inputs.channels
    ]
    sensitivity = settings.lesion_sensitivity if settings.lesions else None
    registered, more = register_brain(contrasts, within, is_given=is_given, sensitivity=sensitivity)
    if settings.lesions and not registered:
        raise DataError(
            "Lesions cannot be found, since the atlas does not fit. Check that this is an MRI of "
            "a whole brain, and look at the mask that a run without --lesions gives."
        )
    if not registered:
        return Guidance(inputs, inside, notes + check_mask_coverage(inside) + more, TissueLabelling)
    inside = registered.brain.uncrop(registered.brain.mask)
    atlas = AtlasModel(registered)
    return Guidance(inputs, inside, notes + more, atlas, atlas)


def _named_mask(scan: Scan, settings: Settings) -> str | FoundMask:
    if finds_brain(settings):
        from .extraction.stripping import extract_brain  # with SciPy, which is slow to import

        return FoundMask(*extract_brain(scan))
    if settings.preset and settings.mask == "none":
        found, notes = find_object(scan)
        return FoundMask(
            found, notes + ([] if found is None else check_for_whole_head(scan, found))
        )
    return settings.mask
