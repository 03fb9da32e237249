"""From a scan and its companions to its pixels, and the model that will label them."""

from dataclasses import replace

from .._support.progress import report
from ..brain.presets import plan_guidance
from ..segmentation.labelling import LabelModel
from ..segmentation.preprocessing import NO_BIAS_CORRECTION, Inputs, Pixels, preprocess
from ..settings.settings import Settings


def prepare_scan(inputs: Inputs, settings: Settings) -> tuple[Pixels, LabelModel]:
    report(0.02, "Counting pixels")
    inputs = inputs.take_slice(settings.slice)
    guidance = plan_guidance(inputs, settings)
    pixels = preprocess(guidance.inputs, settings, guidance.inside, guidance.notes)
    if guidance.corrects_bias_field:
        pixels = replace(
            pixels, warnings=tuple(n for n in pixels.warnings if n != NO_BIAS_CORRECTION)
        )
    return pixels, guidance.model
