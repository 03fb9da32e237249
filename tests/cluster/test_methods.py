"""k-means, EM, PCM and hierarchical clustering."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

import bcvi_imaging as bi
from bcvi_imaging.cluster import em, hierarchical, kmeans, pcm

X12 = bi.datasets.pcm_example()


@pytest.mark.parametrize("method", [kmeans, em, pcm, hierarchical])
@given(seed=st.integers(0, 999))
def test_weights_equal_repeats(method, seed):
    rng = np.random.default_rng(seed)
    points, weights = (
        rng.normal(size=(20, 2)) + 6 * rng.integers(0, 2, (20, 1)),
        rng.integers(0, 4, 20),
    )
    weighted, repeated = (
        method(points, 2, weights=weights),
        method(np.repeat(points, weights, axis=0), 2),
    )
    assert_allclose(weighted.centers, repeated.centers)
    assert (np.repeat(weighted.labels, weights) == repeated.labels).all()


def test_kmeans_is_as_good_as_scikit_learn():
    points = bi.datasets.make_b1()[0]
    fit = kmeans(points, 6)
    assert fit.objective <= KMeans(6, n_init=10, random_state=0).fit(points).inertia_ * (1 + 1e-6)
    assert_allclose(fit.centers, [points[fit.labels == j].mean(axis=0) for j in range(6)])


def test_kmeans_fills_a_cluster_whose_start_wins_nothing():
    assert kmeans([0, 1, 10, 11], 2, centers=[5, 100]).labels.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("full", "full"), ("shared_full", "tied"), ("diagonal", "diag"), ("spherical", "spherical")],
)
def test_em_equals_scikit_learn(ours, theirs):
    points = bi.datasets.make_b2()[0]
    fit = em(points, 5, model=ours)
    peer = GaussianMixture(5, covariance_type=theirs, tol=1e-8, n_init=3, random_state=0).fit(
        points
    )
    assert fit.bic == pytest.approx(peer.bic(points), rel=1e-6)
    order = peer.means_.sum(axis=1).argsort()
    assert_allclose(fit.memberships, peer.predict_proba(points)[:, order], atol=2e-3)


def test_em_finds_the_model_that_made_the_data(rng):
    round_groups = rng.normal(size=(600, 2)) + 9 * rng.integers(0, 2, (600, 1))
    assert em(round_groups, 2).model == "shared_spherical"
    assert em(round_groups @ [[1, 0.8], [0, 0.6]], 2).model == "shared_full"
    assert np.isfinite(em(np.column_stack([round_groups, np.ones(600)]), 2).memberships).all()


@pytest.mark.parametrize("linkage", ["ward", "average"])
def test_hierarchical_counts_repeated_rows(linkage, rng):
    points = np.repeat(rng.normal(size=(30, 2)), rng.integers(1, 9, 30), axis=0)
    expected = hierarchy.fcluster(hierarchy.linkage(points, linkage), 5, "maxclust")
    assert bi.accuracy(expected, hierarchical(points, 5, linkage=linkage).labels) == 1


def test_hierarchical_cuts_tied_merges_and_refuses_too_many_rows():
    assert hierarchical(np.arange(8), 3, linkage="single").k == 3
    with pytest.raises(bi.LimitError, match="kmeans"):
        bi.select_k(np.arange(30_000), method="hierarchical")


@pytest.mark.parametrize("metric", ["sqeuclidean", "cityblock", "mahalanobis", "seuclidean"])
@pytest.mark.parametrize("form", [1, 2])
def test_pcm_satisfies_its_equations(metric, form):
    points = bi.datasets.make_b2()[0]
    fit = pcm(points, 3, eta=2.5, K=0.8, metric=metric, objective=form)
    extra = {
        "mahalanobis": {"VI": np.linalg.inv(np.cov(points.T))},
        "seuclidean": {"V": points.var(axis=0, ddof=1)},
    }
    distances = cdist(points, fit.centers, metric, **extra.get(metric, {}))
    t = 1 / (1 + (distances / fit.omega) ** (1 / 1.5))
    pull = t**2.5
    assert_allclose(fit.distances, distances)
    assert_allclose(fit.typicalities, t)
    assert_allclose(fit.memberships, t / t.sum(axis=1, keepdims=True))
    assert_allclose(fit.centers, pull.T @ points / pull.sum(axis=0)[:, None], atol=1e-6)
    penalty = (1 - t) ** 2.5 if form == 1 else pull * np.log(pull) - pull
    assert fit.objective == pytest.approx((pull * distances + fit.omega * penalty).sum())


def test_pcm_starts_and_results():
    plain, fuzzy = pcm(X12, 2), bi.cluster.fcm(X12, 2)
    for start in (
        {"centers": fuzzy.centers},
        {"memberships": fuzzy.memberships},
        {"omega": plain.omega},
    ):
        assert_allclose(pcm(X12, 2, **start).centers, plain.centers, atol=1e-6)
    assert_allclose(pcm(X12, 2, K=0.5).omega, plain.omega / 2)
    several = pcm(X12, 2, n_init=4)
    assert len(several.start_objectives) == 4
    assert several.objective == pytest.approx(min(several.start_objectives))
    groups = [X12[plain.labels == j] for j in (0, 1)]
    assert_allclose(plain.within_ss, [len(g) * g.var(axis=0).sum() for g in groups])
    assert plain.between_ss + plain.within_ss.sum() == pytest.approx(12 * X12.var(axis=0).sum())
    assert plain.sizes.tolist() == [len(g) for g in groups] and 1 < plain.n_iter < 1000


def test_pcm_standardises():
    points = bi.datasets.make_b3()[0] * [1, 50]
    inside, before = pcm(points, 2, standardize=True), pcm(bi.standardize(points), 2)
    assert_allclose(inside.typicalities, before.typicalities, atol=1e-6)
    assert_allclose(inside.predict_typicalities(points[:3]), inside.typicalities[:3])


def test_pcm_warns_when_centres_merge(rng):
    with pytest.warns(bi.BcviWarning, match="coincide"):
        pcm(rng.normal(size=(300, 2)), 3)


@pytest.mark.parametrize(
    "options",
    [
        {"eta": 1},
        {"omega": [1, 2, 3]},
        {"objective": 3},
        {"metric": "near"},
        {"metric": "cosine"},
        {"memberships": np.ones((3, 2))},
    ],
)
def test_pcm_refuses(options):
    with pytest.raises(bi.BcviError):
        pcm(X12, 2, **options)
