"""Fit `WEIGHTS`, in bcvi_imaging/selection/automatic.py, and print them.

    python -m scripts.fit_method_weights

It changes no file. The fit is a logistic regression on those generated tables where only one of
the two methods finds the true k. Every third table is held out.
"""

import warnings

import numpy as np
from sklearn.linear_model import LogisticRegression

import bcvi_imaging as bi
from bcvi_imaging.selection.automatic import WEIGHTS, measure_evidence
from tests.helpers.known_k import groups
from tests.helpers.shapes import shapes

SEEDS = range(200)  # the benchmarks score others


def tables():
    for seed in SEEDS:
        rows, labels = shapes(seed)
        yield from ((rows, labels.max() + 1), groups(seed))


def contests():
    """The evidence, and whether density is the one that is right."""
    for rows, true_k in tables():
        choice = bi.select_k(rows, method="auto", kmax=12)
        by = {each.method: each for each in (choice, choice.alternative)}
        density, kmeans = by["density"], by["kmeans"]
        if rows.shape[1] > 1 and (density.k == true_k) != (kmeans.k == true_k):
            evidence = measure_evidence(density.partitions[density.k], kmeans.posterior)
            yield evidence, density.k == true_k


def main():
    warnings.simplefilter("ignore", bi.BcviWarning)
    evidence, is_density = map(np.array, zip(*contests(), strict=True))
    is_held_out = np.arange(len(evidence)) % 3 == 0
    model = LogisticRegression(C=100, fit_intercept=False, max_iter=1000)
    (fitted,) = model.fit(evidence[~is_held_out], is_density[~is_held_out]).coef_
    columns = np.array([*WEIGHTS.values()]), fitted / fitted[0]  # only their ratios matter
    print("| | Shipped | Fitted |\n|---|---|---|")
    for name, shipped, new in zip(WEIGHTS, *columns, strict=True):
        print(f"| {name} | {shipped:.1f} | {new:.1f} |")
    right = [((evidence @ each > 0) == is_density)[is_held_out].sum() for each in columns]
    print(f"| Right, of {is_held_out.sum()} held out | {right[0]} | {right[1]} |")


if __name__ == "__main__":
    main()
