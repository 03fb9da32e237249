"""Small groups far apart, and piles of identical rows."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from sklearn.metrics import adjusted_rand_score

import bcvi_imaging as bi

CORNERS = np.array([[0, 0], [10, 0], [0, 10], [10, 10]])


def by_density(rows, **options):
    return bi.select_k(rows, method="density", **options)


@pytest.mark.parametrize(
    ("sizes", "features"),
    [([4] * 3, 2), ([8] * 3, 2), ([3] * 2, 2), ([4] * 3, 1), ([3] * 7, 20), ([4, 30], 3)],
    ids=str,
)
def test_small_groups_far_apart_are_clusters(sizes, features, rng):
    truth = np.repeat(np.arange(len(sizes)), sizes)
    centers = 50 * (truth[:, None] + 1) * np.eye(features)[truth % features]
    found = by_density(centers + rng.normal(size=centers.shape))
    assert found.has_clusters and adjusted_rand_score(truth, found.labels) == 1


def test_a_few_rows_of_one_cloud_are_seldom_clusters(rng):
    clouds = (rng.normal(size=(rows, 2)) for rows in [4, 6, 8, 9] * 10)
    assert sum(by_density(rows, kmax=2).has_clusters for rows in clouds) <= 1


@settings(max_examples=25)
@given(st.lists(st.integers(5, 500), min_size=2, max_size=9), st.integers(1, 5), st.integers(0, 99))
def test_each_pile_of_identical_rows_is_a_cluster(heights, features, seed):
    places = np.random.default_rng(seed).normal(size=(len(heights), features))
    found = by_density(places, weights=heights)
    assert found.k == len(heights) == len(set(found.labels) - {-1})


@pytest.mark.parametrize("method", ["density", "auto"])
@pytest.mark.parametrize("strays", [0, 4])
def test_four_piles_are_four_clusters(method, strays, rng):
    rows = np.vstack([CORNERS.repeat(25, axis=0), rng.uniform(0, 10, (strays, 2))])
    found = bi.select_k(rows, method=method, starts=5)
    assert found.k == 4 and found.has_clusters


def test_piles_beside_a_cloud_are_clusters_too(rng):
    found = by_density(np.vstack([CORNERS.repeat(25, axis=0), rng.normal(40, 1, (80, 2))]))
    assert found.k == 5 and found.has_clusters


@pytest.mark.parametrize("levels", [2, 5])
def test_the_points_of_a_rating_scale_are_no_clusters(levels, rng):
    answers = rng.integers(0, levels, (200, 2))
    assert not by_density(answers).has_clusters
    assert not by_density(bi.standardize(answers)).has_clusters


def test_piles_of_whole_numbers_are_clusters_only_if_over_one_apart():
    answers = np.repeat([(0, 0), (0, 1), (1, 0), (1, 1)], 25, axis=0)
    assert not by_density(answers).has_clusters
    assert by_density(2 * answers).has_clusters


def test_auto_does_not_praise_clusters_that_it_denies(rng):
    verdict = bi.select_k(rng.normal(size=(100, 2)), method="auto", starts=5).verdict
    assert verdict.startswith("No clear clusters") and verdict.endswith("split is by k-means.")
    assert "stand out" not in verdict and "would give" not in verdict
