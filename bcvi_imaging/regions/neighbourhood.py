"""A box and its surroundings on a small isotropic grid, and the graph cut that outlines there."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import ndimage

from .._support.types import Array
from ..image.min_cut import Step, min_cut, neighbour_pairs
from ..image.morphology import bounding_box, fill_mask_holes, largest_component
from ..image.resizing import resize_linear

Point = tuple[int, ...]
_MARGIN = 0.1  # of the box, on each side
_LEVELS = 32
_FOREIGN = 3.0  # in log odds
_MOST_BLANK = 0.1  # of the surroundings: air would hide what the tissue around looks like
_STEPS: dict[int, list[Step]] = {
    2: [(1, 0), (0, 1), (1, 1), (1, -1)],
    3: [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
}


@dataclass(frozen=True)
class CutCosts:
    """The terms of a graph cut, in log odds. A radius of 1 is the ellipse that fills the box."""

    side: int  # of the grid, across the box
    rounds: int = 0
    pull: float = 0.0  # towards an ellipse, for each unit of radius
    radius: float = 0.0  # of that ellipse
    evidence: float = 0.0  # the most that one pixel's value can say
    edge: float = 0.0  # for cutting where there is no contrast
    blur: float = 1.0  # of the outline, in cells
    level: float = 0.5  # under a half, it widens the outline
    core: float = 0.0  # more pull, near the middle


@dataclass(frozen=True, eq=False)
class OutlineImage:
    """What is outlined: two or three spatial axes, and then the channels."""

    data: Array
    spacing: Array
    valid: Array | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:-1]

    def placed(self, window: tuple[slice, ...], part: Array) -> Array:
        """A mask of the whole image, from its part within a window."""
        mask = np.zeros(self.shape, bool)
        mask[window] = part
        return mask

    @cached_property
    def fingerprint(self) -> object:
        """Equal for images of equal content."""
        return tuple(
            (each.shape, each.strides, each.dtype, zlib.crc32(each.ravel("K").data))
            for each in (self.data, self.spacing, self.valid)
            if each is not None
        )


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    values: Array  # (channels, *shape), each from 0 to 1
    unit: float  # the range of the first channel, in the image's values
    low: Array  # where it lies in the image
    high: Array
    radii: Array  # infinite outside the box
    is_blank: Array
    costs: CutCosts

    @classmethod
    def of(cls, image: OutlineImage, box: Array, costs: CutCosts) -> Self:
        """``box`` has a row of start and stop for each axis, and may reach beyond the image."""
        size = box[:, 1] - box[:, 0]
        low = np.floor(box[:, 0] - _MARGIN * size).astype(int).clip(0)
        high = np.minimum(np.ceil(box[:, 1] + _MARGIN * size).astype(int), image.shape)
        cell = np.prod(size * image.spacing) ** (1 / len(size)) / costs.side
        shape = np.rint((high - low) * image.spacing / cell).astype(int).clip(4, 4 * costs.side)
        window = tuple(map(slice, low, high))
        crop = image.data[window]
        is_known: Any = np.isfinite(crop).all(axis=-1) if crop.dtype.kind == "f" else None
        if image.valid is not None:
            is_known = image.valid[window] & (True if is_known is None else is_known)
        if is_known is not None and not is_known.all():
            crop = np.where(
                is_known[..., None], crop, crop[is_known].min() if is_known.any() else 0
            )
        values = np.array([resize_linear(layer, shape) for layer in np.moveaxis(crop, -1, 0)])
        flat = values.reshape(len(values), -1)
        is_blank = values[0] <= flat[0].min() + 1e-5 * np.ptp(flat[0])
        least, most = np.quantile(flat, (0.005, 0.995), axis=1, keepdims=True)
        spans = np.where(most > least, most - least, np.ptp(flat, axis=1, keepdims=True) + 1e-30)
        values = ((flat - least) / spans).clip(0, 1).astype(np.float32).reshape(values.shape)
        places = (
            ((np.arange(count) + 0.5) * (stop - start) / count + start - sides.mean())
            * 2
            / np.ptp(sides)
            for count, start, stop, sides in zip(shape, low, high, box, strict=True)
        )
        squares = sum(np.where(np.abs(x) > 1, np.inf, x * x) for x in np.ix_(*places))
        return cls(values, float(spans[0, 0]), low, high, np.sqrt(squares), is_blank, costs)

    def cell_of(self, point: Sequence[int]) -> tuple[int, ...] | None:
        shares = (np.add(point, 0.5) - self.low) / (self.high - self.low)
        if shares.min() < 0 or shares.max() >= 1:
            return None
        return tuple((shares * self.radii.shape).astype(int).tolist())

    @property
    def window(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.low, self.high))

    def on_grid(self, mask: Array) -> Array:
        """The cells that a mask of the whole image covers."""
        return resize_linear(mask[self.window], self.radii.shape) > 0.5

    def on_image(self, mask: Array) -> Array:
        """Resize a mask of the cells to the image's pixels within `window`."""
        smooth = ndimage.gaussian_filter(mask.astype(np.float32), self.costs.blur)
        return resize_linear(smooth, (self.high - self.low).tolist()) > min(
            self.costs.level, smooth.max() / 2
        )

    @cached_property
    def _contrasts(self) -> tuple[dict[Step, Array], float]:
        squares = {}
        for step in _STEPS[self.radii.ndim]:
            first, second = (self.values[:, *pixels] for pixels in neighbour_pairs(step))
            squares[step] = ((first - second) ** 2).sum(axis=0) / np.dot(step, step)
        return squares, float(np.mean([each.mean() for each in squares.values()])) + 1e-9

    @cached_property
    def _links(self) -> dict[Step, Array]:
        squares, usual = self._contrasts
        return {
            step: (0.15 + 1 / (1 + each / usual) ** 2) * (self.costs.edge / np.linalg.norm(step))
            for step, each in squares.items()
        }

    @cached_property
    def _curvatures(self) -> Array:
        """Positive on the bright side of an edge."""
        found = [ndimage.gaussian_laplace(layer, 1.5) for layer in self.values]
        return np.asarray(np.array(found) * (-0.75 / np.sqrt(self._contrasts[1])))

    def first_outline(self) -> Array:
        """Iterate the cut, as in GrabCut: each gives the next its inside and outside values."""
        mask, around = self.radii < 0.45, self.radii > 1
        # A ring's rim lies further out than that, and is like nothing around it.
        wider = self.radii < 0.9
        mask |= wider & (self.evidence(wider, around)[0] > _FOREIGN)
        for _ in range(self.costs.rounds):
            found = self.cut(self.preference(mask, around))
            if found.sum() < 10:  # nothing stands out
                return np.asarray(self.radii < self.costs.radius)
            mask = fill_mask_holes(largest_component(found))
            around = ~mask
        return mask

    def cut(self, preference: Array) -> Array:
        return min_cut(preference, self._links)

    def preference(self, mask: Array, around: Array) -> Array:
        """The log odds of being inside, for a lesion like ``mask`` in tissue like ``around``."""
        costs, is_barred = self.costs, np.isinf(self.radii)
        radii = np.where(is_barred, 2, self.radii)
        total = costs.pull * (costs.radius - radii) + costs.core * (0.5 - radii).clip(0)
        evidence, at_edges = self.evidence(mask, around)
        total += at_edges + evidence.clip(-costs.evidence, costs.evidence)
        return np.where(is_barred, -np.inf, total)

    def distinctness(self, mask: Array) -> float:
        """The share of the mask's values that the tissue around does not have, in any channel."""
        around = ~mask & ~self.is_blank
        around = around if around.any() else ~mask
        if not around.any():
            return 0.0
        return max(
            float(np.abs(_density(levels[mask], None) - _density(levels[around], None)).sum() / 2)
            for levels in (self.values * (_LEVELS - 0.01)).astype(np.intp)
        )

    def evidence(self, mask: Array, around: Array) -> Array:
        """Two maps of log odds: from each pixel's value, and from its side of a nearby edge."""
        evidence = np.zeros((2, *mask.shape))
        if not (mask.any() and around.any()):
            return evidence
        blank = (around & self.is_blank).sum()
        weight = min(1, _MOST_BLANK * max(around.sum() - blank, 0.1 * blank) / max(blank, 1))
        weights = np.where(self.is_blank, weight, 1)[around]
        for layer, curvature in zip(self.values, self._curvatures, strict=True):
            levels = (layer * (_LEVELS - 0.01)).astype(np.intp)
            evidence[0] += np.log(_density(levels[mask], None) / _density(levels[around], weights))[
                levels
            ]
            lead = layer[mask].mean() - np.average(layer[around], weights=weights)
            evidence[1] += np.tanh(2 * lead / (layer.std() + 1e-9)) * curvature
        return evidence


def _density(levels: Array, weights: Array | None) -> Array:
    counts = np.bincount(levels, weights, _LEVELS)
    return np.asarray(ndimage.gaussian_filter1d(counts / counts.sum(), 1.5) + 1e-3)


def distances_from(cell: Point, shape: Sequence[int]) -> Array:
    offsets = (np.arange(size) - at for at, size in zip(cell, shape, strict=True))
    return np.asarray(np.sqrt(sum(x * x for x in np.ix_(*offsets))))


def box_limits(mask: Array) -> Array:
    return np.array([(side.start, side.stop) for side in bounding_box(mask)], float)


def clear_beyond(mask: Array, box: Array) -> None:
    for axis, (start, stop) in enumerate(np.rint(box).astype(int).clip(0)):
        turned = np.moveaxis(mask, axis, 0)
        turned[:start] = turned[stop:] = False


def widen_to_points(box: Array, points: Sequence[Point], room: Array | float) -> Array:
    for point in np.array(points):
        beyond = np.column_stack([point < box[:, 0], point >= box[:, 1]])
        box = np.where(beyond, np.column_stack([point - room, point + 1 + room]), box)
    return box
