"""Spelling out, in the current format, what an older result file meant."""

from typing import Any

from ..brain.presets import name_model
from ..brain.warning_codes import WarningCode
from .fingerprints import json_checksum

# Up to version 3 a warning has no code, and began with these words.
_CODES = {
    "The brain mask is doubtful": WarningCode.DOUBTFUL_MASK,
    "The mask held more than the brain": WarningCode.TRIMMED,
    "The brain is cut off": WarningCode.CUT_OFF,
    "The image is folded over": WarningCode.FOLDED,
    "The clusters do not lie as CSF, grey and white matter do": WarningCode.UNNAMED,
    "The atlas does not fit": WarningCode.NO_FIT,
    "The voxel size looks wrong": WarningCode.WRONG_SIZE,
    "The values do not look like an ordinary MRI's": WarningCode.ODD_VALUES,
    "Part of the brain does not look like normal tissue": WarningCode.ODD_TISSUE,
    "Left and right are unknown": WarningCode.NO_SIDES,
}


def migrate(record: dict[str, Any]) -> None:
    version, settings = record["format_version"], record["settings"]
    is_brain = settings.get("preset") == "brain"
    if version < 2 and settings.get("mask") == "brain":
        settings["mask"] = "./brain"  # a file, from before there was such a mask
    if version < 3 and is_brain:
        settings |= {"atlas": False, "align": False if settings.get("channel") else None}
    if version < 4:
        model = name_model(is_brain=is_brain, has_atlas=bool(record.get("structures")))
        record["model"] = {"name": model, "version": 1}
        record["warning_codes"] = list(map(_code_by_words, record["warnings"]))
        record["shared_fit"] = _name_fit(record) if settings.get("shared_k") else None


def _code_by_words(warning: str) -> str | None:
    return next((code for words, code in _CODES.items() if warning.startswith(words)), None)


def _name_fit(record: dict[str, Any]) -> str:
    """The results of one fit all have the same index values."""
    return json_checksum([each["values"] for each in record["indices"].values()])
