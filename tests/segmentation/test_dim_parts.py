"""The automatic mask of a body whose muscle is nearly as dark as air."""

import numpy as np
import pytest
from scipy import ndimage

import bcvi_imaging as bi

from ..helpers.files import public, warned


def trunk(rng, *, muscle=70, falloff=4, slices=None):
    """Bright fat around dim muscle, both fading away from a coil at the back."""
    y, x = np.mgrid[-1:1:110j, -1:1:140j]
    radius = np.hypot(x / 0.85, y / 0.8)
    body = radius < 1
    image = np.where((radius > 0.8) & (y > -0.2), 1000, muscle) * body * falloff ** ((y - 1) / 2)
    if slices:
        image, body = (np.dstack([each] * slices) for each in (image, body))
    return np.hypot(image + rng.normal(0, 3, image.shape), rng.normal(0, 3, image.shape)), body


def masked(image):
    result = bi.segment(image, mask="auto", index="XB", kmax=2)
    return result.labels() > 0, result


@pytest.mark.parametrize("crop", [np.s_[:], np.s_[30:, 20:-20]], ids=["in air", "cut by the edges"])
@pytest.mark.parametrize("look", [{}, {"slices": 6}, {"muscle": 50, "falloff": 1}], ids=str)
def test_dim_muscle_is_kept_with_the_fat(look, crop, rng):
    image, body = (each[crop] for each in trunk(rng, **look))
    inside, result = masked(image)
    assert inside[body].mean() > 0.97 and warned(result, "widened")
    assert not inside[~ndimage.binary_dilation(body, iterations=3)].any()


def test_dim_air_around_a_head_is_left_out(rng):
    image, truth = (np.pad(each, 10) for each in bi.datasets.make_brain_phantom())
    image[10:-10, 10:-10] += 0.05 * image.max()  # within a black margin, as on a screen capture
    inside, result = masked(image)
    assert not inside[~ndimage.binary_dilation(truth > 0, iterations=3)].any()
    assert not warned(result, "widened")


def test_the_public_lumbar_scan_is_kept_whole():
    inside, _ = masked(public("body/lumbar.nii.gz"))
    assert inside[30:-30, 30:175].mean() > 0.999 and not inside[:, -5:].any()
