"""Which pixels take part."""

import numpy as np
import pytest
from scipy import ndimage

import bcvi_imaging as bi

from ..support import warned

SHAPES = [(192, 160), (56, 64, 48)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "look", [lambda x: x, lambda x: 300 - x, lambda x: 8 * x - 1000], ids=["mri", "on white", "ct"]
)
def test_the_automatic_mask_is_the_object_with_holes_filled(shape, look, rng):
    image, truth = bi.datasets.make_brain_phantom(shape)
    image[tuple(slice(size // 2 - 4, size // 2 + 4) for size in shape)] = 0
    image += np.abs(rng.normal(0, 5, shape))
    image[(2,) * len(shape)] = 200
    for options in ({"mask": "auto"}, {"preset": "tissue"}):
        inside = bi.segment(look(image), **options).labels() > 0
        assert inside[truth > 0].all()
        assert not inside[~ndimage.binary_dilation(truth > 0, iterations=3)].any()


@pytest.mark.parametrize("options", [{"mask": "auto"}, {"preset": "tissue"}], ids=str)
@pytest.mark.parametrize("air_noise", [0, 4])
@pytest.mark.parametrize("crop", [np.s_[:, :80], np.s_[40:150], np.s_[25:165, 20:140]])
def test_tissue_that_touches_the_edge_is_kept(crop, air_noise, options, rng):
    image, truth = (each[crop] for each in bi.datasets.make_brain_phantom())
    inside = bi.segment(image + np.abs(rng.normal(0, air_noise, image.shape)), **options).labels()
    assert inside[truth > 1].all()
    assert not inside[~ndimage.binary_dilation(truth > 0, iterations=3)].any()


def test_a_frame_is_not_the_object_nor_the_background():
    image, truth = bi.datasets.make_brain_phantom()
    inside = bi.segment(np.pad(image, 4, constant_values=image.max()), mask="auto").labels() > 0
    near = ndimage.binary_dilation(np.pad(truth > 0, 4), iterations=3)
    assert inside[np.pad(truth > 0, 4)].all() and not inside[~near].any()


def test_an_image_with_no_background_is_kept_whole():
    image = np.tile(np.linspace(100, 200, 60), (60, 1))
    image[20:40, 20:40] = 0
    result = bi.segment(image, mask="auto")
    assert result.labels().all() and warned(result, "no background")
