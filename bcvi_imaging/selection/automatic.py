"""The automatic method: whether a table is better clustered by density or by k-means."""

import numpy as np

from ..cluster.shapes import DensityPartition, weakest_split
from ..settings.settings import Settings
from .posterior import Posterior

PAIR_POINTS = 10_000  # the vote visits every pair, and must keep up with the hierarchy
METHOD_NAMES = {"density": "density", "kmeans": "k-means"}
# The log odds for each method. The weights are tuned: benchmarks/choosing.py scores them.
_PERSISTENCE_WEIGHT, _SHARE_WEIGHT, _KMEANS_LEAD = 3, 10, 0.8
_MOST_SHARE = 0.45  # a short range of k leaves any winner a large share
_FEWER_CLUSTERS_COST = 2.3  # k-means often joins small clusters, and density rarely invents one


def settings_for_method(settings: Settings, method: str) -> Settings:
    if method == "density":
        return settings.replace(method=method, index="persistence")
    return settings.replace(method=method)


def choose_method(by_density: DensityPartition, by_kmeans: Posterior) -> tuple[str, str]:
    """The method, and why. It weighs how sure each is of its own k, whatever the prior."""
    if by_density.centers.shape[1] == 1:
        return "kmeans", "Clustered by k-means, as one column has no shapes to follow."
    for_density = (
        np.log(weakest_split(by_density) + 1e-3) + _PERSISTENCE_WEIGHT * by_density.persistence
    )
    for_kmeans = _KMEANS_LEAD + _SHARE_WEIGHT * min(by_kmeans.data_share.max(), _MOST_SHARE)
    if by_kmeans.k_values[by_kmeans.data_share.argmax()] < by_density.k:
        for_kmeans -= _FEWER_CLUSTERS_COST
    if for_density > for_kmeans:
        return "density", "Clustered by density, as sparse regions clearly part the clusters."
    return "kmeans", "Clustered by k-means, as round clusters stand out more than any gaps do."
