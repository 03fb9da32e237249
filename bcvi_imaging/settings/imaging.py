"""The options that only images have."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any

from .._support import checks as check
from ..errors import SettingsError
from .companion_paths import Companion
from .declarations import (
    Choice,
    Custom,
    Number,
    OptionGroup,
    WholeNumber,
    check_text,
    option,
    switch,
)

PAPER_SIDE = 85
PAPER_PIXELS = PAPER_SIDE**2
DEFAULT_SMOOTHING = 1.0
NAMED_MASKS = {
    "none": "Whole image",
    "nonzero": "Non-zero pixels",
    "auto": "Automatic",
    "brain": "Brain",
}
# Stands for a mask or channel that was passed in memory, and so cannot be read again.
IN_MEMORY = "<array>"
_FEATURES = Choice({"auto": "Automatic", "grey": "Grey", "rgb": "RGB", "lab": "Lab"})


@dataclass(frozen=True)
class Preset:
    title: str
    mask: str = "none"  # unless one is given
    k: int | None = None  # likewise
    align: bool | None = None


PRESETS = {
    "tissue": Preset("Tissue preset"),
    "brain": Preset("Brain preset", "brain", 3, align=True),
}


def _path(name: str, value: Any) -> str:
    return value if isinstance(value, Companion) else check_text(name, value)


def _paths(name: str, value: Any) -> tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return tuple(_path(name, item) for item in listed)


def _side(name: str, value: Any) -> str | int:
    if not isinstance(value, str):
        return check.whole(name, value, 2)
    if value.isdecimal():
        return check.whole(name, int(value), 2)
    if value.lower() in ("auto", "off"):
        return value.lower()
    raise SettingsError(f"downsample must be auto, off or a side such as 85, not {value!r}.")


def _strength(name: str, value: Any) -> float:
    if value is None or isinstance(value, bool):
        return DEFAULT_SMOOTHING if value else 0.0
    return check.number(name, value, least=0, most=100)


def _point(name: str, value: Any) -> tuple[int, ...]:
    if isinstance(value, str) or not isinstance(value, Collection) or len(value) not in (2, 3):
        raise SettingsError(f"{name} must be a pixel's two or three indices, not {value!r}.")
    return tuple(check.whole(f"Each index of {name}", index, 0) for index in value)


def _volume(name: str, value: Any) -> int | str:
    if not isinstance(value, str):
        return check.whole(name, value, 0)
    return int(value) if value.isdecimal() else check.one_of(name, value, ("all",))


def _spacing(name: str, value: Any) -> tuple[float, ...]:
    return check.weights(name, [value] if isinstance(value, Real) else value)


def _mask(name: str, value: Any) -> str:
    return "none" if value is None else _path(name, value)


PATHS, POINT = Custom(_paths, "FILE"), Custom(_point, "I,J[,K]")
STRENGTH = Custom(_strength, "[STRENGTH]")
_MASK, _SIDE = Custom(_mask, "NAME|FILE"), Custom(_side, "auto|off|N")


@dataclass(frozen=True, kw_only=True)
class ReadOptions(OptionGroup):
    """A change reads the file again."""

    volume: int | str | None = option(
        None,
        Custom(_volume, "N|all"),
        "One echo or time point of a 4-D scan, from 0; or all, as channels.",
        "Volume",
        unset="First",
    )
    spacing: tuple[float, ...] | None = option(
        None,
        Custom(_spacing, "MM[,MM]"),
        "The pixel size of a file that has none: one for both axes of a picture, or one for each.",
        "Pixel size",
    )
    max_pixels: int = option(2**30, WholeNumber(1), "Refuse larger images.")


@dataclass(frozen=True, kw_only=True)
class PixelOptions(OptionGroup):
    """A change makes the weighted points again."""

    slice: int | None = option(
        None, WholeNumber(0), "One stored slice of a volume, from 0.", "Only slice", unset="All"
    )
    mask: str = option(
        "none",
        _MASK,
        "none, nonzero, auto (the object against its background), brain (of a head), or a file "
        "or a pattern such as {dir}/{stem}_mask.nii.gz.",
        "Mask",
    )
    channel: tuple[str, ...] = option(
        (), PATHS, "Another contrast, such as FLAIR beside T1. May be repeated.", "Channels"
    )
    align: bool | None = option(
        None,
        check.flag,
        "Register each channel to the scan first. The brain preset does so by itself.",
        "Align channels",
    )
    features: str = option(
        "auto",
        _FEATURES,
        "What is clustered in a colour picture. auto is grey if it is nearly grey, else rgb.",
        "Features",
    )
    downsample: str | int = option(
        "auto",
        _SIDE,
        "The pixels that k is chosen on. 85 shrinks the image to 85 × 85, as the BCVI paper does. "
        "off uses every pixel, however slow that is.",
        "Pixels",
    )
    preset: str | None = option(
        None,
        Choice({name: preset.title for name, preset in PRESETS.items()}),
        "For brain MRI. tissue masks the background, corrects the bias field and smooths the "
        "labels. brain strips the skull, and measures CSF, grey and white matter, named structures "
        "and the intracranial volume.",
    )
    atlas: bool = option(
        True,
        check.flag,
        "With the brain preset, fit an atlas, which names structures and checks the scan. Without "
        "it, tissues go by brightness alone.",
        "Fit the atlas",
    )
    lesions: bool = switch(
        "With the brain preset and a FLAIR, mark white-matter lesions and masses, and count them "
        "apart from the tissues.",
        "Find lesions",
    )
    lesion_sensitivity: float = option(
        0.5,
        Number(0, 1),
        "From 0 to 1: a higher one marks fainter lesions, but also more false ones.",
        "Sensitivity",
    )
    denoise: bool = switch(
        "Choose k and the centres on denoised values, with edges kept.", "Denoise"
    )
    bias: bool = switch("Correct the bias field (smooth shading).", "Correct bias field")
    save_bias: bool = switch("Correct the bias field, and write it and the corrected scan.")


@dataclass(frozen=True, kw_only=True)
class LabelOptions(OptionGroup):
    """A change labels the pixels again, from the same fits."""

    smooth: float = option(
        0.0,
        STRENGTH,
        f"Pull each pixel toward its neighbours' cluster. With no number: {DEFAULT_SMOOTHING:g}.",
        "Smoothing",
        unset="Off",
    )


@dataclass(frozen=True, kw_only=True)
class OutputOptions(OptionGroup):
    """A change affects only what is drawn and written."""

    palette: str = option(
        "mean",
        check_text,
        "mean (each cluster's own colour), distinct, or a Matplotlib colour map.",
    )
    overview_palette: str | None = option(
        None,
        check_text,
        "For the overview and the gallery. By default the palette, or distinct for a grey scan.",
    )
    all_k: bool = switch("Also write labels and pictures for every k.")
    memberships: bool = switch("Also write membership maps.")
    overlay: bool = switch("Also write the clusters over the original.")
    no_charts: bool = switch("Skip the overview, which saves time.")
    dicom_seg: bool = switch("Also write a DICOM Segmentation object for DICOM inputs.")
    region: tuple[int, ...] | None = option(
        None,
        POINT,
        "Measure and write the connected region at this row,column or x,y,z.",
    )
    fill_holes: bool = switch("Fill the region's holes.")


@dataclass(frozen=True, kw_only=True)
class StudyOptions(OptionGroup):
    """A change redoes every input of a batch."""

    common_scale: bool = switch(
        "With shared k, first put each scan's 1st to 99th percentile on one scale."
    )
    shared_k: bool = switch(
        "One k and one set of centres for all inputs, from their pooled values."
    )


def companion_files(options: PixelOptions) -> list[str]:
    return [*([] if options.mask in NAMED_MASKS else [options.mask]), *options.channel]
