"""Describing settings in the words of their controls, so that every changed one can be shown."""

from pathlib import Path
from typing import Any

from bcvi_imaging._support.text import format_shape, printable
from bcvi_imaging.settings.declarations import Choice
from bcvi_imaging.settings.imaging import NAMED_MASKS
from bcvi_imaging.settings.settings import DEFAULTS, OPTIONS, Settings

IMAGE_KINDS = {None: "As it is", "brain": "Brain MRI", "tissue": "Tissue preset"}
_CAPTIONS = {name: option.caption for name, option in OPTIONS.items() if option.caption} | {
    "preset": "Image",
    "prior": "Prior",
    "alpha": "Prior weights",
    "prior_power": "Prior power",
    "max_pixels": "Most pixels",
}


def describe_changes(settings: Settings) -> dict[str, str]:
    """By option, a phrase for each that is not at its default."""
    names = [name for name in _CAPTIONS if getattr(settings, name) != getattr(DEFAULTS, name)]
    overridden = "prior" if settings.alpha else ""
    return {name: describe_option(settings, name) for name in names if name != overridden}


def describe_option(settings: Settings, name: str) -> str:
    value = getattr(settings, name)
    return _CAPTIONS[name] + ("" if value is True else f": {printable(_format_value(name, value))}")


def reset_option(name: str, settings: Settings) -> dict[str, Any]:
    """The change that puts one option back."""
    if name == "beta" and settings.alpha and settings.beta:  # the plain prior has one weight more
        return {"alpha": (*settings.alpha, settings.beta[-1])}
    return {name: getattr(DEFAULTS, name)}


def _format_value(name: str, value: Any) -> str:
    kind = OPTIONS[name].kind
    if value is False:
        return "off"
    match name:
        case "preset":
            return IMAGE_KINDS[value]
        case "mask":
            return NAMED_MASKS.get(value) or Path(value).name
        case "channel":
            return ", ".join(Path(path).name for path in value)
        case "downsample":
            return "every pixel" if value == "off" else format_shape((value, value))
        case "spacing":
            return f"{format_shape(width_first(value))} mm"
    if isinstance(kind, Choice):
        return kind.titles[value]
    parts = value if isinstance(value, tuple) else [value]
    return ", ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)


def width_first(sizes: tuple[float, ...]) -> tuple[float, ...]:
    """A picture is stored as rows and columns, but spoken of as width × height."""
    return sizes[::-1] if len(sizes) == 2 else sizes
