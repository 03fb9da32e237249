"""How often each index finds the true k, with a flat prior."""

from collections import Counter

import numpy as np

import bcvi_imaging as bi
from tests.helpers import shapes
from tests.helpers.known_k import groups, patches

from .measuring import Row, grey_slice, once, peer, public, warm

INDICES = ["vote", "all"]
SEEDS = range(1000, 1200)  # none of these was seen when the voters were chosen


def _by_peers(rows, ks):
    kmeans, mixture = peer("sklearn.cluster").KMeans, peer("sklearn.mixture").GaussianMixture
    silhouette = peer("sklearn.metrics").silhouette_score
    some = rows[:: len(rows) // 2000 + 1]
    return {
        "scikit-learn's silhouette": max(
            ks,
            key=lambda k: silhouette(some, kmeans(k, n_init=5, random_state=0).fit_predict(some)),
        ),
        "A Gaussian mixture's BIC": min(
            ks, key=lambda k: mixture(k, random_state=0).fit(some).bic(some)
        ),
    }


def _found(data, **options):
    if data.dtype != np.uint8:
        result, rows = bi.select_k(data, index=INDICES, rank_points=300), data
    else:
        result = bi.segment(data, index=INDICES, prior="flat", **options)
        rows = data.reshape(-1, 1).astype(float)
    ours = {name: posterior.best_k for name, posterior in result.posteriors.items()}
    if data.dtype != np.uint8:
        ours["vote alone, on k-means fits"] = bi.select_k(data, index="vote").k
    return ours | ({} if options else _by_peers(rows, result.posterior.k_values))


def hit_rates():
    papers = [
        np.loadtxt(public(f"points/B{n}.csv"), delimiter=",", skiprows=1) for n in range(1, 8)
    ]
    columns = {
        "Tables": ([groups(seed) for seed in SEEDS], {}),
        "B1 to B7": ([(each[:, :2], len(set(each[:, 2]))) for each in papers], {}),
    }
    for gap in (8, 4, 2.5):
        images = [patches(seed, gap) for seed in SEEDS[:54]]
        columns[f"Images, {gap} sd"] = images, {}
        columns[f"Denoised, {gap} sd"] = images, {"denoise": True}
    hits = {title: Counter() for title in columns}
    for title, (sets, options) in columns.items():
        for data, k in sets:
            hits[title].update(
                {name: int(got == k) for name, got in _found(data, **options).items()}
            )
    yield "| Right | " + " | ".join(f"{title} ({len(columns[title][0])})" for title in hits) + " |"
    yield "|---" * (1 + len(hits)) + "|"
    for name, _ in hits["Tables"].most_common():
        yield f"| {name} | " + " | ".join(str(each.get(name, "")) for each in hits.values()) + " |"


def denoising():
    image = grey_slice()
    times = [warm(lambda on=on: bi.segment(image, denoise=on).labels()) for on in (True, False)]
    yield Row("An 8-bit slice with `--denoise`", times[0], "without", times[1])


def any_shape():
    hdbscan = peer("sklearn.cluster").HDBSCAN
    sets = {"Round groups": [(rows, {k}) for rows, k in map(groups, SEEDS)]}
    for seed in SEEDS:
        rows, labels = shapes.shapes(seed)
        family = shapes.FAMILIES[seed % len(shapes.FAMILIES)].__name__.capitalize()
        sets.setdefault(family, []).append((rows, {labels.max() + 1}))
    sets["Public tables"] = list(map(shapes.public_table, sorted(public("tables").glob("*.csv"))))
    yield "| Right | Tables | auto | density | The vote | HDBSCAN | Found clustered |"
    yield "|---" * 7 + "|"
    for title, tables in sets.items():
        hits = np.zeros(5, int)
        for rows, accepted in tables:
            auto = bi.select_k(rows, method="auto", kmax=12)
            by = {each.method: each.k for each in (auto, auto.alternative)}
            theirs = hdbscan(min_cluster_size=max(5, len(rows) // 50), copy=True).fit(rows).labels_
            found = auto.k, by["density"], by["kmeans"], theirs.max() + 1
            hits += [*(k in accepted for k in found), auto.has_clusters]
        yield f"| {title} | {len(tables)} | " + " | ".join(map(str, hits)) + " |"


def clouds():
    yes = Counter()
    for rows, kind in map(shapes.cloud, range(1002, 1302)):
        yes[kind] += bi.select_k(rows, index="XB", kmax=2).has_clusters
    yield "Called clustered, of 50 clouds each: " + ", ".join(f"{k} {n}" for k, n in yes.items())


def many_rows():
    rng = np.random.default_rng(0)
    rows = np.vstack(shapes.rings(rng, 100_000))
    rows = np.column_stack([rows, rng.normal(0, 0.05, len(rows))])[rng.permutation(len(rows))]
    rows, hdbscan = rows[:100_000], peer("sklearn.cluster").HDBSCAN(100, copy=True)
    theirs = once(lambda: hdbscan.fit(rows))[0]
    for method in ("density", "auto"):
        ours, _ = once(lambda method=method: bi.select_k(rows, method=method))
        yield Row(f"100,000 rows of 3 features, {method}", ours, "HDBSCAN", theirs)


CASES = (hit_rates, any_shape, clouds, many_rows, denoising)
