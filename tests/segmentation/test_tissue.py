"""The tissue preset, smoothing and channels."""

import json

import nibabel
import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage, special

import bcvi_imaging as bi
from bcvi_imaging.image.planes import Cut, planes_of
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.segmentation import smoothing

from ..helpers.files import bands, public, save_nifti, save_picture

SHAPES = [(192, 160), (56, 64, 48)]


def right(result, truth):
    return (result.labels(3) == truth)[truth > 0].mean()


@pytest.mark.parametrize("shape", SHAPES)
def test_the_preset_undoes_noise_and_shading(shape):
    image, truth = bi.datasets.make_brain_phantom(shape, noise=0.08, shading=0.5)
    plain, preset = bi.segment(image, mask="nonzero"), bi.segment(image, preset="tissue")
    assert right(plain, truth) < 0.93 < 0.98 < right(preset, truth)
    assert preset.k == 3
    assert_array_equal(preset.labels() > 0, truth > 0)
    assert [c.pixels for c in preset.clusters()] == np.bincount(preset.labels().ravel())[
        1:
    ].tolist()


@given(st.lists(st.integers(1, 40), min_size=2, max_size=3), st.booleans())
def test_the_preset_takes_any_shape(shape, is_colour):
    data = np.random.default_rng(0).integers(1, 255, [*shape, 3] if is_colour else shape)
    scan = bi.Scan(data.repeat(2, axis=0).cumsum(axis=0), channel_axis=-1 if is_colour else None)
    result = bi.segment(scan, preset="tissue", mask="nonzero", kmax=3, starts=2, index="XB")
    assert_allclose(result.memberships().sum(axis=-1), 1, atol=1e-5)
    assert result.corrected().shape == scan.data.shape


def slow_smoothing(image, inside, centers, spacing):
    nearest = np.abs(image[inside, None] - centers).argmin(axis=1)
    variance = ((image[inside] - centers[nearest]) ** 2).mean()
    closeness = 3 / np.array(spacing) / (1 / np.array(spacing)).sum()

    def around(array):
        sums = (
            ndimage.correlate1d(array, [1, 0, 1], axis, mode="constant")
            for axis in range(image.ndim)
        )
        return sum(weight * each for weight, each in zip(closeness, sums, strict=True))

    blended = (image * inside + 0.08 * around(image * inside)) / (1 + 0.08 * around(inside * 1.0))
    evidence = 0.5 * np.log(np.bincount(nearest) + 1) - (blended[..., None] - centers) ** 2 / (
        2 * variance
    )
    shares = np.zeros_like(evidence)
    for _ in range(5):
        shares = special.softmax(evidence + 0.7 * around(shares), axis=-1) * inside[..., None]
    return shares


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(("shape", "spacing"), [((70, 30), (1, 2)), ((50, 20, 45), (1, 3, 1.5))])
def test_smoothing_equals_a_slow_version_in_tiles_and_cuts(shape, spacing, order, rng, monkeypatch):
    monkeypatch.setattr(smoothing, "_NUMBERS_PER_TILE", 1)
    image, inside = np.asarray(bands(shape, noise=40)[0], float, order), rng.random(shape) < 0.9
    result = bi.segment(image, spacing=spacing, mask=inside, smooth=True, k=3, kmax=3)
    for plane in planes_of(result.scan):
        cut = Cut.whole(plane, plane.count // 3, (17, 90))
        assert_array_equal(
            stages_of(result).labelling(3).labels_in(cut),
            cut.of(result.memberships().argmax(-1) + inside),
        )
    expected = slow_smoothing(image, inside, result.centers()[:, 0], spacing)
    assert_allclose(result.memberships(), expected, atol=5e-3)
    assert_array_equal(result.labels(), result.memberships().argmax(-1) + inside)


def test_smoothing_keeps_a_clean_picture_and_the_choice_of_k():
    image, truth = bands(noise=0)
    assert_array_equal(bi.segment(image, smooth=True).labels(), truth)
    noisy = bands(noise=30)[0]
    assert_array_equal(bi.segment(noisy, smooth=2).posterior.mean, bi.segment(noisy).posterior.mean)


def test_a_second_contrast_separates_what_the_first_cannot(bcvi, tmp_path):
    first, truth = bands((30, 20, 10), (50, 200, 200))
    second = bands((30, 20, 10), (100, 100, 200), seed=1)[0] * np.float32(1000)
    t1, flair = save_nifti(tmp_path / "t1.nii", first), save_nifti(tmp_path / "flair.nii", second)
    assert bcvi("segment", t1, "--channel", flair, "-o", tmp_path / "out").exit_code == 0
    saved = bi.load_result(tmp_path / "out" / "t1_result.json")
    assert saved.k == 3 and bi.accuracy(truth, saved.labels()) == 1
    assert_allclose(saved.clusters()[0].center, [50, 100_000], rtol=0.02)
    with pytest.raises(bi.DataError, match="another grid"):
        bi.segment(t1, channel=second[:-1])


@pytest.mark.parametrize("shape", SHAPES)
def test_the_command_writes_field_corrected_scan_and_region(bcvi, tmp_path, shape):
    image = bi.datasets.make_brain_phantom(shape, shading=0.3)[0]
    is_volume, point = len(shape) == 3, [size // 2 for size in shape]
    path = (
        save_nifti(tmp_path / "a.nii", image)
        if is_volume
        else save_picture(tmp_path / "a.tif", image)
    )
    words = (
        "--preset",
        "tissue",
        "--save-bias",
        "--region",
        ",".join(map(str, point)),
        "--fill-holes",
    )
    for _ in range(2):  # its own outputs are neither inputs nor in the way
        assert bcvi("segment", tmp_path, "-o", tmp_path, *words, "--overwrite").exit_code == 0
    saved, result = bi.load_result(tmp_path / "a_result.json"), bi.segment(path, preset="tissue")
    field, corrected, mask = (
        nibabel.load(file).get_fdata() if is_volume else np.asarray(Image.open(file))
        for file in map(saved.outputs.get, ("field", "corrected", "region"))
    )
    assert_allclose(field * corrected, image, rtol=1e-5)
    assert_array_equal(saved.labels(), result.labels())
    assert_array_equal(mask > 0, result.region(point, fill_holes=True).mask)
    assert json.loads(saved.path.read_text())["region"]["pixels"] == np.count_nonzero(mask)
    assert len(list(tmp_path.glob("*_result.json"))) == 1


def test_brainweb_dice():
    result = bi.segment(public("brainweb/t1_pn7_rf20_brain.nii.gz"), preset="tissue")
    truth = bi.read_scan(public("brainweb/phantom_crisp.nii.gz")).data
    scored = (truth >= 1) & (truth <= 3)
    ours, truth = result.labels()[scored], truth[scored]
    dice = [
        2 * ((ours == j) & (truth == j)).sum() / ((ours == j).sum() + (truth == j).sum())
        for j in (1, 2, 3)
    ]
    assert result.k == 3 and np.mean(dice) >= 0.94


def test_the_preset_does_not_depend_on_the_units():
    image = bi.datasets.make_brain_phantom()[0].astype(float) + 1
    maps = [bi.segment(image * unit, mask="auto").labels(3) for unit in (1, 1e-60, 1e60)]
    assert (maps[1] == maps[0]).mean() > 0.999 and (maps[2] == maps[0]).mean() > 0.999
