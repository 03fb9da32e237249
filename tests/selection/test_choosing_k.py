"""Denoising, the vote, the verdict and resampling."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import bcvi_imaging as bi
from bcvi_imaging.indices.table import VOTERS
from bcvi_imaging.segmentation import denoising
from bcvi_imaging.segmentation.denoising import denoise, estimate_noise
from bcvi_imaging.selection.verdict import format_verdict

from ..helpers.files import SAMPLES, bands, save_picture
from ..helpers.known_k import groups, patches


def hits(gap, **options):
    images = [patches(seed, gap) for seed in range(30)]
    return sum(bi.segment(image, prior="flat", **options).k == k for image, k in images)


@pytest.mark.parametrize("gap", [8, 4, 2.5])
def test_denoising_finds_k(gap):
    assert hits(gap, denoise=True) >= 28


def test_kwon2_finds_k_on_clean_images():
    assert hits(8, index="KWON2") >= 20


@given(st.sampled_from([(30, 40), (14, 15, 16)]), st.sampled_from("BhHfd"), st.integers(0, 99))
def test_denoising_is_a_median_that_keeps_what_stands_out(shape, dtype, seed):
    image = np.random.default_rng(seed).normal(100, 5, shape).astype(dtype)
    image[5] = 200
    median, inner = image, (slice(2, -2),) * len(shape)
    for axis in range(len(shape)):
        median = ndimage.median_filter(median, 5, axes=axis)
    noise = estimate_noise(image, None, range(len(shape)))
    expected = np.where(np.abs(median.astype(float) - image) < 4 * noise, median, image)
    assert noise == pytest.approx(5, rel=0.25) and (expected[5] == 200).all()
    assert_array_equal(denoise(image, None, None)[inner], expected[inner], strict=True)


def test_denoising_ignores_what_is_outside_the_mask_and_leaves_a_drawing_alone(rng):
    image, inside = rng.normal(100, 5, (40, 40)), np.add.outer(range(40), range(40)) > 25
    other = np.where(inside, image, np.nan)
    assert_array_equal(denoise(image, inside, None)[inside], denoise(other, inside, None)[inside])
    drawing = np.pad(np.eye(5), 30)
    assert_array_equal(denoise(drawing, None, None), drawing)


def test_an_image_is_scored_as_its_standardised_pixels():
    image, names = bands()[0], "KWON2,TANG,SF"
    table = bi.select_k(bi.standardize(image.reshape(-1, 1)), index=names, kmax=8)
    for name, posterior in bi.segment(image, index=names).posteriors.items():
        assert_allclose(posterior.values, table.posteriors[name].values, rtol=1e-5)


def test_the_vote_is_the_mean_evidence_of_its_voters():
    rows, k = groups(3)
    vote, *voters = bi.select_k(rows, index=["vote", *VOTERS]).posteriors.values()
    assert_allclose(vote.values, np.mean([each.data_share for each in voters], axis=0))
    assert vote.best_k == k
    assert_allclose(
        bi.select_k(rows / 1000, index="vote", method="fcm").posterior.values,
        vote.values,
        atol=1e-4,
    )
    assert bi.select_k(rows, index="vote").settings.method == "kmeans"
    for noise in (0, 4):
        assert bi.segment(bands(noise=noise)[0], index="vote", prior="flat").k == 3


@pytest.mark.parametrize(
    ("values", "prior", "fixed", "expected"),
    [
        ([3, 0, 1, 4, 0], "few", None, "k = 2, by the prior: index alone prefers 5."),
        ([1, 9, 1, 0], "few", None, "k = 3, by the data: index alone prefers it too."),
        (
            [0, 9, 8.9, 1],
            "flat",
            None,
            "k = 3, by index, with no prior preference. A near tie with 4.",
        ),
        (
            [0, 1, 9],
            "flat",
            None,
            "k = 4, by index, with no prior preference. 4 is the largest k tried.",
        ),
        (
            [9, 1, 0],
            "flat",
            3,
            "k = 3 (fixed). The BCVI prefers 2, by index, with no prior preference.",
        ),
    ],
)
def test_the_verdict(values, prior, fixed, expected):
    assert format_verdict(bi.bcvi(values, 1000, prior=prior), fixed) == expected


def test_one_verdict_is_shown_everywhere(bcvi, tmp_path):
    path = save_picture(tmp_path / "a.png")
    result, ran = bi.segment(path), bcvi("segment", path, "-o", tmp_path / "out")
    saved, page = bi.load_result(tmp_path / "out/a_result.json"), tmp_path / "out/index.html"
    for text in (repr(result), ran.output, saved.verdict, page.read_text()):
        assert result.verdict in text


def test_resamples_tell_a_clear_k_from_none(bcvi, rng):
    clear = bi.select_k(groups(3)[0], index="STR", resample=12)
    assert clear.wins[clear.k] == 1 and "100%" in repr(clear)
    unclear = bi.select_k(rng.normal(size=(80, 3)), index="STR", resample=20)
    assert max(unclear.wins.values()) < 0.7 and sum(unclear.wins.values()) == pytest.approx(1)
    assert unclear.with_prior(bi.Dirichlet([1e6] + [1] * 8)).wins[2] == 1
    ran = bcvi("select", SAMPLES / "points.csv", "--resample", 3, "--kmax", 5, "--json")
    assert sum(json.loads(ran.stdout)["wins"]) == pytest.approx(1)
    with pytest.raises(bi.SettingsError, match="tables only"):
        bi.segment(bands()[0], resample=3)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(33, 20), (49, 9, 35)])
def test_denoising_in_slabs_equals_denoising_at_once(shape, order, rng, monkeypatch):
    layer, inside = rng.normal(100, 9, shape).astype("i2", order), rng.random(shape) < 0.9
    at_once = denoising.denoise(layer, inside, None)
    monkeypatch.setattr(denoising, "_SLAB", 1)
    assert (denoising.denoise(layer, inside, None) == at_once).all() and (at_once != layer).any()
