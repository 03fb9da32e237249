"""How well two label maps agree."""

from dataclasses import dataclass

import numpy as np

from .._progress import checkpoint
from .._types import Array
from ..errors import DataError
from ..scan.scan import Scan, channels_last
from ..scan.shapes import bounding_box
from ..scan.sizes import area_mm2, volume_ml

_MOST_LABELS = 2000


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


def labels_of(scan: Scan) -> Array:
    """A map's whole numbers, with 0 where it has none."""
    layers = channels_last(scan).reshape(*scan.shape, -1)
    name = scan.name or "A label map"
    if layers.shape[-1] > 1 and (layers != layers[..., :1]).any():
        raise DataError(f"{name} is in colour. Give a map with a number for each label.")
    labels = layers[..., 0] if scan.valid is None else layers[..., 0] * scan.valid
    if labels.dtype.kind == "f":
        labels = np.nan_to_num(labels)
        if np.abs(labels - np.rint(labels)).max() > 1e-3 or np.abs(labels).max() >= 2**31:
            raise DataError(f"{name} does not hold whole numbers, so it is no label map.")
        labels = np.rint(labels).astype(np.int32)
    return np.asarray(labels)


def label_pairs(a: Array, b: Array, *, match: bool) -> list[tuple[int | None, int | None, float]]:
    """Each label of A, its partner in B and their Dice. Matching maximises the summed Dice."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    either = (a != 0) | (b != 0)
    (ours, rows), (theirs, columns) = (
        np.unique(np.append(each[either], 0), return_inverse=True) for each in (a, b)
    )
    if max(len(ours), len(theirs)) > _MOST_LABELS:
        raise DataError(
            f"A map has over {_MOST_LABELS:,} values, so it is a scan, and no label map."
        )
    joint = np.bincount(rows * len(theirs) + columns, minlength=len(ours) * len(theirs)).reshape(
        len(ours), -1
    )
    scores = (2 * joint / np.add.outer(joint.sum(axis=1), joint.sum(axis=0)))[ours != 0][
        :, theirs != 0
    ]
    ours, theirs = ours[ours != 0].tolist(), theirs[theirs != 0].tolist()
    if not match:
        shared = {
            label: scores[ours.index(label), theirs.index(label)] for label in {*ours} & {*theirs}
        }
        return [(label, label, float(shared.get(label, 0))) for label in sorted({*ours, *theirs})]
    pairs = zip(*linear_sum_assignment(scores, maximize=True), strict=True)
    found = {ours[i]: (theirs[j], float(scores[i, j])) for i, j in pairs if scores[i, j]}
    unmatched = [(None, label, 0.0) for label in theirs if label not in dict(found.values())]
    return [*((label, *found.get(label, (None, 0.0))) for label in ours), *unmatched]


def overlaps(name: str, scan: Scan, a: Array, b: Array, *, match: bool) -> list[Overlap]:
    """Of two maps on the scan's grid."""
    sizes = {"ml": volume_ml(scan, 1), "mm2": area_mm2(scan, 1), "pixels": 1}
    unit, size = next((unit, size) for unit, size in sizes.items() if size)
    found = []
    for label_a, label_b, score in label_pairs(a, b, match=match):
        first, second = a == label_a, b == label_b
        size_a, size_b = (size * int(np.count_nonzero(each)) for each in (first, second))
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
                hausdorff95=_hausdorff95(first, second, scan.spacing)
                if size_a and size_b
                else None,
                distance_unit="mm" if scan.spacing else "pixels",
            )
        )
    return found


def _hausdorff95(first: Array, second: Array, spacing: tuple[float, ...] | None) -> float:
    """A surface is the pixels that have a face on something else."""
    from scipy import ndimage, spatial

    box, thick = bounding_box(first | second), np.array(first.shape) > 1
    steps, surfaces = np.array(spacing or np.ones(first.ndim))[thick], []
    for mask in (first, second):
        checkpoint()
        part = mask[box].reshape(np.compress(thick, mask[box].shape))
        surfaces.append(np.argwhere(part & ~ndimage.binary_erosion(part)) * steps)
    gaps = [spatial.KDTree(to).query(start)[0] for start, to in (surfaces, surfaces[::-1])]
    return float(np.percentile(np.concatenate(gaps), 95))
