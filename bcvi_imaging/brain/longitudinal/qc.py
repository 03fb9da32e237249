"""Whether two scans can be compared. What cannot is an error, and what is doubtful a warning."""

import numpy as np

from ..._support.text import format_shape
from ...errors import DataError
from ..segmentation import BrainSegmentation
from .halfway_space import HalfwaySpace

_OTHER_PEOPLE, _POOR_LIKENESS = 0.55, 0.8  # one person has over 0.9, and two about 0.25
_OTHER_CONTRAST, _OTHER_SEQUENCE = 0.22, 0.07  # in grey matter's brightness, against white's
_LEAST_SHARED = 0.6
_MOST_DRIFT, _MOST_GROWTH = 0.03, 0.1
_THICK_MM = 1.6


def check_contrasts(surveys: tuple[BrainSegmentation, BrainSegmentation]) -> list[str]:
    fluid, grey = np.abs(
        np.subtract(_relative_intensities(surveys[0]), _relative_intensities(surveys[1]))
    )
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
    first, second = (np.sort(each.registered.brain.spacing) for each in surveys)
    if np.abs(np.log(first / second)).max() > np.log(1.3):
        notes.append(
            f"The voxels measure {format_shape(first)} mm at one visit and "
            f"{format_shape(second)} mm at the other. That alone can look like change."
        )
    return notes


def _relative_intensities(survey: BrainSegmentation) -> list[float]:
    """Of CSF and grey matter, as shares of white matter's brightness."""
    black = survey.registered.brain.scales[0][0]
    tones = dict(zip(survey.names, survey.centers[:, 0] - black, strict=True))
    return [tones[name] / tones["WM"] for name in ("CSF", "GM")]


def check_registration(meeting: HalfwaySpace) -> list[str]:
    if meeting.coverage < _LEAST_SHARED:
        raise DataError(
            f"The two scans share only {meeting.coverage:.0%} of the brain, which is too little to "
            "measure change. Check that both cover all of it."
        )
    if not meeting.similarity > _OTHER_PEOPLE:
        raise DataError(
            "The two scans seem to be of different people: the folds of their brains do not match."
        )
    notes = []
    if meeting.similarity < _POOR_LIKENESS:
        notes.append(
            "The two brains match only loosely. Motion, surgery or a large lesion can do that. "
            "Check that they are one person's, and do not rely on small changes."
        )
    if meeting.is_partial:
        notes.append(
            f"The scans cover different parts of the brain. Only the {meeting.coverage:.0%} that "
            "both show is measured."
        )
    drift = meeting.skull_growth
    if drift is not None and abs(drift) > _MOST_DRIFT:
        notes.append(
            f"The skull's volume differs by {drift:+.1%}, which is more than scanners drift. It is "
            "corrected for, which is wrong for a growing child. Check both voxel sizes."
        )
    if abs(growth := meeting.growth - (drift or 0)) > _MOST_GROWTH:
        notes.append(f"The brain's size differs by {growth:+.0%}. Check both voxel sizes.")
    return notes


def is_like_the_rescans(surveys: tuple[BrainSegmentation, BrainSegmentation]) -> bool:
    """Thin-sliced T1 scans, on which the noise was measured."""
    is_thin = all(each.registered.brain.spacing.max() < _THICK_MM for each in surveys)
    return is_thin and all(_relative_intensities(each)[1] < 0.9 for each in surveys)
