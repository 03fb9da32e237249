"""Clusters of any shape, with noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks as check
from .._support.types import Array
from .partitions import HardPartition, cluster_means, label_rows
from .points import Points

if TYPE_CHECKING:
    from .linking import Hierarchy

NOISE = -1
_SPARSE = 3  # times the radius that is usual in the point's cluster


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DensityPartition(HardPartition):
    """Clusters that sparse regions part. Noise has the label -1, and no membership.

    A new row takes the label of the nearest row, or is noise if that is far away.
    """

    _hierarchy: "Hierarchy"
    _branches: Array  # each point's cluster, or for noise the one that it hangs on
    _reach: Array  # for each cluster, the radius beyond which a point is noise

    @classmethod
    def from_labels(cls, X: ArrayLike, labels: Any, *, weights: ArrayLike | None = None) -> Any:
        """A `~bcvi_imaging.HardPartition`, since labels alone have no hierarchy."""
        return HardPartition.from_labels(X, labels, weights=weights)

    @property
    def persistence(self) -> float:
        """How much surer the last split that was made is than the next one, from 0 to 1."""
        made, following = np.append(self._hierarchy.strengths[self.k - 2 : self.k], [0, 0])[:2]
        chance = self._hierarchy.chance
        return float(made / (made + chance) - following / (following + chance))

    @cached_property
    def _point_labels(self) -> Array:
        is_noise = self._hierarchy.radii > self._reach[self._branches]
        return np.where(is_noise, NOISE, self._branches)

    @cached_property
    def labels(self) -> Array:
        points = self._points
        labels, weightless = self._point_labels[points.point_of_row], points.point_of_row < 0
        labels[weightless] = label_rows(self, points.rows[weightless])
        return labels

    @cached_property
    def memberships(self) -> Array:
        return np.asarray(self.labels[:, None] == np.arange(self.k), float)

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self._point_labels + 1, self._points.weights, self.k + 1)[1:]

    @cached_property
    def _search(self) -> Any:
        from scipy.spatial import KDTree  # slow to import

        return KDTree(self._points.values)

    def _labels(self, rows: Array) -> Array:
        gaps, nearest = self._search.query(rows)
        is_far = gaps > np.exp(self._reach[self._branches[nearest]])
        return np.where(is_far, NOISE, self._point_labels[nearest])

    def _memberships(self, rows: Array) -> Array:
        return np.asarray(np.arange(self.k)[:, None] == self._labels(rows), float)

    @cached_property
    def _coincide(self) -> bool:
        return False  # rings may share a centre


def density(X: ArrayLike, k: int, *, weights: ArrayLike | None = None) -> DensityPartition:
    """The k most persistent clusters of a hierarchy by density. They may have any shape.

    Parameters
    ----------
    weights : (n,) array, optional
        A row of weight w counts as w identical rows.

    References
    ----------
    Campello, Moulavi and Sander (2013). Density-based clustering based on hierarchical density
    estimates. PAKDD, 160–172. Chazal, Guibas, Oudot and Skraba (2013). Persistence-based
    clustering in Riemannian manifolds. Journal of the ACM 60(6), 41.

    Examples
    --------
    >>> import numpy as np
    >>> turn = np.linspace(0, 6.2, 100)
    >>> ring = np.column_stack([np.cos(turn), np.sin(turn)])
    >>> density([*ring, *(2 * ring), [9, 9]], 2).sizes.tolist()
    [100.0, 100.0]
    """
    points, k = Points.from_rows(X, weights), check.whole("k", k, 1)
    points.require_distinct(k)
    return grow_hierarchy(points)(k)


def grow_hierarchy(points: Points) -> Callable[[int], DensityPartition]:
    """Returns the function that cuts the hierarchy at a k."""
    from .linking import density_hierarchy, island_hierarchy  # SciPy's graphs are slow to import

    tree = island_hierarchy(points) or density_hierarchy(points)

    def cut(k: int) -> DensityPartition:
        labels = tree.labels(k)
        reach = np.array([np.median(tree.radii[labels == n]) for n in range(k)]) + np.log(_SPARSE)
        kept = tree.radii <= reach[labels]
        centers = cluster_means(points.values[kept], points.weights[kept], labels[kept], k)
        order = points.brightness_order(centers)
        branches = np.argsort(order)[labels]
        return DensityPartition(
            centers[order],
            points,
            branches[points.point_of_row],
            _hierarchy=tree,
            _branches=branches,
            _reach=reach[order],
        )

    return cut


def weakest_split(partition: DensityPartition) -> float:
    return float(partition._hierarchy.strengths[partition.k - 2])  # noqa: SLF001
