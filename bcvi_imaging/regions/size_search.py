"""How large a lesion is, from a point near its middle: boxes of many sizes are tried."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.morphology import signed_distance
from .neighbourhood import CutCosts, Neighbourhood, OutlineImage, Point, box_limits

_COSTS = {2: CutCosts(36, 2, 3.5, 0.8, 1, 5, core=8), 3: CutCosts(20, 2, 3, 0.8, 3, 4, core=8)}
_REACHES = np.geomspace(0.025, 0.28, 8)  # from the point to a box, as shares of the image's side
_USUAL_RADIUS = 0.06  # likewise, of a lesion on a slice
_AGAINST_A_POINT = 1.5  # the cost of a point that lies deep on the wrong side
# Those of the last first point, by the image's content, so that a correction is quick.
_recent: dict[object, list["_TrialOutline"]] = {}


@dataclass(frozen=True, eq=False)
class _TrialOutline:
    near: Neighbourhood
    depths: Array  # as shares of the greatest
    box: Array
    radius: float
    weak_side: float  # the slope across most of its edge, at least
    contrast: float
    is_brighter: bool  # just inside its edge than just outside
    plausibility: float

    @classmethod
    def of(cls, image: OutlineImage, point: Point, reach: float) -> Self:
        side = np.max(image.shape * image.spacing)
        half = np.maximum(reach * side / image.spacing, 1.5)
        box = np.add(point, 0.5)[:, None] + half[:, None] * (-1, 1)
        near = Neighbourhood.of(image, box, _COSTS[len(box)])
        mask = near.first_outline()
        depths, cell = signed_distance(mask), (near.high - near.low) / mask.shape
        spans = box_limits(mask) * cell[:, None]
        edge, ring = mask & (depths < 1.2), (depths > -3.5) & ~mask if not mask.all() else mask
        smooth = [ndimage.gaussian_filter(layer, 0.7) for layer in near.values]
        slopes = np.sqrt(sum(slope**2 for layer in smooth for slope in np.gradient(layer)))
        weak_side = np.quantile(ndimage.maximum_filter(slopes, 2)[edge], 0.3)
        inner, rim, outer = (near.values[:, part].mean(axis=1) for part in (mask, edge, ring))
        radius = np.mean(np.ptp(spans, axis=1) * image.spacing) / 2 / side
        # A volume's lesions are of all sizes, and have enough voxels to be judged by their values.
        usual = np.exp(-(np.log(radius / _USUAL_RADIUS) ** 2))
        return cls(
            near,
            depths / depths.max(),
            near.low[:, None] + spans,
            radius,
            weak_side * near.unit,
            float(np.linalg.norm(inner - outer) + 0.02) * near.unit,
            rim[0] > outer[0],
            usual if mask.ndim == 2 else near.distinctness(mask) ** 1.5,
        )

    def depth_at(self, point: Point) -> float:
        cell = self.near.cell_of(point)
        return -1.0 if cell is None else max(-1.0, float(self.depths[cell]))

    def score(self, inside: Sequence[Point], outside: Sequence[Point]) -> float:
        """High if it is centred on the first point, stands out, and agrees with the others."""
        wrong = sum(min(self.depth_at(point), 0) ** 2 for point in inside)
        wrong += sum(max(self.depth_at(point), 0) ** 2 for point in outside)
        belief = self.plausibility * np.exp(-_AGAINST_A_POINT * wrong)
        centred = max(self.depth_at(inside[0]), 0) + 0.01
        return float(self.weak_side * np.sqrt(self.contrast) * centred**3 * belief)

    def is_rim_of(self, core: "_TrialOutline") -> bool:
        is_around = 1.15 < self.radius / core.radius < 2.2
        return (
            is_around
            and self.is_brighter > core.is_brighter
            and self.weak_side > core.weak_side / 2
        )


def likeliest_box(image: OutlineImage, inside: Sequence[Point], outside: Sequence[Point]) -> Array:
    """The bounding box of the most convincing outline."""
    return _best_trial(image, inside, outside).box


def likeliest_outline(image: OutlineImage, point: Point) -> Array:
    """The most convincing outline, as a rough mask of the whole image."""
    best = _best_trial(image, [point], [])
    return image.placed(best.near.window, best.near.on_image(best.depths > 0))


def _best_trial(
    image: OutlineImage, inside: Sequence[Point], outside: Sequence[Point]
) -> _TrialOutline:
    key = inside[0], image.fingerprint
    candidates = _recent.get(key) or [
        _TrialOutline.of(image, inside[0], reach) for reach in _REACHES
    ]
    _recent.clear()
    _recent[key] = candidates
    ranked = sorted(candidates, key=lambda each: -each.score(inside, outside))
    least = ranked[0].score(inside, outside) / 4
    rims = (
        each for each in ranked if each.is_rim_of(ranked[0]) and each.score(inside, outside) > least
    )
    allowed = (each for each in rims if all(each.depth_at(point) < 0 for point in outside))
    return next(allowed, ranked[0])
