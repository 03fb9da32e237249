"""What is said when centres coincide, and the index is undefined for some or all k."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, strategies as st
from matplotlib.colors import to_hex
from sklearn.datasets import load_digits, load_wine

import bcvi_imaging as bi
from bcvi_imaging.plots import plot_bcvi, plot_index
from bcvi_imaging.plots.style import LIGHT

from ..helpers.files import warned

DIGITS, WINE = load_digits().data[:200], bi.standardize(load_wine().data)


@pytest.fixture(scope="module")
def collapsed():
    return bi.select_k(DIGITS, kmax=4, index="WP,XB", resample=1, starts=2)


@given(
    st.lists(st.floats(0, 9) | st.just(np.nan), min_size=1, max_size=9),
    st.floats(0.01, 1),
    st.sampled_from(["flat", "few", "moderate"]),
)
def test_an_undefined_k_is_in_no_confidence_set(values, level, prior):
    with warnings.catch_warnings(action="ignore"):
        posterior = bi.bcvi([*values, 1], n=10, prior=prior)
    places = np.array(posterior.confidence_set(level)) - 2
    assert not np.isnan(posterior.values[places]).any()
    is_all = len(places) == np.isfinite(posterior.values).sum()
    assert is_all or posterior.mean[places].sum() >= level - 1e-9


def test_with_no_defined_k_none_is_called_best(collapsed):
    assert collapsed.k == 2 and collapsed.posterior.confidence_set() == []
    assert "No k could be chosen" in collapsed.verdict
    assert "best" not in repr(collapsed) and "XB undefined" in repr(collapsed)
    assert not any(collapsed.wins.values())
    assert not warned(collapsed.with_prior("4"), "best k")


def test_with_no_defined_k_the_charts_mark_none(collapsed):
    chart = plot_bcvi(collapsed)
    assert "No k could be chosen" in chart.get_title() and "kmeans" in chart.get_title()
    assert {to_hex(bar.get_facecolor()) for bar in chart.patches} == {to_hex(LIGHT.unlikely)}
    assert "undefined for every k" in plot_index(collapsed).get_title()


def test_the_vote_uses_kmeans_where_fuzzy_centres_coincide():
    voted = bi.select_k(DIGITS, kmax=4, index="vote", starts=2)
    assert voted.method == "kmeans" and not warned(voted, "coincide")
    stuck = bi.select_k(DIGITS, kmax=4, index="vote", method="fcm", starts=2)
    assert "Centres coincide" in stuck.verdict


def test_the_chart_goes_by_flags_and_not_by_the_verdicts_words(collapsed, monkeypatch):
    cloud = bi.select_k(np.random.default_rng(0).normal(size=(150, 2)), kmax=3, index="XB")
    monkeypatch.setattr(bi.Selection, "verdict", "Other words.")
    assert "Centres coincide" in plot_bcvi(collapsed).get_title()
    assert "No clear clusters" in plot_bcvi(cloud).get_title()


@pytest.mark.parametrize("rows", [DIGITS, WINE], ids=["every k", "most k"])
def test_the_command_names_a_way_out_that_works(rows, bcvi, tmp_path):
    np.savetxt(tmp_path / "rows.csv", rows, delimiter=",")
    command = "select", tmp_path / "rows.csv", "--kmax", "4", "--starts", "2", "--json"
    stuck = json.loads(bcvi(*command).stdout)
    assert "undefined" in stuck["verdict"] and "--method kmeans" in stuck["verdict"]
    assert any("--method kmeans" in note for note in stuck["warnings"])
    mended = json.loads(bcvi(*command, "--method", "kmeans").stdout)
    assert None not in mended["indices"]["WP"]["values"] and "kmeans" not in mended["verdict"]


def test_a_fixed_k_is_not_said_to_be_preferred():
    verdict = bi.select_k(DIGITS, kmax=3, k=2, starts=2).verdict
    assert "k = 2 (fixed). No k could be chosen" in verdict and "prefers" not in verdict
