"""An overview shows any entry of the table of measurements."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from bcvi_imaging.brain.measurements import MEASUREMENTS, Measurement, MeasurementMap
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.plots.brain_panels import measurement_panels
from bcvi_imaging.plots.overview import overview_picture

from ..helpers.fitted_head import fitted_head

WIDTH = 1280


@dataclass
class Blob:
    size: int


@pytest.fixture
def stages_with(monkeypatch):
    def make(**entry):
        blobs = Measurement(name="blobs", row=Blob, measure=lambda _: [Blob(1)], **entry)
        monkeypatch.setitem(MEASUREMENTS, "blobs", blobs)
        return replace(stages_of(fitted_head()))

    return make


def thalamus_map(legend):
    return MeasurementMap(lambda brain: (brain.numbers == 10).astype(np.uint8), lambda _: legend)


def count_of(colour, picture):
    return np.count_nonzero((picture == colour).all(axis=2))


def test_the_structures_need_no_panel_of_their_own():
    assert measurement_panels(stages_of(fitted_head()), WIDTH) == []


def test_a_new_map_is_outlined_in_its_own_colour(stages_with):
    stages = stages_with(label_map=thalamus_map({1: ("Blob", (1, 254, 3))}))
    assert count_of((1, 254, 3), overview_picture(stages, 3)) > 400  # its swatch has only 144


def test_a_long_key_wraps_and_loses_no_entry(stages_with):
    legend = {label: (f"Blob number {label}", (label, 254, 3)) for label in range(1, 41)}
    (panel,) = measurement_panels(stages_with(label_map=thalamus_map(legend)), WIDTH)
    assert all(count_of(colour, panel) >= 144 for _, colour in legend.values())


def test_a_measurement_without_a_map_shows_its_headline(stages_with):
    (first,) = measurement_panels(stages_with(headline=lambda _: ["One blob"]), WIDTH)
    (second,) = measurement_panels(stages_with(headline=lambda _: ["Two blobs"]), WIDTH)
    assert first.shape == second.shape and (first != second).any()
