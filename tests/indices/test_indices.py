"""Every index against SciPy, scikit-learn or a slow obvious version, and its invariances."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from sklearn import metrics

import bcvi_imaging as bi
from bcvi_imaging.cluster.points import Points
from bcvi_imaging.indices import evaluate
from bcvi_imaging.indices.pearson import distance_correlations

from ..helpers.files import bands, warned

NAMES = [index.name for index in bi.indices.available()]
RANKED = [(name, {"correlation": how}) for name in ("WI", "PB") for how in ("spearman", "kendall")]
CASES = [(name, {}) for name in NAMES] + RANKED + [("CVNN", {"compactness": "summed"})]


def scene(seed, features, size=40):
    """Points on a lattice, so with tied distances and repeats, and centres off it."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 12, (size, features)) / 7
    distinct = np.unique(points, axis=0)
    centers = {
        k: rng.permutation(distinct)[:k] + rng.normal(0, 0.01, (k, features)) for k in (2, 3, 4, 5)
    }
    return points, centers, rng


def soft(points, centers, shift=0):
    return {k: bi.SoftPartition.from_centers(points, v + shift) for k, v in centers.items()}


def assert_same(first, second, name):
    assert list(first) == list(second)
    assert_allclose(list(first.values()), list(second.values()), rtol=1e-6, atol=1e-9, err_msg=name)


def test_there_are_27():
    assert len(set(NAMES)) == 27


@given(st.integers(0, 999), st.integers(1, 3), st.floats(-50, 50))
def test_shifting_and_shuffling_change_nothing(seed, features, offset):
    points, centers, rng = scene(seed, features)
    shift = offset * np.arange(1, features + 1)
    moved = rng.permutation(points) + shift
    for name, options in CASES:
        before = evaluate(name, points, soft(points, centers), **options)
        assert_same(before, evaluate(name, moved, soft(moved, centers, shift), **options), name)


@given(st.integers(0, 999), st.integers(1, 3))
def test_weights_equal_repeats(seed, features):
    points, centers, rng = scene(seed, features, 25)
    weights = rng.integers(0, 4, len(points))
    repeated = np.repeat(points, weights, axis=0)
    for name, options in CASES:
        weighted = evaluate(name, points, soft(points, centers), weights=weights, **options)
        assert_same(weighted, evaluate(name, repeated, soft(repeated, centers), **options), name)


@given(st.integers(0, 999), st.integers(1, 3))
def test_hard_indices_equal_scikit_learn(seed, features):
    points, _, rng = scene(seed, features, 300)
    labels = (points[:, 0] + rng.random(300)).astype(int)  # splits equal rows
    labels[0] = 3  # alone in its cluster
    parts = {4: bi.HardPartition.from_labels(points, labels)}
    assert evaluate("CH", points, parts)[4] == pytest.approx(
        metrics.calinski_harabasz_score(points, labels)
    )
    assert evaluate("DB", points, parts, q=1)[4] == pytest.approx(
        metrics.davies_bouldin_score(points, labels)
    )
    expected = metrics.silhouette_score(squareform(pdist(points)), labels, metric="precomputed")
    assert evaluate("SH", points, parts)[4] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("how", "correlate"),
    [("pearson", stats.pearsonr), ("spearman", stats.spearmanr), ("kendall", stats.kendalltau)],
)
@pytest.mark.parametrize("features", [1, 2])
def test_correlations_equal_scipy_on_repeated_rows(how, correlate, features):
    points, centers, _ = scene(1, features, 60)
    part, distances = soft(points, centers)[3], pdist(points).round(11)
    blend = part.memberships**2
    image = blend @ part.centers / blend.sum(axis=1, keepdims=True)
    found = evaluate("WPC", points, {3: part}, correlation=how, gamma=2)[3]
    assert found == pytest.approx(correlate(distances, pdist(image).round(13))[0], rel=1e-9)
    apart = pdist(part.labels[:, None]) > 0
    found = evaluate("PB", points, {3: part}, correlation=how)[3]
    assert found == pytest.approx(correlate(distances, apart.astype(float))[0], rel=1e-9)


