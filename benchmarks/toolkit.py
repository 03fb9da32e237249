"""The indices on tables and slices, and reading a table."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import bcvi_imaging as bi

from .measuring import Row, grey_slice, once, peer, process, public, warm

_SILHOUETTE = """
import time, numpy as np
{imports}
rng = np.random.default_rng(0)
labels = rng.integers(0, 5, 50_000)
X = rng.normal(size=(50_000, 2)) + 3 * labels[:, None]
def score(X, labels): return {score}
score(X[:99], labels[:99])
start = time.perf_counter()
print(score(X, labels), time.perf_counter() - start)
"""


def all_indices():
    image = grey_slice()
    exact = all(each.exact for each in bi.segment(image, index="all").posteriors.values())
    ours = warm(lambda: bi.segment(image, index="all"))
    note = "all exact" if exact else "some sampled"
    yield Row(
        "All 27 indices, 8-bit slice", ours, "WP alone", warm(lambda: bi.segment(image)), note
    )


def wp_on_b3():
    skfuzzy = peer("skfuzzy")
    (path,) = public("points").glob("B3*.csv")
    points = bi.standardize(bi.read_table(path, columns=["x", "y"]))
    theirs, _ = once(
        lambda: [
            skfuzzy.cmeans(points.T, k, 2, 1e-5, 100, seed=seed)
            for k in range(2, 12)
            for seed in range(20)
        ]
    )
    ours = warm(lambda: bi.select_k(points).k)
    yield Row("WP on B3, k = 2..10, 20 starts", ours, "scikit-fuzzy, the fits alone", theirs)


def silhouette():
    peer("sklearn")

    def measured(imports, score):
        _, peak, printed = process(
            sys.executable, "-c", _SILHOUETTE.format(imports=imports, score=score)
        )
        return *np.array(printed.split(), float), peak

    value, ours, peak = measured(
        "import bcvi_imaging as bi",
        "bi.indices.evaluate('SH', X, {5: bi.HardPartition.from_labels(X, labels)})[5]",
    )
    their_value, theirs, their_peak = measured(
        "from sklearn.metrics import silhouette_score", "silhouette_score(X, labels)"
    )
    note = f"{peak:.0f} MB against {their_peak:,.0f} MB"
    note += f"; values differ by {abs(value - their_value):.0e}"
    yield Row("SH on 50,000 points", ours, "scikit-learn", theirs, note)


def read_table():
    pandas = peer("pandas")
    frame = pandas.DataFrame(
        np.random.default_rng(0).normal(0, 50, (200_000, 4)), columns=[*"abcd"]
    )
    untidy = frame.round(4).assign(site="north")
    untidy.loc[::1000, "b"] = np.nan
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for case, table, layout in (
            ("17 digits", frame, {}),
            ("decimal commas, text and gaps", untidy, {"sep": ";", "decimal": ","}),
        ):
            table.to_csv(path, index=False, **layout)
            ours = warm(lambda: bi.read_table(path))
            theirs = warm(lambda layout=layout: pandas.read_csv(path, **layout))
            yield Row(f"Read 200,000 × 4, {case}", ours, "pandas", theirs)


CASES = (all_indices, wp_on_b3, silhouette, read_table)
