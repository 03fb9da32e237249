"""Data sets, plots and the scikit-learn estimators."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import bcvi_imaging as bi
from bcvi_imaging.estimators import BCVISelector, DensityClusters, FuzzyCMeans, PossibilisticCMeans

from ..helpers.files import bands, warned


@pytest.mark.parametrize(
    ("number", "size", "groups", "second"),
    [
        (1, 5500, 2, 3),
        (2, 850, 5, 3),
        (3, 2300, 5, 2),
        (4, 740, 6, 3),
        (5, 1820, 9, 3),
        (6, 1000, 5, 2),
        (7, 800, 5, 4),
    ],
)
def test_point_sets_have_two_plausible_k(number, size, groups, second):
    make = getattr(bi.datasets, f"make_b{number}")
    points, labels = make()
    assert points.shape == (size, 2) and labels.max() + 1 == groups
    assert (make()[0] == points).all() and (make(seed=1)[0] != points).any()
    choice = bi.select_k(points, index="XB")
    assert set(choice.posterior.ranking[:2]) == {groups, second}
    assert bi.accuracy(labels, choice.partitions[groups].labels) > 0.98


@pytest.mark.parametrize("shape", [(96, 80), (40, 48, 36)])
def test_phantom_has_the_noise_and_shading_asked_for(shape):
    clean, truth = bi.datasets.make_brain_phantom(shape, noise=0)
    assert (bi.segment(clean, mask="nonzero").labels() == truth).all()
    noisy, shaded = (
        bi.datasets.make_brain_phantom(shape, noise=n, shading=s)[0]
        for n, s in ((0.05, 0), (0, 0.4))
    )
    assert noisy[truth == 3].std() == pytest.approx(10, rel=0.1)
    assert np.ptp(shaded[truth > 0] / clean[truth > 0]) == pytest.approx(0.4, abs=1e-4)


def test_standardize_and_data_frames(rng):
    frame = pd.DataFrame({"a": rng.normal(5, 3, 30), "b": rng.random(30), "flat": 0.1})
    assert_allclose(
        bi.standardize(frame)[:, :2], ((frame - frame.mean()) / frame.std()).iloc[:, :2]
    )
    assert not bi.standardize(frame)[:, 2].any()
    assert_allclose(bi.select_k(frame).posterior.mean, bi.select_k(frame.to_numpy()).posterior.mean)
    with pytest.raises(bi.DataError, match="'name'"):
        bi.select_k(frame.assign(name="x"))


def test_accuracy_finds_the_best_matching_not_the_greedy_one():
    truth, labels = [0] * 9 + [1] * 4, [0] * 5 + [1] * 4 + [0] * 4
    assert bi.accuracy(truth, labels) == pytest.approx(8 / 13)


@pytest.mark.parametrize("features", [1, 2, 4])
def test_plots_draw_the_result_on_the_axes_given(features, rng):
    choice = bi.select_k(rng.normal(size=(80, features)), kmax=4, index="XB,WP")
    bars, line, dots, grid = Figure().subplots(4)
    assert bi.plots.plot_bcvi(choice, ax=bars, error_bars=3) is bars
    assert_allclose([bar.get_height() for bar in bars.patches], choice.posterior.mean)
    assert (
        np.nanmax(bars.lines[0].get_ydata())
        == (choice.posterior.mean + 3 * choice.posterior.sd).max()
    )
    assert_allclose(
        bi.plots.plot_index(choice, ax=line).lines[0].get_ydata(), choice.posterior.values
    )
    bi.plots.plot_partition(choice, ax=dots, k=3, names=["$\\bad{$"] * features)
    assert len(np.unique(dots.collections[0].get_facecolor(), axis=0)) == 3
    assert len(bi.plots.plot_comparison(choice, ax=grid).texts) == 6
    dots.figure.draw_without_rendering()
    assert "<table>" in choice._repr_html_() and "other indices: WP" in repr(choice)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "estimator",
    [FuzzyCMeans(), PossibilisticCMeans(), DensityClusters(3), BCVISelector(kmax=4)],
    ids=repr,
)
def test_estimators_pass_the_checks(estimator):
    assert {result["status"] for result in check_estimator(estimator)} <= {"passed", "skipped"}


@pytest.mark.parametrize(
    "clusterer", [None, KMeans(n_init=3, random_state=0), AgglomerativeClustering()]
)
def test_selector_in_a_pipeline(clusterer):
    points, truth = bi.datasets.make_b4()
    pipeline = make_pipeline(StandardScaler(), BCVISelector(clusterer, index="DB", kmax=8)).fit(
        points
    )
    assert pipeline[-1].n_clusters_ == 3
    pipeline.set_params(bcviselector__prior="6-7").fit(points)
    assert pipeline[-1].n_clusters_ == 6
    assert bi.accuracy(truth, pipeline.predict(points)) > 0.98


def test_results_survive_pickling():
    image = bands()[0]
    for result in (bi.segment(image, index="all", smooth=True), bi.select_k(image, index="all")):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy.with_prior(5)) == repr(result.with_prior("5"))


def test_a_selection_is_not_taken_for_a_segmentation(tmp_path):
    choice = bi.select_k([0, 1, 5, 6, 9], kmax=3)
    with pytest.raises(bi.DataError, match="result of segment"):
        bi.save_result(choice, tmp_path)
    with pytest.raises(bi.DataError, match="result of segment"):
        bi.plots.plot_histogram(choice)


def test_colour_on_the_first_axis_is_asked_about():
    planes = np.stack([bands(seed=seed)[0] for seed in range(3)])
    assert warned(bi.segment(planes), "channel_axis=0")
    assert not warned(bi.segment(planes, channel_axis=None), "channel_axis=0")
