"""From a scan and its companions to its pixels, and the model that will label them."""

from dataclasses import replace

from .._support.progress import report
from ..brain.presets import Guidance, plan_guidance
from ..segmentation.preprocessing import NO_BIAS_CORRECTION, Inputs, Pixels, preprocess
from ..settings.settings import Settings


def prepare_scan(inputs: Inputs, settings: Settings) -> tuple[Pixels, Guidance]:
    report(0.02, "Counting pixels")
    guidance = plan_guidance(inputs.take_slice(settings.slice), settings)
    pixels = preprocess(guidance.inputs, settings, guidance.inside, guidance.notes)
    if guidance.atlas:  # which corrects the bias field by itself, whatever the values
        notes = tuple(note for note in pixels.warnings if note != NO_BIAS_CORRECTION)
        pixels = replace(pixels, warnings=notes)
    return pixels, guidance
