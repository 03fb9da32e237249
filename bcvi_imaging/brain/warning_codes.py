"""Codes for the warnings that put a brain's volumes in doubt, so that a study can flag them."""

from enum import StrEnum
from typing import Self

DOUBTFUL_MASK = "The brain mask is doubtful"
CUT_OFF = "The brain is cut off"
UNNAMED = "The clusters do not lie as CSF, grey and white matter do"
NO_FIT = "The atlas does not fit"
TRIMMED = "The mask held more than the brain"
WRONG_SIZE = "The voxel size looks wrong"
ODD_VALUES = "The values do not look like an ordinary MRI's"
ODD_TISSUE = "Part of the brain does not look like normal tissue"
FOLDED = "The image is folded over"
NO_SIDES = "Left and right are unknown"
ALL = (
    *(DOUBTFUL_MASK, TRIMMED, CUT_OFF, FOLDED, UNNAMED, NO_FIT),
    *(WRONG_SIZE, ODD_VALUES, ODD_TISSUE, NO_SIDES),
)


class WarningCode(StrEnum):
    """Why a brain's volumes are in doubt. Result files store these, so they never change."""

    DOUBTFUL_MASK = "doubtful_mask"
    TRIMMED = "mask_trimmed"
    CUT_OFF = "cut_off"
    FOLDED = "fold_over"
    UNNAMED = "unnamed_tissues"
    NO_FIT = "atlas_misfit"
    WRONG_SIZE = "voxel_size"
    ODD_VALUES = "odd_values"
    ODD_TISSUE = "odd_tissue"
    NO_SIDES = "unknown_sides"


class CodedWarning(str):
    """A warning's words, which may change, with the code that flags go by."""

    code: str

    def __new__(cls, text: str, code: str = "") -> Self:
        warning = super().__new__(cls, text)
        warning.code = code
        return warning


def code_of(warning: str) -> str | None:
    if isinstance(warning, CodedWarning):
        return warning.code
    return _TEMPORARY.get(next((each for each in ALL if warning.startswith(each)), ""))


def prefix_warning(prefix: str, warning: str) -> str:
    """With its code, if it has one."""
    code = code_of(warning)
    return CodedWarning(prefix + warning, code) if code else prefix + warning


_TEMPORARY = {globals()[each.name]: each for each in WarningCode}
