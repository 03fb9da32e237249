import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

import bcvi_imaging as bi
from bcvi_imaging.pipeline.stages import stages_of

from ..helpers.files import SAMPLES, bands, warned


def test_finds_the_bands():
    image, truth = bands()
    result = bi.segment(image)
    assert result.k == 3
    assert_array_equal(result.labels(), truth)
    assert_allclose(result.centers().ravel(), [20, 120, 220], atol=1)
    assert_array_equal(result.memberships(4).argmax(axis=-1) + 1, result.labels(4))
    assert [cluster.pixels for cluster in result.clusters()] == [400] * 3


@given(seed=st.integers(0, 999), features=st.integers(1, 3), gamma=st.sampled_from([0.5, 7]))
def test_wp_correlation_equals_all_pairs(seed, features, gamma):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 40, (300, features))
    partition = bi.SoftPartition.from_centers(points, rng.uniform(0, 40, (3, features)))
    blend = partition.memberships**gamma
    image = blend @ partition.centers / blend.sum(axis=1, keepdims=True)
    found = bi.indices.evaluate("wpc", points, {3: partition}, gamma=gamma)[3]
    assert found == pytest.approx(np.corrcoef(pdist(points), pdist(image))[0, 1], abs=1e-10)


def test_an_image_equals_its_pixels_as_a_table(rng):
    image = rng.gamma(2, 20, (50, 60)).astype(np.uint8)
    table = bi.select_k(image.reshape(-1, 1), kmax=8, prior="few")
    result = bi.segment(image)
    assert_allclose(result.posterior.mean, table.posterior.mean, atol=1e-6)
    assert result.posterior.exact


def test_a_new_prior_or_index_does_not_refit():
    result = bi.segment(SAMPLES / "brain_axial.png")
    for changed in (result.with_prior("6"), result.with_index("XB")):
        assert stages_of(changed).partition(4) is stages_of(result).partition(4)
    assert result.with_prior("6").k == 6 != result.k
    assert result.posterior.n == 7225


def test_the_papers_downsampling_still_labels_every_pixel():
    small = bi.read_scan(SAMPLES / "brain_axial.png").data[:170:2, :170:2]
    large = small.repeat(3, axis=0).repeat(3, axis=1)
    result, expected = (
        bi.segment(large, downsample=85, index="KWON"),
        bi.segment(small, index="KWON"),
    )
    assert_allclose(result.posterior.values, expected.posterior.values)
    assert_array_equal(result.labels()[::3, ::3], expected.labels())
    assert not result.posterior.exact and "85 × 85" in result.shortcuts[0]


@pytest.mark.parametrize("features", ["rgb", "lab"])
def test_colours_are_numbered_by_brightness_and_given_in_input_units(features):
    colours = np.array([(0, 0, 255), (255, 0, 0), (0, 255, 0)], np.uint8)
    truth = bands()[1]
    result = bi.segment(colours[truth - 1], channel_axis=-1, features=features)
    assert_array_equal(result.labels(), truth)
    assert_allclose(result.centers(), colours, atol=0.01)
    assert_array_equal(result.colorized(), colours[truth - 1])


def test_a_pooled_colour_fit_is_within_a_thousandth_of_the_full_objective():
    scan = bi.read_scan(SAMPLES / "coffee.jpg")
    result, pixels = bi.segment(scan), scan.data.reshape(-1, 3)
    assert len(result.shortcuts) == 2
    for k in (3, 8):
        ours = bi.SoftPartition.from_centers(pixels, result.centers(k))
        assert ours.objective <= bi.cluster.fcm(pixels, k).objective * 1.001
        assert_array_equal(result.labels(k).ravel(), ours.labels + 1)


def test_floats_are_pooled_but_labelled_at_full_resolution(rng):
    volume = np.asfortranarray(rng.gamma(2, 1, (60, 60, 40)).astype(np.float32))
    result, exact = bi.segment(volume), bi.segment(volume, downsample="off", kmax=3)
    assert "pooled" in result.shortcuts[0] and not exact.shortcuts
    assert_allclose(result.centers(3), exact.centers(3), rtol=1e-4)
    nearest = cdist(volume.reshape(-1, 1), result.centers(3)).argmin(axis=1) + 1
    assert np.mean(result.labels(3).ravel() == nearest) > 0.9999


def test_wide_integers_stay_exact(rng):
    image = rng.integers(0, 2**31, (300, 300))
    result = bi.segment(image, kmax=2, starts=2)
    assert result.posterior.exact
    assert_array_equal(result.labels(), 1 + (image > result.centers().mean()))


@pytest.mark.parametrize("index", [index.name for index in bi.indices.available()])
def test_three_tones_cut_the_range_and_give_exact_labels(index):
    image, truth = bands(noise=0)
    result = bi.segment(image, index=index)
    assert result.k_values == [2, 3] and warned(result, "only 3 distinct values")
    assert_array_equal(result.labels(3), truth)
    assert np.isfinite(result.posterior.mean).all()
    assert result.k == 3 or index not in ("WP", "WI", "XB", "CH", "PBM", "STR", "SH")


