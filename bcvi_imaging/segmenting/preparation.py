"""From a scan and its companions to its pixels, and the model that will label them."""

from dataclasses import replace

from .._support.progress import report
from ..anatomy.presets import guidance_for
from ..labelling.labelling import Model
from ..preparing.pixels import NO_SHADING, Inputs, Pixels, prepare
from ..settings import Settings


def prepared(inputs: Inputs, settings: Settings) -> tuple[Pixels, Model]:
    report(0.02, "Counting pixels")
    inputs = inputs.sliced(settings.slice)
    guidance = guidance_for(inputs, settings)
    pixels = prepare(guidance.inputs, settings, guidance.inside, guidance.notes)
    if guidance.corrects_shading:
        pixels = replace(pixels, warnings=tuple(n for n in pixels.warnings if n != NO_SHADING))
    return pixels, guidance.model
