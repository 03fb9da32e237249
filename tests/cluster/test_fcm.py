import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import bcvi_imaging as bi


def textbook_step(points, weights, centers, m):
    closeness = cdist(points, centers) ** (-2 / (m - 1))
    pull = weights[:, None] * (closeness / closeness.sum(axis=1, keepdims=True)) ** m
    return pull.T @ points / pull.sum(axis=0)[:, None]


@given(
    seed=st.integers(0, 999),
    m=st.sampled_from([1.3, 2.0, 3.5]),
    n=st.integers(8, 700),
    features=st.integers(1, 4),
)
def test_iterations_equal_the_textbook(seed, m, n, features):
    rng = np.random.default_rng(seed)
    points, weights, start = (
        rng.normal(size=(n, features)),
        rng.random(n) + 0.1,
        rng.normal(size=(3, features)),
    )
    expected = start
    for _ in range(4):
        expected = textbook_step(points, weights, expected, m)
    found = bi.cluster.fcm(
        points, 3, weights=weights, m=m, centers=start, max_iter=4, converge=False
    )
    assert_allclose(found.centers, expected[np.argsort(expected.sum(axis=1))], atol=1e-9)


@pytest.mark.parametrize("m", [1.5, 2, 3])
def test_the_winner_is_a_fixed_point(rng, m):
    points = rng.random((6000, 2))
    centers = bi.cluster.fcm(points, 7, m=m, n_init=3).centers
    assert_allclose(textbook_step(points, np.ones(6000), centers, m), centers, atol=1e-9)


def test_weights_equal_repeats(rng):
    points, counts = rng.normal(size=(60, 2)), rng.integers(0, 5, 60)
    weighted, repeated = (
        bi.cluster.fcm(points, 4, weights=counts),
        bi.cluster.fcm(points.repeat(counts, axis=0), 4),
    )
    assert_array_equal(weighted.centers, repeated.centers)
    assert_array_equal(weighted.labels.repeat(counts), repeated.labels)


def test_any_thread_count_gives_the_same_bits(rng, monkeypatch):
    points, found = rng.normal(size=(3000, 3)), []
    for threads in "13":
        monkeypatch.setenv("BCVI_THREADS", threads)
        found.append(bi.select_k(points, kmax=4, starts=4).posterior.values)
    assert_array_equal(*found)


def test_a_point_on_a_centre_belongs_to_it_alone():
    partition = bi.SoftPartition.from_centers([0, 1, 5], [[0], [5]], m=1.7)
    assert partition.memberships[[0, 2]].tolist() == [[1, 0], [0, 1]]


def test_m_near_one_behaves_like_k_means(rng):
    points = rng.normal([0, 1000], size=(50, 2)).reshape(-1, 1)
    fit = bi.cluster.fcm(points, 2, m=1.0001)
    assert_allclose(fit.centers.ravel(), points.reshape(-1, 2).mean(axis=0))
    assert np.isin(fit.memberships, (0, 1)).all()


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([1, 2, 3], {"m": 1}, "greater than 1"),
        ([1, 1, 1], {}, "only one value"),
        ([1, np.nan, 3], {}, "row 1"),
        (["a", "b"], {}, "real numbers"),
        ([], {}, "shape"),
        ([1, 2, 3], {"weights": [1, -1, 1]}, "negative"),
        ([1, 2, 3], {"weights": [1, 1]}, "each of the 3 rows"),
        ([1, 2, 3], {"centers": [[0, 0], [1, 1]]}, "features"),
    ],
)
def test_bad_input_names_its_cause(points, options, cause):
    with pytest.raises(bi.BcviError, match=cause):
        bi.cluster.fcm(points, 2, **options)


def test_progress_rises_and_can_cancel(rng):
    points, seen = rng.normal(size=(500, 2)), []
    bi.select_k(points, progress=lambda fraction, message: seen.append(fraction))
    assert seen == sorted(seen) and seen[-1] == 1

    def cancel(fraction, message):
        if fraction > 0.2:
            raise bi.Cancelled

    with pytest.raises(bi.Cancelled):
        bi.select_k(points, progress=cancel)
