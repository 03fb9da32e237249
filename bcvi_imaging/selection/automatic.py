"""The automatic method: whether a table is better clustered by density or by k-means."""

import numpy as np

from ..cluster.shapes import DensityPartition, weakest_split
from ..settings.settings import Settings
from .posterior import Posterior

PAIR_POINTS = 10_000  # the vote visits every pair, and must keep up with the hierarchy
METHOD_NAMES = {"density": "density", "kmeans": "k-means"}
# The log odds for density over k-means, for each of `measure_evidence`'s terms.
# scripts/fit_method_weights.py fits them again.
WEIGHTS = {
    "log weakest split": 1.0,
    "persistence": 3.0,
    "share of the vote": -10.0,
    "k-means finds fewer": 2.3,  # it often joins small clusters, and density rarely invents one
    "constant": -0.8,
}
_MOST_SHARE = 0.45  # a short range of k leaves any winner a large share


def settings_for_method(settings: Settings, method: str) -> Settings:
    if method == "density":
        return settings.replace(method=method, index="persistence")
    return settings.replace(method=method)


def measure_evidence(by_density: DensityPartition, by_kmeans: Posterior) -> list[float]:
    """In the order of `WEIGHTS`."""
    shares = by_kmeans.data_share
    finds_fewer = by_kmeans.k_values[shares.argmax()] < by_density.k
    split = np.log(weakest_split(by_density) + 1e-3)
    return [split, by_density.persistence, min(shares.max(), _MOST_SHARE), float(finds_fewer), 1]


def choose_method(by_density: DensityPartition, by_kmeans: Posterior) -> tuple[str, str]:
    """The method, and why. It weighs how sure each is of its own k, whatever the prior."""
    if by_density.centers.shape[1] == 1:
        return "kmeans", "Clustered by k-means, as one column has no shapes to follow."
    if np.dot(measure_evidence(by_density, by_kmeans), [*WEIGHTS.values()]) > 0:
        return "density", "Clustered by density, as sparse regions clearly part the clusters."
    return "kmeans", "Clustered by k-means, as round clusters stand out more than any gaps do."
