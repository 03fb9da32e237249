"""The deformation between two visits, found in turn with their differential bias field."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ..._support.types import Array
from ...registration.halfway import ArrayPair, refine_optical_flow, warp_to_halfway
from ..atlas.regions import CSF, GM, WM
from ..tissue.bias_field import BiasFieldBasis
from ..tissue.names import TISSUES
from .halfway_space import GRID, HalfwaySpace

_SAMPLE = 12_000
_ROUNDS = 7, 7  # of optical flow, after each estimate of the bias field


@dataclass(frozen=True, eq=False)
class VisitDeformation:
    shares: Array  # (tissues, *grid): the mean of the two visits' own labels
    shifts: Array  # from the first visit to the second, in cells of that grid

    @classmethod
    def of(cls, space: HalfwaySpace) -> Self:
        own = [_tissue_shares(space, visit) for visit in (0, 1)]
        pure = (np.minimum(*own) > 0.9) & space.core
        pure[CSF] &= ndimage.minimum_filter(space.shared, 5)
        raw = np.nan_to_num(space.images[0]), np.nan_to_num(space.images[1])
        weights, shifts = space.core.astype(np.float32), np.zeros((*GRID.shape, 3), np.float32)
        for visit, segmented in enumerate(
            space.segmentations
        ):  # a new lesion is no edge that moved
            if found := segmented.registered.lesions:
                weights *= space.to_halfway(visit, found.labels > 0) < 0.1
        # An edge that has moved changes the brightness beside it, so the two are found in turns.
        for rounds in _ROUNDS:
            first, second = warp_to_halfway(raw, shifts)
            gains = _differential_bias(first, second, pure & (weights > 0))
            corrected = first / gains[0], second / gains[1]
            centers = np.array([[_mean_in(image, each) for each in pure] for image in corrected])
            # Fluid looks darker as its spaces widen, which is the change itself, and no contrast.
            centers[:, CSF] = centers[:, CSF].mean() * centers[:, GM] / centers[:, GM].mean()
            lines = (np.polyfit(each, centers.mean(axis=0), 1) for each in centers)
            a, b = (
                (image / gain * slope + offset).astype(np.float32)
                for image, gain, (slope, offset) in zip(raw, gains, lines, strict=True)
            )
            shifts = refine_optical_flow((a, b), weights, shifts, rounds)
        return cls((own[0] + own[1]) / 2, shifts)


def _differential_bias(first: Array, second: Array, pure: Array) -> ArrayPair:
    """Estimate the ratio of the visits' bias fields, and give each visit half of it."""
    places = np.argwhere((pure[GM] | pure[WM]) & (first > 0.05) & (second > 0.05))
    places = places[:: 1 + len(places) // _SAMPLE]
    at = tuple(places.T)
    weights = np.stack([0.5 * pure[GM][at], pure[WM][at]], axis=-1)
    ratio = BiasFieldBasis.at(places, GRID.shape).field(second[at] / first[at], weights, ridge=0)
    root = np.sqrt(ratio.over())
    return 1 / root, root


def _tissue_shares(space: HalfwaySpace, visit: int) -> Array:
    segmented = space.segmentations[visit]
    labels = segmented.registered.brain.crop(segmented.labels)
    return np.stack(
        [space.to_halfway(visit, labels == 1 + segmented.names.index(n)) for n in TISSUES]
    )


def _mean_in(image: Array, chosen: Array) -> float:
    values = image[chosen]
    return float(values.mean()) if len(values) else float(np.nanmin(image))
