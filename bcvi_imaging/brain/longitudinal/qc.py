"""QC of a pair of visits: an error if they cannot be compared, and a warning if in doubt."""

import numpy as np

from ..._support.text import format_shape
from ...errors import DataError
from ..segmentation import BrainSegmentation
from .halfway_space import HalfwaySpace, Visits

_OTHER_PEOPLE, _POOR_SIMILARITY = 0.55, 0.8  # one person has over 0.9, and two about 0.25
_OTHER_CONTRAST, _OTHER_SEQUENCE = 0.22, 0.07  # in grey matter's brightness, against white's
_LEAST_SHARED = 0.6  # of the larger brain
_MOST_DRIFT, _MOST_GROWTH = 0.03, 0.1  # in volume: of the skull, and of the brain
_THICK_MM = 1.6


def check_contrasts(visits: Visits) -> list[str]:
    fluid, grey = np.abs(np.diff([_relative_intensities(each) for each in visits], axis=0)[0])
    if max(grey, fluid / 3) > _OTHER_CONTRAST:
        raise DataError(
            "The two scans have different contrasts, such as T1 and FLAIR, so their volumes cannot "
            "be compared. Give the same sequence for both visits."
        )
    notes = []
    if grey > _OTHER_SEQUENCE:
        notes.append(
            "The contrast between grey and white matter differs between the visits, as with "
            "another sequence or scanner. That alone can look like change."
        )
    first, second = (np.sort(each.registered.brain.grid.spacing) for each in visits)
    if np.abs(np.log(first / second)).max() > np.log(1.3):
        notes.append(
            f"The voxels measure {format_shape(first)} mm at one visit and "
            f"{format_shape(second)} mm at the other. That alone can look like change."
        )
    return notes


def _relative_intensities(visit: BrainSegmentation) -> list[float]:
    """The intensities of CSF and grey matter, as shares of white matter's."""
    black = visit.registered.brain.scales[0][0]
    centers = dict(zip(visit.names, visit.centers[:, 0] - black, strict=True))
    return [centers[name] / centers["WM"] for name in ("CSF", "GM")]


def check_registration(space: HalfwaySpace) -> list[str]:
    if space.coverage < _LEAST_SHARED:
        raise DataError(
            f"The two scans share only {space.coverage:.0%} of the brain, which is too little to "
            "measure change. Check that both cover all of it."
        )
    if not space.similarity > _OTHER_PEOPLE:
        raise DataError(
            "The two scans seem to be of different people: the folds of their brains do not match."
        )
    notes = []
    if space.similarity < _POOR_SIMILARITY:
        notes.append(
            "The two brains match only loosely. Motion, surgery or a large lesion can do that. "
            "Check that they are one person's, and do not rely on small changes."
        )
    if space.is_partial:
        notes.append(
            f"The scans cover different parts of the brain. Only the {space.coverage:.0%} that "
            "both show is measured."
        )
    drift = space.skull_growth
    if drift is not None and abs(drift) > _MOST_DRIFT:
        notes.append(
            f"The skull's volume differs by {drift:+.1%}, which is more than scanners drift. It is "
            "corrected for, which is wrong for a growing child. Check both voxel sizes."
        )
    if abs(growth := space.growth - (drift or 0)) > _MOST_GROWTH:
        notes.append(f"The brain's size differs by {growth:+.0%}. Check both voxel sizes.")
    return notes


def is_like_the_rescans(visits: Visits) -> bool:
    """Whether both are thin-sliced T1 scans, like those on which the noise was measured."""
    is_thin = all(each.registered.brain.grid.spacing.max() < _THICK_MM for each in visits)
    return is_thin and all(_relative_intensities(each)[1] < 0.9 for each in visits)
