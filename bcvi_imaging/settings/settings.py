"""All the options of a run in one flat object, which the library and both front ends share."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from .._support import checks as check
from ..errors import SettingsError
from .clustering import FitOptions, IndexOptions, PriorOptions, RangeOptions
from .declarations import flag_of, options_of
from .imaging import (
    DEFAULT_SMOOTHING,
    IN_MEMORY,
    NAMED_MASKS,
    PRESETS,
    LabelOptions,
    OutputOptions,
    PixelOptions,
    ReadOptions,
    StudyOptions,
    companion_files,
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings(
    StudyOptions,
    OutputOptions,
    LabelOptions,
    PixelOptions,
    ReadOptions,
    IndexOptions,
    FitOptions,
    PriorOptions,
    RangeOptions,
):
    """The options of `segment`, under the command line's names.

    Values are checked and put in one spelling, so equal runs have equal settings.

    >>> Settings(index="wp,xb", kmax=6)
    Settings(index=('WP', 'XB'), kmax=6)
    """

    def __repr__(self) -> str:
        changed = {k: v for k, v in vars(self).items() if v != getattr(DEFAULTS, k)}
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in changed.items())})"

    def replace(self, **options: Any) -> Self:
        """A copy with some options changed. Naming a ``prior`` drops earlier own weights."""
        if not options:
            return self
        unknown = [name for name in options if name not in OPTIONS]
        if unknown:
            check.one_of("option", unknown[0], OPTIONS)
            raise SettingsError(f"Write the option {unknown[0]!r} in lower case.")
        if "prior" in options or "alpha" in options:
            options = {"alpha": None, "beta": None} | options
        return dataclasses.replace(self, **options)

    def to_dict(self) -> dict[str, Any]:
        """The settings as JSON types. ``Settings().replace(**d)`` restores them."""
        # A path stays a Companion, so that one patient's mask cannot reach another this way.
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}


OPTIONS = options_of(Settings)
TABLE_OPTIONS = options_of(RangeOptions, PriorOptions, FitOptions, IndexOptions)
DEFAULTS = Settings()
TABLE_DEFAULTS = Settings(prior="flat", kmax=10)


def fixed_k(settings: Settings) -> int | None:
    """The k that is used whatever the BCVI says, if there is one."""
    return settings.k or (PRESETS[settings.preset].k if settings.preset else None)


@lru_cache(maxsize=8)
def effective_settings(settings: Settings) -> Settings:
    """The settings with the options that a preset, or another option, implies."""
    if settings.preset:
        preset = PRESETS[settings.preset]
        return settings.replace(
            mask=preset.mask if settings.mask == "none" else settings.mask,
            align=preset.align if settings.align is None else settings.align,
            bias=True,
            smooth=settings.smooth or DEFAULT_SMOOTHING,
        )
    return settings.replace(bias=True) if settings.save_bias else settings


_USED_BY = {
    "gamma": ("WP",),
    "zero_start": ("WP", "WI", "NC"),
    "correlation": ("WP", "WI", "NC", "PB"),
    "p": ("DB",),
    "q": ("DB",),
    "neighbors": ("CVNN",),
    "compactness": ("CVNN",),
}


def unused_option_warnings(settings: Settings) -> list[str]:
    """A warning for each option that was set, and changes nothing."""
    needs = {
        "common_scale": ("--shared-k", settings.shared_k),
        "fill_holes": ("--region", settings.region),
        "lesion_sensitivity": ("--lesions", settings.lesions),
        "fuzzifier": ("--method fcm or pcm", settings.method in ("fcm", "pcm")),
        "linkage": ("--method hierarchical", settings.method == "hierarchical"),
    }
    for name, starts in _USED_BY.items():
        is_used = any(index.startswith((*starts, "ALL", "VOTE")) for index in settings.index)
        needs[name] = f"an index that uses it, such as {starts[0]}", is_used
    notes = [
        f"{flag_of(name)} does nothing without {need}."
        for name, (need, is_met) in needs.items()
        if not is_met and getattr(settings, name) != getattr(DEFAULTS, name)
    ]
    if settings.shared_k and settings.preset and PRESETS[settings.preset].k:
        notes.append(
            f"--preset {settings.preset} fits each input's own centres, even with --shared-k."
        )
    least = {"moderate": 4, "many": 6}.get(settings.prior, 2)
    if settings.alpha is None and settings.kmax < least:
        notes.append(
            f"The prior {settings.prior} favours k from {least}, but kmax is {settings.kmax}. "
            "Raise kmax."
        )
    return notes


def map_paths(settings: Settings, convert: Callable[[str], str]) -> Settings:
    if not companion_files(settings):
        return settings
    is_file = settings.mask not in (*NAMED_MASKS, IN_MEMORY)
    channels = [path if path == IN_MEMORY else convert(path) for path in settings.channel]
    return settings.replace(
        mask=convert(settings.mask) if is_file else settings.mask, channel=channels
    )
