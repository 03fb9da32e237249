"""How two visits differ in brightness, and how far their edges have moved."""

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
_ROUNDS = 7, 7


@dataclass(frozen=True, eq=False)
class VisitDeformation:
    shares: Array  # (tissues, *grid): the mean of the two visits' own labels
    shifts: Array  # from the first visit to the second, in cells of that grid

    @classmethod
    def of(cls, meeting: HalfwaySpace) -> Self:
        own = [_tissue_shares(meeting, visit) for visit in (0, 1)]
        pure = (np.minimum(*own) > 0.9) & meeting.core
        pure[CSF] &= ndimage.minimum_filter(meeting.shared, 5)
        raw = np.nan_to_num(meeting.images[0]), np.nan_to_num(meeting.images[1])
        weights, shifts = meeting.core.astype(np.float32), np.zeros((*GRID.shape, 3), np.float32)
        for visit, survey in enumerate(meeting.segmentations):  # a new lesion is no edge that moved
            if found := survey.registered.lesions:
                weights *= meeting.on_grid(visit, found.labels > 0) < 0.1
        # An edge that has moved changes the brightness beside it, so the two are found in turns.
        for rounds in _ROUNDS:
            first, second = warp_to_halfway(raw, shifts)
            gains = _differential_bias(first, second, pure & (weights > 0))
            evened = first / gains[0], second / gains[1]
            centers = np.array(
                [[_mean_intensity(image, each) for each in pure] for image in evened]
            )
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
    """Each takes half of the ratio of their shading."""
    places = np.argwhere((pure[GM] | pure[WM]) & (first > 0.05) & (second > 0.05))
    places = places[:: 1 + len(places) // _SAMPLE]
    at = tuple(places.T)
    weights = np.stack([0.5 * pure[GM][at], pure[WM][at]], axis=-1)
    ratio = BiasFieldBasis.at(places, GRID.shape).field(second[at] / first[at], weights, ridge=0)
    root = np.sqrt(ratio.over())
    return 1 / root, root


def _tissue_shares(meeting: HalfwaySpace, visit: int) -> Array:
    survey = meeting.segmentations[visit]
    labels = survey.registered.brain.crop(survey.labels)
    return np.stack([meeting.on_grid(visit, labels == 1 + survey.names.index(n)) for n in TISSUES])


def _mean_intensity(image: Array, chosen: Array) -> float:
    values = image[chosen]
    return float(values.mean()) if len(values) else float(np.nanmin(image))
