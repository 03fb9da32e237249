"""Which pixels take part."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import bcvi_imaging as bi

from ..helpers.files import SAMPLES, save_picture, warned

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


def ball(shape=(32, 36, 28)):
    image, truth = bi.datasets.make_brain_phantom(shape)
    return np.pad(image, 5), np.pad(truth > 0, 5)


@pytest.mark.parametrize(
    ("top", "dtype"), [(1, "f4"), (1, "f8"), (100, "u1"), (255, "u1"), (1000, "f4")]
)
def test_a_mask_of_probabilities_is_cut_halfway(top, dtype):
    image, inside = ball()
    soft = top * ndimage.gaussian_filter(inside.astype(float), 1)
    soft = (np.rint(soft) if dtype == "u1" else soft + 1e-6).astype(dtype)
    result = bi.segment(image, mask=soft)
    assert warned(result, "was cut at")
    assert_array_equal(result.labels() > 0, soft > soft.max() / 2)


def test_labels_and_stripped_scans_are_masks_wherever_they_are_not_zero():
    image, inside = ball()
    atlas = inside * (1 + np.indices(inside.shape)[0] // 3).clip(max=5)
    for mask in (atlas, np.where(atlas == 5, 255, atlas), image + inside):
        result = bi.segment(image, mask=mask)
        assert_array_equal(result.labels() > 0, inside)
        assert not warned(result, "cut")


@pytest.mark.parametrize("quality", [50, 75, 95])
@pytest.mark.parametrize("colour", [255, 128, (255, 255, 0)])
def test_a_jpeg_mask_equals_its_png(quality, colour, tmp_path):
    image, inside = ball((80, 90))
    mask = np.multiply.outer(inside, colour).astype(np.uint8)
    result = bi.segment(image, mask=save_picture(tmp_path / "a.jpg", mask, quality=quality))
    assert ((result.labels() > 0) != inside).sum() <= (60 if np.ndim(colour) else 0)


def test_a_mask_and_a_channel_on_other_grids_are_resampled():
    image, inside = ball()
    scan = bi.Scan(image, affine=np.diag([2, 2, 2, 1]))
    finer = np.diag([2.0, 2, 1, 1])
    finer[2, 3] = -0.5
    mask, channel = (bi.Scan(each.repeat(2, axis=2), affine=finer) for each in (inside, image))
    result = bi.segment(scan, mask=mask, channel=channel)
    assert sum("resampled" in note for note in result.warnings) == 2
    assert_array_equal(result.labels(), bi.segment(scan, mask=inside, channel=image).labels())


def z_scored(image, inside):
    return (image - image[inside].mean()) / image[inside].std()


@pytest.mark.parametrize(
    "change",
    [
        z_scored,
        lambda image, inside: z_scored(image, inside) * inside,
        lambda image, inside: image + 1000,
        lambda image, inside: ndimage.shift(image, 0.05, order=3),
    ],
)
def test_a_stripped_scan_whose_background_is_not_zero(change):
    image = bi.read_scan(SAMPLES / "brain_t1_2mm.nii.gz").data.astype(np.float32)
    result = bi.segment(change(image, image > 0), preset="tissue")
    assert result.k == 3
    assert ((result.labels() > 0) != (image > 0)).sum() < 0.01 * (image > 0).sum()


def test_air_that_is_noise_names_the_way_out(rng):
    image, inside = ball()
    result = bi.segment(np.where(inside, image, rng.uniform(0, 255, image.shape)), preset="tissue")
    assert warned(result, "--mask FILE")