def test_each_kind_of_index_takes_the_other_kind_of_fit(rng):
    points = rng.normal(size=(60, 2))
    fuzzy = bi.cluster.fcm(points, 3)
    hard = bi.HardPartition.from_labels(points, fuzzy.labels)
    assert evaluate("DB", points, {3: fuzzy})[3] == pytest.approx(
        evaluate("DB", points, {3: hard})[3]
    )
    xb = hard.objective / (60 * pdist(hard.centers).min() ** 2)
    assert evaluate("XB", points, {3: hard})[3] == pytest.approx(xb)


def test_cvnn_with_its_options(rng):
    points = rng.normal(size=(50, 2))
    parts = {k: bi.cluster.kmeans(points, k) for k in (2, 3, 4)}
    nearest = squareform(pdist(points)).argsort(axis=1)[:, 1:9]
    terms = []
    for k, part in parts.items():
        outside = (part.labels[nearest] != part.labels[:, None]).mean(axis=1)
        members = [part.labels == j for j in range(k)]
        terms.append(
            [max(outside[m].mean() for m in members), sum(pdist(points[m]).mean() for m in members)]
        )
    found = evaluate("CVNN", points, parts, neighbors=8, compactness="summed")
    assert_allclose(list(found.values()), (terms / np.max(terms, axis=0)).sum(axis=1))
    chosen = bi.select_k(
        points, method="kmeans", index="CVNN", kmax=4, neighbors=8, compactness="summed"
    )
    assert_allclose(chosen.posterior.values, list(found.values()))


def test_a_sample_is_announced_and_close(rng):
    points = bi.datasets.make_b2()[0]
    parts = {3: bi.cluster.fcm(points, 3)}
    with pytest.warns(bi.BcviWarning, match="sample of 300"):
        sampled = evaluate("CCVS", points, parts, rank_points=300)[3]
    assert sampled == pytest.approx(evaluate("CCVS", points, parts)[3], abs=0.02)
    choice = bi.select_k(points, index="SH", kmax=4, sampling=0.5)
    assert not choice.posterior.exact
    assert choice.shortcuts == ["SH was computed on a sample of 425 points."]


def test_a_cluster_that_wins_no_point_is_undefined_for_hard_indices():
    points = [0, 1, 2, 10, 11, 12]
    parts = {3: bi.SoftPartition.from_centers(points, [1, 11, 99])}
    assert all(np.isnan(evaluate(name, points, parts)[3]) for name in ("SH", "DB", "DI", "CH"))


@pytest.mark.parametrize("method", ["fcm", "kmeans", "em", "pcm"])
def test_every_index_and_method_segments(method):
    image, truth = bands()
    result = bi.segment(image, index="all", method=method, kmax=4)
    assert list(result.posteriors) == NAMES
    assert all(
        posterior.exact and posterior.mean.sum() == pytest.approx(1)
        for posterior in result.posteriors.values()
    )
    assert result.posteriors["SH"].best_k == 3
    assert (result.labels(3) == truth).all()
    tones = bi.segment(bands(noise=0)[0], index="all", method=method)
    assert tones.k == 3 and (tones.labels() == truth).all() and warned(tones, "only 3")


@pytest.mark.parametrize("step", np.linspace(0.1, 7, 24))
def test_evenly_spaced_tones_are_counted_whatever_the_rounding(step):
    choice = bi.select_k(np.repeat([[0], [step], [2 * step]], 50, axis=0), index="WP")
    assert choice.k == 3 and np.isfinite(choice.posterior.values).all()


def test_some_pairs_of_a_colour_sample_give_the_correlation_of_all(rng):
    colours = rng.normal(size=(2500, 3)) + 3 * rng.integers(0, 3, (2500, 3))
    points = Points.from_rows(colours, np.append(900, rng.integers(1, 3, 2499)))
    images = [np.rint(points.values / step) * step for step in (1, 3, 6)]
    repeats = points.weights.astype(int)
    distances, *others = (pdist(each.repeat(repeats, axis=0)) for each in (points.values, *images))
    expected = np.array([np.corrcoef(distances, each)[0, 1] for each in others])
    found = distance_correlations(points, images, is_sample=True)
    assert np.allclose(1 - found, 1 - expected, rtol=5e-3, atol=0)
    assert not np.allclose(found, expected, rtol=0, atol=1e-9), "the shortcut was not taken"
