"""Against the figures of the authors' R packages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcvi_imaging as bi

from .helpers.files import REFERENCE, REFERENCE_SETS, public, reference

VARIANTS = {
    "spearman": {"correlation": "spearman"},
    "kendall": {"correlation": "kendall"},
    "p1_q1": {"p": 1, "q": 1},
}


def partitions_of(points, fit):
    if "centers" in fit:
        return {
            int(k): bi.SoftPartition.from_centers(points, v, m=fit["fuzzifier"])
            for k, v in fit["centers"].items()
        }
    return {int(k): bi.HardPartition.from_labels(points, v) for k, v in fit["labels"].items()}


def spread_under_rounding(points, fit, options):
    """How far a rank-based WPC moves with the digits that the file's centres do not hold.

    Many pairs are under 1e-14 apart in WP's image, so their order turns on the last bits.
    """
    rng, values = np.random.default_rng(0), []
    for _ in range(12):
        centers = {
            k: v * (1 + rng.uniform(-5e-15, 5e-15, np.shape(v))) for k, v in fit["centers"].items()
        }
        parts = partitions_of(points, fit | {"centers": centers})
        values.append(list(bi.indices.evaluate("WPC", points, parts, **options).values()))
    return np.ptp(values, axis=0)


def cases():
    for name in REFERENCE_SETS:
        for method, fit in reference(name)[1].items():
            if isinstance(fit, dict):
                yield from ((name, method, figure) for figure in fit["indices"])


@pytest.mark.parametrize(("name", "method", "figure"), list(cases()))
def test_index_equals_r(name, method, figure):
    points, figures = reference(name)
    expected = np.array(figures[method]["indices"][figure], float)
    index, options = figure, {}
    for ending, variant in VARIANTS.items():
        if figure.endswith(ending):
            index, options = figure.removesuffix(f"_{ending}"), variant
    if figure == "HF_R":
        index, expected = "HF", expected * np.arange(2, 7) ** 2
    parts = partitions_of(points, figures[method])
    if index == "CVNN":  # scaled by its maxima over the k compared
        del parts[7]
    found = list(bi.indices.evaluate(index, points, parts, **options).values())
    slack = 1e-12
    if figure.startswith("WPC_"):
        slack += 3 * spread_under_rounding(points, figures[method], options)[: len(expected)]
        assert slack.max() < 2e-3
    assert np.isclose(found[: len(expected)], expected, rtol=1e-6, atol=slack).all(), found


@pytest.mark.parametrize("name", REFERENCE_SETS)
@pytest.mark.parametrize("method", ["fcm_m2", "fcm_m1.5"])
def test_fcm_reaches_the_best_objective(name, method):
    points, figures = reference(name)
    fit = figures[method]
    given = partitions_of(points, fit)
    for k, best in enumerate(fit["objective"], 2):
        assert given[k].objective == pytest.approx(best, rel=1e-7)
        assert bi.cluster.fcm(points, k, m=fit["fuzzifier"]).objective <= best * (1 + 1e-7)


@pytest.mark.parametrize("name", REFERENCE_SETS)
def test_posterior_equals_r(name):
    points, figures = reference(name)
    for case in figures["bcvi"]:
        values = figures[case["of"]]["indices"][case["index"]]
        prior = bi.Dirichlet(case["alpha"], power=case["power"])
        posterior = bi.bcvi(
            values, n=len(points), best=bi.indices.get(case["index"]).best, prior=prior
        )
        assert_allclose(posterior.mean, case["mean"], rtol=1e-9)
        assert_allclose(posterior.variance, case["variance"], rtol=1e-9)


def test_colin_slice_equals_bayescvi():
    result = bi.segment(REFERENCE / "colin85.png", index="WP,XB")
    wp, xb = result.posteriors.values()
    assert_allclose(wp.values, [1.6904, 0.9409, 1.3714, 1.3102, 1.2834, 0.9730, 1.4092], rtol=0.005)
    assert_allclose(wp.mean, [0.3675, 0.1779, 0.1231, 0.1076, 0.0902, 0.0117, 0.1220], atol=0.002)
    assert_allclose(xb.values, [0.0341, 0.0661, 0.0560, 0.0478, 0.0689, 0.1009, 0.1038], rtol=0.005)


@pytest.mark.parametrize("name", REFERENCE_SETS)
def test_kmeans_reaches_the_best_objective(name):
    points, figures = reference(name)
    for k, best in enumerate(figures["kmeans"]["objective"], 2):
        assert bi.cluster.kmeans(points, k).objective <= best * (1 + 1e-9)


@pytest.mark.parametrize("name", ["blobs2d", "blobs4d"])
@pytest.mark.parametrize("linkage", ["complete", "average", "single"])
def test_hierarchical_labels_equal_r(name, linkage):
    points, figures = reference(name)
    for k, labels in figures[f"hclust_{linkage}"]["labels"].items():
        assert (
            bi.accuracy(labels, bi.cluster.hierarchical(points, int(k), linkage=linkage).labels)
            == 1
        )


def test_pcm_equals_ppclust():
    fit = bi.cluster.pcm(bi.datasets.pcm_example(), 2)
    assert_allclose(fit.omega, 7.88140355, rtol=1e-6)
    left = [0.49182466, 0.65502885, 0.84687495, 0.64821836, 0.97196717, 0.35111743]
    left += [0.19360831, 0.20750206, 0.19300893, 0.13369024, 0.63107911, 0.07030045]
    assert_allclose(fit.typicalities[:, 0], left, atol=1e-6)


FEW, MIDDLE = [20] * 3 + [5] * 3 + [0.5] * 3, [5] * 3 + [20] * 3 + [0.5] * 3
PAPER_ROWS = {
    ("B3", "WP"): ("2 4 3 66.44", "9 8 10 56.81", "5 7 6 59.91"),
    ("B3", "XB"): ("4 3 2 67.87", "10 8 9 50.67", "5 6 7 64.63"),
    ("B3", "KWON2"): ("4 3 2 58.39", "10 9 8 61.84", "5 6 7 62.93"),
    ("B6", "WP"): ("2 4 3 68.09", "9 10 8 61.97", "5 7 6 65.66"),
    ("B1", "CH"): ("4 3 2 50.07", "10 9 8 62.65", "7 6 5 55.98"),
    ("B4", "CH"): ("2 3 4 66.04", "10 9 8 68.79", "6 7 5 64.98"),
}


@pytest.mark.parametrize(("name", "index"), PAPER_ROWS)
def test_rows_of_the_paper(name, index):
    (path,) = public("points").glob(f"{name}*.csv")
    points = bi.standardize(bi.read_table(path, columns=["x", "y"]))
    choice = bi.select_k(points, index=index, method="kmeans" if index == "CH" else "fcm")
    for alpha, row in zip((FEW, FEW[::-1], MIDDLE), PAPER_ROWS[name, index], strict=True):
        *best, percent = map(float, row.split())
        posterior = choice.with_prior(alpha).posterior
        assert posterior.ranking[:3] == best
        assert 100 * np.sort(posterior.mean)[-3:].sum() == pytest.approx(percent, abs=0.05)
