import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import bcvi_imaging as bi

index_values = st.lists(st.integers(-1000, 1000), min_size=3, max_size=9, unique=True).map(np.array)
sizes = st.integers(5, 10**6)


def weights_for(values, seed):
    return np.random.default_rng(seed).uniform(0.1, 30, len(values))


@given(index_values, sizes)
def test_sums_to_one_and_equal_weights_keep_the_ranking(values, n):
    posterior = bi.bcvi(values, n=n, best="min")
    assert posterior.mean.sum() == pytest.approx(1)
    assert posterior.ranking == (np.argsort(values) + 2).tolist()


@given(index_values, sizes)
def test_a_local_peak_stays_one_under_locally_equal_weights(values, n):
    values[1] = values.max() + 1
    alpha = weights_for(values, n)
    alpha[:3] = alpha[0]
    mean = bi.bcvi(values, n=n, prior=alpha).mean
    assert mean[0] < mean[1] > mean[2]


@given(index_values, sizes)
def test_limits_as_n_grows(values, seed):
    alpha, share = (
        weights_for(values, seed),
        (values - values.min()) / (values - values.min()).sum(),
    )
    assert_allclose(bi.bcvi(values, n=1e20, prior=alpha).mean, share, atol=1e-6)
    assert_allclose(
        bi.bcvi(values, n=1e9, prior=bi.Dirichlet(alpha, power=1)).mean,
        (alpha + share) / (alpha.sum() + 1),
    )


@given(index_values, sizes)
def test_the_generalised_prior_contains_the_dirichlet(values, n):
    alpha = weights_for(values, n)
    beta = np.cumsum(alpha[::-1])[::-1][1:]
    plain, general = (
        bi.bcvi(values, n=n, prior=prior)
        for prior in (alpha, bi.GeneralizedDirichlet(alpha[:-1], beta))
    )
    assert_allclose(general.mean, plain.mean)
    assert_allclose(general.variance, plain.variance)


def test_the_generalised_prior_equals_simulation(rng):
    posterior = bi.bcvi([1, 4, 2], n=16, prior=bi.GeneralizedDirichlet([1, 2], [3, 0.5]))
    first, second = rng.beta(4 + 0, 12 + 16, 400_000), rng.beta(8 + 12, 2 + 4, 400_000)
    draws = np.array([first, (1 - first) * second, (1 - first) * (1 - second)])
    assert_allclose(posterior.mean, draws.mean(axis=1), rtol=0.01)
    assert_allclose(posterior.variance, draws.var(axis=1), rtol=0.02)


@pytest.mark.parametrize(
    ("name", "alpha"),
    [
        ("few", (25, 25, 2, 2, 0.5, 0.5, 0.5, 0.5)),
        ("Moderate", (2, 2, 25, 25, 0.5, 0.5, 0.5, 0.5)),
        ("many", (0.5, 0.5, 2, 2, 25, 25, 25, 25)),
        ("5-6", (0.5, 2, 2, 25, 25, 2, 2, 0.5)),
    ],
)
def test_named_priors(name, alpha):
    assert bi.bcvi(range(8), n=10, prior=name).prior.alpha == alpha


def test_confidence_set_is_the_fewest_k():
    posterior = bi.bcvi([0, 5, 3, 2], n=1e20)
    assert [posterior.confidence_set(q) for q in (0.4, 0.79, 0.81)] == [[3], [3, 4], [3, 4, 5]]


def test_equal_values_share_alike():
    assert_allclose(bi.bcvi([2, 2, 2], n=9).mean, 1 / 3)


def test_an_undefined_k_cannot_win_whatever_its_prior():
    with pytest.warns(bi.BcviWarning, match="undefined for k = 2"):
        posterior = bi.bcvi([np.nan, 1, 2], n=9, prior=[1e6, 1, 1])
    assert posterior.data_share.tolist() == [0, 0, 1]
    assert posterior.best_k == 4


@pytest.mark.parametrize("prior", ["several", "6-4", "9-12", [1, 2], [1, 0, 1], 2.5])
def test_bad_priors_are_refused(prior):
    with pytest.raises(bi.SettingsError):
        bi.bcvi([1, 2, 3], n=9, prior=prior)
