"""Clusters of any shape, the choice of method, and the test for no clusters."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.datasets import make_circles
from sklearn.metrics import adjusted_rand_score

import bcvi_imaging as bi
from bcvi_imaging.cluster import density
from bcvi_imaging.estimators import BCVISelector
from bcvi_imaging.plots import plot_bcvi

from ..helpers.files import public
from ..helpers.known_k import groups
from ..helpers.shapes import cloud, public_table, shapes

CIRCLES, RING = make_circles(400, noise=0.03, factor=0.5, random_state=0)
STRAYS = [[3, 3], [-3, 2], [0, -4]]
ROWS = np.vstack([CIRCLES, STRAYS])


def test_rings_are_found_and_strays_are_noise():
    found = bi.select_k(ROWS, method="density")
    assert (found.k, found.posterior.index, found.method) == (2, "PERSISTENCE", "density")
    assert found.labels[400:].tolist() == [-1] * 3
    assert adjusted_rand_score(RING, found.labels[:400]) > 0.99
    part = found.partitions[2]
    assert part.sizes.tolist() == np.bincount(found.labels + 1)[1:].tolist()
    assert part.memberships.sum(axis=0).tolist() == part.sizes.tolist()
    assert part.predict([*CIRCLES[:9] + 0.01, [9, 9]]).tolist() == [*found.labels[:9], -1]
    assert found.with_prior(bi.Dirichlet([1, 1e4, *[1] * 7])).k == 3
    assert BCVISelector(index="persistence").fit(ROWS).labels_.tolist() == found.labels.tolist()


def test_distant_islands_are_joined_as_single_linkage_joins_them(rng):
    centers = np.cumsum(3.0 ** rng.permutation(7))[:, None] * [60, 80]
    rows = (centers[:, None] + rng.normal(size=(30, 2))).reshape(-1, 2)
    for k in range(2, 8):
        ours, theirs = density(rows, k).labels, fcluster(linkage(rows, "single"), k, "maxclust")
        islands = np.repeat(np.arange(7), 30)
        assert all(len(set(ours[(islands == n) & (ours >= 0)])) == 1 for n in range(7))
        if k in (2, 7):  # between those, a large group outranks a distant small one
            assert adjusted_rand_score(theirs[ours >= 0], ours[ours >= 0]) == 1


@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(1, 3))
def test_any_rows_give_k_clusters_and_a_weight_is_a_repeat(seed, count, features):
    rng = np.random.default_rng(seed)
    rows, weights = rng.normal(size=(count, features)), rng.integers(1, 4, count)
    k = int(rng.integers(1, count + 1))
    weighted = density(rows, k, weights=weights)
    assert set(weighted.labels) - {-1} == set(range(k)) and 0 <= weighted.persistence <= 1
    repeated = density(rows.repeat(weights, axis=0)[::-1] * 4, k)
    assert repeated.labels[::-1].tolist() == weighted.labels.repeat(weights).tolist()


def test_auto_says_which_method_and_what_the_other_found():
    found = bi.select_k(ROWS, method="auto", resample=3)
    other = found.alternative
    assert (found.k, found.method, other.method) == (2, "density", "kmeans")
    assert other.k == bi.select_k(ROWS, index="vote").k != 2 and found.wins[2] > 0.5
    assert "by density" in found.verdict and f"k-means would give k = {other.k}" in found.verdict
    assert found.with_index("SH").partitions[2] is found.partitions[2]
    rows, labels = shapes(1005)
    touching = bi.select_k(rows, method="auto")
    assert (touching.method, touching.k) == ("kmeans", labels.max() + 1)


def test_auto_on_the_public_tables():
    tables = map(public_table, public("tables").glob("*.csv"))
    hits = [bi.select_k(rows, method="auto", kmax=12, starts=10).k in ks for rows, ks in tables]
    assert len(hits) == 19 and sum(hits) >= 18


def has_clusters(rows, **options):
    return bi.select_k(rows, index="XB", kmax=2, k=2, **options).has_clusters


def test_clouds_have_no_clusters_and_groups_have():
    assert sum(has_clusters(cloud(seed)[0][:300]) for seed in range(2000, 2012)) <= 1
    assert all(map(has_clusters, (ROWS, groups(2000)[0], shapes(2005)[0][::2])))


def test_copies_of_rows_are_no_evidence_of_clusters(rng):
    assert not has_clusters(rng.normal(size=(100, 2)), weights=np.full(100, 15))


def test_no_clusters_is_said_first_everywhere(bcvi, tmp_path, rng):
    rows, path = rng.normal(size=(200, 2)), tmp_path / "cloud.csv"
    np.savetxt(path, rows, delimiter=",", header="x,y", comments="")
    assert bcvi("select", path).stdout.splitlines()[1].startswith("No clear clusters.")
    record, found = json.loads(bcvi("select", path, "--json").stdout), bi.select_k(rows)
    assert record["has_clusters"] is False and record["k"] == found.posterior.best_k
    assert plot_bcvi(found).get_title().startswith("No clear clusters")
    assert not plot_bcvi(bi.select_k(ROWS, method="density")).get_title()


def test_the_command_writes_noise_as_0(bcvi, tmp_path):
    np.savetxt(tmp_path / "rings.csv", ROWS, delimiter=",", header="x,y", comments="")
    said = bcvi("select", tmp_path / "rings.csv", "--method", "auto", "-o", tmp_path).stdout
    with open(tmp_path / "rings_labels.csv", encoding="utf-8-sig") as file:
        labels = [row["bcvi_cluster"] for row in csv.DictReader(file)]
    record = json.loads((tmp_path / "rings_selection.json").read_text())
    assert labels[400:] == ["0"] * 3 and f"no cluster: {labels.count('0')} rows" in said
    assert (record["method"], record["alternative"]["method"]) == ("density", "kmeans")
    assert record["noise_rows"] == labels.count("0")


@pytest.mark.parametrize(
    "call",
    [
        lambda: bi.select_k(ROWS, method="fcm", index="persistence"),
        lambda: bi.select_k(ROWS, index="XB").with_index("persistence"),
        lambda: bi.segment(np.eye(9), index="persistence"),
        lambda: bi.segment(np.eye(9), method="auto"),
    ],
)
def test_what_does_not_go_together_is_refused(call):
    with pytest.raises(bi.SettingsError, match=r"density|tables only"):
        call()