def test_two_tones():
    image, truth = bands(tones=(0, 1), noise=0)
    assert_array_equal(bi.segment(image.astype(bool)).labels(), truth)


def test_coincident_centres_cannot_win(rng):
    points = rng.normal(size=(50, 1))
    parts = {
        k: bi.SoftPartition.from_centers(points, centers)
        for k, centers in {2: [-1, 1], 3: [-1, 1, 1]}.items()
    }
    with pytest.warns(bi.BcviWarning, match="coincide for k = 3"):
        values = bi.indices.evaluate("PBM", points, parts)
    assert bi.bcvi(values, n=50, prior=[1, 1000]).best_k == 2


def test_warns_when_the_best_k_is_the_last():
    with pytest.warns(bi.BcviWarning, match="larger kmax"):
        assert bi.segment(bands()[0], kmax=3).k == 3


def test_a_fixed_k_may_lie_beyond_kmax():
    result = bi.segment(bands()[0], kmax=4, k=9)
    assert result.labels().max() == 9 and result.k_values == [2, 3, 4]


@pytest.mark.parametrize("size", [(30, 40), (300, 400)])
@pytest.mark.parametrize("extreme", [1e4, 3e38, -1e9])
def test_one_extreme_voxel_leaves_the_rest_its_contrast(rng, size, extreme):
    image, truth = bands(size)
    image = image - 100 + rng.random(size) - 256 * (image < 100)
    image[0, 0] = extreme
    result = bi.segment(image)
    assert result.k == 3 and warned(result, "Extreme")
    assert_array_equal(result.labels().ravel()[1:], truth.ravel()[1:])


def test_a_small_object_in_a_sea_of_zeros_keeps_its_levels():
    image = np.zeros((1200, 1200), np.int16)
    image[:30, :40], truth = bands()
    assert_array_equal(bi.segment(image, mask="nonzero").labels()[:30, :40], truth)
    assert not warned(bi.segment(image), "Extreme")


def test_nan_is_outside_the_mask_and_counted():
    image = bands()[0].astype(float)
    image[0, :3] = np.nan, np.inf, -np.inf
    result = bi.segment(image)
    assert result.labels()[0, :4].tolist() == [0, 0, 0, 1] and warned(result, "3 pixels")
    assert not result.memberships()[0, 0].any()


@pytest.mark.parametrize(
    ("image", "options", "cause"),
    [
        (np.ones((5, 5)), {}, "only one value"),
        (np.eye(5), {"mask": np.zeros((5, 5))}, "mask is empty"),
        (np.full((5, 5), np.nan), {}, "mask is empty"),
        (np.eye(5), {"mask": np.ones((5, 6))}, "5 × 6.*5 × 5"),
        (np.eye(5), {"fuzzifier": 1}, "greater than 1"),
        (np.eye(5), {"k": 3}, "only 2 distinct"),
        (np.eye(5), {"kmx": 3}, "Did you mean kmax"),
        (np.eye(5), {"index": "XP"}, "Unknown index"),
        (np.eye(5), {"palette": "plaid"}, "Unknown palette"),
        (np.eye(5), {"slice": 1}, "no slice 1"),
        (np.arange(5), {}, "2 or 3 spatial axes"),
    ],
)
def test_bad_input_names_its_cause(image, options, cause):
    with pytest.raises(bi.BcviError, match=cause):
        bi.segment(image, **options)


def test_every_pair_of_a_huge_palette_is_refused(rng):
    with pytest.raises(bi.LimitError, match="--downsample auto"):
        bi.segment(rng.integers(0, 256, (600, 600, 3), np.uint8), channel_axis=-1, downsample="off")


def test_a_guessed_colour_axis_is_announced(rng):
    array = rng.integers(0, 9, (9, 9, 3))
    assert warned(bi.segment(array), "taken as colour")
    assert bi.segment(array, channel_axis=None).labels().shape == (9, 9, 3)


def test_a_run_without_charts_loads_neither_qt_nor_matplotlib(tmp_path):
    code = (
        "import sys, bcvi_imaging as bi, bcvi_imaging.study.runner;"
        "bi.save_result(bi.segment([[0, 1], [1, 0]]), sys.argv[1], no_charts=True);"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code, tmp_path], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numba" in loaded and not {"PySide6", "matplotlib"} & set(loaded)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fill_holes": True}, "--fill-holes does nothing without --region"),
        ({"prior": "many", "kmax": 5}, "favours k from 6, but kmax is 5"),
        ({"gamma": 3, "index": "XB"}, "--gamma does nothing"),
        ({"fuzzifier": 3, "method": "kmeans"}, "--fuzzifier does nothing"),
    ],
)
def test_an_option_that_would_do_nothing_says_so(options, words):
    assert warned(bi.segment(bands()[0], **options), words)
    assert not bi.segment(bands()[0], gamma=3, fuzzifier=3).warnings
