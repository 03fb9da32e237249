"""How well two label maps agree."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._support.progress import checkpoint
from .._support.types import Array
from ..image.common_grid import resample_to_common_grid
from ..image.label_map import count_labels
from ..image.morphology import bounding_box
from ..image.scan import Scan, affine_of
from ..image.sizes import area_mm2, volume_ml


@dataclass(frozen=True, kw_only=True)
class Overlap:
    """One label of two maps, A and B.

    Attributes
    ----------
    input
        Which pair of maps it is from.
    label_a, label_b
        Its number in each; None if matching left it alone.
    size_a, size_b, difference
        In ``size_unit``: ml, mm2 or pixels. The difference is A − B.
    hausdorff95
        The 95th percentile of the distances from each surface to the other, taken together, in
        ``distance_unit``: mm or pixels. None if a map lacks the label.
    """

    input: str
    label_a: int | None
    label_b: int | None
    dice: float
    size_a: float
    size_b: float
    difference: float
    size_unit: str
    hausdorff95: float | None
    distance_unit: str


def pair_labels(
    a: Sequence[Array], b: Sequence[Array], *, match: bool
) -> list[tuple[int | None, int | None, float]]:
    """Each label of A, its partner in B and their Dice. Matching maximises the summed Dice.

    A map is given as its layers, of which no two have the same label.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    sizes_a, sizes_b = count_labels(a), count_labels(b)
    ours, theirs = list(sizes_a), list(sizes_b)
    joint = np.zeros(len(ours) * len(theirs))
    for first, second in itertools.product(a, b):
        checkpoint()
        both = (first != 0) & (second != 0)
        rows, columns = np.searchsorted(ours, first[both]), np.searchsorted(theirs, second[both])
        joint += np.bincount(rows * len(theirs) + columns, minlength=len(joint))
    totals = np.add.outer(list(sizes_a.values()), list(sizes_b.values()))
    scores = 2 * joint.reshape(totals.shape) / totals
    if not match:
        shared = {
            label: scores[ours.index(label), theirs.index(label)] for label in {*ours} & {*theirs}
        }
        return [(label, label, float(shared.get(label, 0))) for label in sorted({*ours, *theirs})]
    pairs = zip(*linear_sum_assignment(scores, maximize=True), strict=True)
    found = {ours[i]: (theirs[j], float(scores[i, j])) for i, j in pairs if scores[i, j]}
    unmatched = [(None, label, 0.0) for label in theirs if label not in dict(found.values())]
    return [*((label, *found.get(label, (None, 0.0))) for label in ours), *unmatched]


def measure_overlaps(
    name: str, a: Sequence[Scan], b: Sequence[Scan], *, match: bool
) -> tuple[list[Overlap], list[str]]:
    """Compare two maps, each given as its layers, with warnings. Sizes are on a map's own grid."""
    scan, (layers_a, layers_b), voxels, notes = resample_to_common_grid(a, b)
    sizes = {"ml": volume_ml(scan, 1), "mm2": area_mm2(scan, 1), "pixels": 1}
    unit, size = next((unit, size) for unit, size in sizes.items() if size)
    sizes_a, sizes_b = (
        {
            label: size * voxel * count
            for label, count in count_labels([each.data for each in layers]).items()
        }
        for layers, voxel in zip((a, b), voxels, strict=True)
    )
    pairs = pair_labels(layers_a, layers_b, match=match)
    # A label that is smaller than the grid's voxels can fall between them.
    lost_a, lost_b = (
        sorted(each.keys() - {pair[side] for pair in pairs})
        for side, each in enumerate((sizes_a, sizes_b))
    )
    if match:
        pairs += [(label, None, 0.0) for label in lost_a] + [(None, label, 0.0) for label in lost_b]
    else:
        pairs += [(label, label, 0.0) for label in sorted({*lost_a, *lost_b})]
    found = []
    for label_a, label_b, score in pairs:
        first, second = _label_mask(layers_a, label_a), _label_mask(layers_b, label_b)
        size_a, size_b = sizes_a.get(label_a or 0, size * 0), sizes_b.get(label_b or 0, size * 0)
        found.append(
            Overlap(
                input=name,
                label_a=label_a,
                label_b=label_b,
                dice=score,
                size_a=size_a,
                size_b=size_b,
                difference=size_a - size_b,
                size_unit=unit,
                hausdorff95=_hausdorff95(first, second, scan),
                distance_unit="mm" if scan.spacing else "pixels",
            )
        )
    return found, notes


def _label_mask(layers: Sequence[Array], label: int | None) -> Array:
    return np.asarray(np.logical_or.reduce([layer == label for layer in layers]))


def _hausdorff95(first: Array, second: Array, scan: Scan) -> float | None:
    """A surface is the pixels that have a face on something else."""
    from scipy import ndimage, spatial

    if not (first.any() and second.any()):
        return None
    box, thick = bounding_box(first | second), np.array(first.shape) > 1
    directions = affine_of(scan)[:3, : first.ndim]  # not at right angles if the gantry was tilted
    directions = directions / np.linalg.norm(directions, axis=0)
    steps, surfaces = (directions * (scan.spacing or 1)).T[thick], []
    for mask in (first, second):
        checkpoint()
        part = mask[box].reshape(np.compress(thick, mask[box].shape))
        surfaces.append(np.argwhere(part & ~ndimage.binary_erosion(part)) @ steps)
    gaps = [spatial.KDTree(to).query(start)[0] for start, to in (surfaces, surfaces[::-1])]
    return float(np.percentile(np.concatenate(gaps), 95))
