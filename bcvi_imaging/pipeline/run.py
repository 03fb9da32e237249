"""Running the stages for one scan: from its pixels to a choice of k and a model to label by."""

from dataclasses import replace

from .._support.progress import report
from ..brain.presets import Guidance, plan_guidance
from ..segmentation.clustering_problem import check_pair_limit, make_problem
from ..segmentation.preprocessing import NO_BIAS_CORRECTION, Inputs, Pixels, preprocess
from ..selection.selection import evidence_of, select
from ..settings.declarations import options_agree
from ..settings.imaging import PixelOptions
from ..settings.settings import Settings
from .stages import Stages


def prepare_scan(inputs: Inputs, settings: Settings) -> tuple[Pixels, Guidance]:
    report(0.02, "Counting pixels")
    guidance = plan_guidance(inputs.take_slice(settings.slice), settings)
    pixels = preprocess(guidance.inputs, settings, guidance.inside, guidance.notes)
    if guidance.atlas:  # which corrects the bias field by itself, whatever the values
        notes = tuple(note for note in pixels.warnings if note != NO_BIAS_CORRECTION)
        pixels = replace(pixels, warnings=notes)
    return pixels, guidance


def run_stages(inputs: Inputs, settings: Settings, previous: Stages | None = None) -> Stages:
    """Redo only the stages of ``previous`` that the new settings touch."""
    if (
        previous
        and not previous.stored
        and previous.inputs is inputs
        and options_agree(previous.settings, settings, PixelOptions)
    ):
        pixels, model, atlas = previous.pixels, previous.model, previous.atlas
        problem, earlier = evidence_of(previous.selection).problem, previous.selection
    else:
        pixels, guidance = prepare_scan(inputs, settings)
        model, atlas = guidance.model, guidance.atlas
        problem, earlier = make_problem(pixels, settings), None
    check_pair_limit(problem, settings)
    return Stages(inputs, pixels, select(problem, settings, earlier), model, atlas)
