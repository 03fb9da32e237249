"""Codes for the warnings that put a brain's volumes in doubt, so that a study can flag them."""

from enum import StrEnum
from typing import Self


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
    return warning.code if isinstance(warning, CodedWarning) else None


def prefix_warning(prefix: str, warning: str) -> str:
    """With its code, if it has one."""
    code = code_of(warning)
    return CodedWarning(prefix + warning, code) if code else prefix + warning
