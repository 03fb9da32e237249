"""Single fits on points with no repeats, and whether the hot loops vectorise."""

import re
import shutil
import subprocess
import tempfile

import numba
import numpy as np

import bcvi_imaging as bi
from bcvi_imaging.cluster import fuzzy_kernels
from bcvi_imaging.indices import colour_pairs, hard_pairs, pearson
from bcvi_imaging.segmentation import smoothing

from .measuring import Row, Unavailable, peer, warm

ITERATIONS = 100
_CMEANS = """
x <- as.matrix(read.table("points")); start <- as.matrix(read.table("start"))
seconds <- system.time(fit <- e1071::cmeans(x, start, iter.max = {}, m = 2,
                                            control = list(reltol = 1e-300)))[["elapsed"]]
cat(seconds, fit$iter, sprintf("%.17g", t(fit$centers)))
"""


def points_and_start():
    points = np.random.default_rng(0).random((100_000, 3))
    return points, points[:8] * 0.9 + 0.05


def fcm_row(name, seconds, centers, iterations):
    points, start = points_and_start()

    def fit():
        return bi.cluster.fcm(points, 8, centers=start, max_iter=iterations, converge=False)

    gap = abs(fit().objective / bi.SoftPartition.from_centers(points, centers).objective - 1)
    return Row(
        f"FCM, 100,000 × 3, k = 8, {iterations} iterations",
        warm(fit),
        name,
        seconds,
        f"objectives differ by {gap:.0e}",
    )


def scikit_fuzzy():
    skfuzzy, (points, start) = peer("skfuzzy"), points_and_start()
    memberships = bi.SoftPartition.from_centers(points, start).memberships.T

    def fit():
        return skfuzzy.cmeans(points.T, 8, 2, 0, ITERATIONS, init=memberships)

    yield fcm_row("scikit-fuzzy", warm(fit, 1), fit()[0], ITERATIONS)


def e1071():
    if not shutil.which("Rscript") or subprocess.call(
        ["Rscript", "-e", "library(e1071)"], stderr=subprocess.DEVNULL
    ):
        raise Unavailable("R with e1071 is not installed (Debian: r-cran-e1071)")
    with tempfile.TemporaryDirectory() as folder:
        for name, array in zip(("points", "start"), points_and_start(), strict=True):
            np.savetxt(f"{folder}/{name}", array)
        printed = subprocess.check_output(["Rscript", "-e", _CMEANS.format(ITERATIONS)], cwd=folder)
    seconds, iterations, *centers = map(float, printed.split())
    yield fcm_row("e1071", seconds, np.reshape(centers, (8, 3)), min(int(iterations), ITERATIONS))


def k_means():
    theirs, (points, _) = (
        peer("sklearn.cluster").KMeans(8, n_init=20, random_state=0),
        points_and_start(),
    )
    ours, their_seconds = (
        warm(lambda: bi.cluster.kmeans(points, 8, n_init=20), 3),
        warm(lambda: theirs.fit(points), 3),
    )
    ratio = bi.cluster.kmeans(points, 8, n_init=20).objective / theirs.inertia_
    yield Row(
        "k-means, 100,000 × 3, k = 8, 20 starts",
        ours,
        "scikit-learn",
        their_seconds,
        f"our objective is {ratio:.5f} of its",
    )


def vectorisation():
    """Each kernel is compiled afresh, since cached code cannot be inspected."""
    bi.segment(np.random.default_rng(0).random((40, 40, 3)), index="WP,SH", smooth=True).labels()
    yield "\n| Kernel | Its costliest step | Numbers at a time |\n|---|---|---|"
    steps = {
        fuzzy_kernels.sweep: "fdiv",
        pearson._tile_sums: "sqrt",
        colour_pairs._ring_sums: "sqrt",
        hard_pairs._scan: "sqrt",
        smoothing._update: "fdiv",
    }
    bi.segment(np.random.default_rng(0).random((100, 100, 3)))  # enough colours to be sampled
    bi.cluster.fcm([0, 1, 5], 2, centers=[0.5, 4])
    for kernel, step in steps.items():
        fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
        fresh.compile(kernel.signatures[0])
        code = fresh.inspect_llvm(fresh.signatures[0])
        widths = re.findall(rf"(?:{step}[a-z ]* <|llvm\.{step}\.v)(\d+)", code)
        name = f"{kernel.py_func.__module__.rpartition('.')[2]}.{kernel.__name__}"
        yield f"| `{name}` | {step} | {max(map(int, widths), default=1)} |"


CASES = (scikit_fuzzy, e1071, k_means, vectorisation)
