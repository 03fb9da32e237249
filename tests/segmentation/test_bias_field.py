"""Estimating and removing shading."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcvi_imaging as bi

from ..helpers.files import bands, warned

SHAPES = [(192, 160), (56, 64, 48)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("shading", [0, 0.4])
def test_the_field_is_the_one_applied(shape, shading):
    flat, truth = bi.datasets.make_brain_phantom(shape, noise=0)
    applied = (
        bi.datasets.make_brain_phantom(shape, noise=0, shading=shading)[0][truth > 0]
        / flat[truth > 0]
    )
    image = bi.datasets.make_brain_phantom(shape, shading=shading)[0]
    result = bi.segment(image, bias=True)
    assert np.std(result.bias_field()[truth > 0] / applied) < 0.01
    assert_allclose(result.corrected() * result.bias_field(), image, rtol=1e-5)


def test_a_curve_in_one_tissue_alone_is_not_shading():
    image, truth = bi.datasets.make_brain_phantom((64, 64, 64))
    bowl = (np.linspace(-1, 1, 64) ** 2)[:, None, None]
    image = np.where(truth == 3, image * (1 + 0.3 * bowl), image)
    field = bi.segment(image, mask="nonzero", bias=True).bias_field()
    assert field[truth == 3].std() < (1 + 0.3 * bowl + 0 * image)[truth == 3].std() / 3


@pytest.mark.parametrize(
    "image", [bands((6, 7))[0], bands((60, 70))[0] - 150.0], ids=["tiny", "negative"]
)
def test_shading_that_cannot_be_estimated_is_said(image):
    result = bi.segment(image, bias=True)
    assert warned(result, "The bias field was not corrected") and (result.bias_field() == 1).all()


def test_values_too_large_for_a_field_are_left_uncorrected():
    image = (bi.datasets.make_brain_phantom()[0].astype(float) + 1) * 1e300
    with np.errstate(all="ignore"):
        assert warned(bi.segment(image, preset="tissue"), "not corrected")
