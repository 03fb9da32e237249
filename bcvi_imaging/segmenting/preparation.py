"""From a scan and its companions to its pixels, and the model that will label them."""

from .._support.progress import report
from ..anatomy.presets import guidance_for
from ..labelling.labelling import Model
from ..preparing.pixels import Inputs, Pixels, prepare
from ..settings import Settings


def prepared(inputs: Inputs, settings: Settings) -> tuple[Pixels, Model]:
    report(0.02, "Counting pixels")
    inputs = inputs.sliced(settings.slice)
    guidance = guidance_for(inputs, settings)
    return prepare(guidance.inputs, settings, guidance.inside, guidance.notes), guidance.model
