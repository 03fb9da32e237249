"""The automatic method: whether a table is better clustered by density or by k-means."""

import numpy as np

from ..cluster.shapes import DensityPartition, weakest_split
from ..settings.settings import Settings
from .posterior import Posterior

PAIR_POINTS = 10_000  # the vote visits every pair, and must keep up with the hierarchy
METHOD_NAMES = {"density": "density", "kmeans": "k-means"}


def settings_for_method(settings: Settings, method: str) -> Settings:
    if method == "density":
        return settings.replace(method=method, index="persistence")
    return settings.replace(method=method)


def choose_method(by_density: DensityPartition, by_kmeans: Posterior) -> tuple[str, str]:
    """The method, and why. It weighs how sure each is of its own k, whatever the prior."""
    if by_density.centers.shape[1] == 1:
        return "kmeans", "Clustered by k-means, as one column has no shapes to follow."
    for_density = np.log(weakest_split(by_density) + 1e-3) + 3 * by_density.persistence
    # A short range of k leaves any winner a large share, hence the cap.
    for_kmeans = 0.8 + 10 * min(by_kmeans.data_share.max(), 0.45)
    if by_kmeans.k_values[by_kmeans.data_share.argmax()] < by_density.k:
        for_kmeans -= 2.3  # k-means often joins small clusters, and density rarely invents one
    if for_density > for_kmeans:
        return "density", "Clustered by density, as sparse regions clearly part the clusters."
    return "kmeans", "Clustered by k-means, as round clusters stand out more than any gaps do."
