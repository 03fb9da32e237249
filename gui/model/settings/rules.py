"""Which settings carry over to another file, and which change along with another."""

import os
from pathlib import Path
from typing import Any

from bcvi_imaging._support.text import format_list
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.companions import is_anothers_file, settings_for
from bcvi_imaging.pipeline.resolve_settings import image_settings, table_settings
from bcvi_imaging.selection.priors import NAMED_PRIORS, parse_range
from bcvi_imaging.settings.imaging import companion_files
from bcvi_imaging.settings.settings import DEFAULTS, Settings

_KEPT = ("index", "kmax", "prior", "alpha", "beta", "prior_power", "palette", "overview_palette")
_FOR_LESIONS: dict[str, Any] = {"preset": "brain", "atlas": True, "lesions": True}


def settings_for_new_file(settings: Settings, preset: str | None) -> Settings:
    """Only how k is chosen carries over, and that is in plain sight."""
    kept = {name: getattr(settings, name) for name in _KEPT}
    return DEFAULTS.replace(**kept, **(_FOR_LESIONS if preset == "lesions" else {"preset": preset}))


def settings_for_next_file(
    settings: Settings, source: Source, following: Source
) -> tuple[Settings, str]:
    """With its own mask and channels. Those that it lacks are dropped, which the text says."""
    own = settings_for(following, settings_for(source, settings)).replace(volume=None, slice=None)
    lacking = [
        path
        for path in companion_files(own)
        if is_anothers_file(path, following) or not os.path.lexists(path)
    ]
    if not lacking:
        return own, ""
    channels = [path for path in own.channel if path not in lacking]
    own = own.replace(mask="none" if own.mask in lacking else own.mask, channel=channels)
    names = format_list([Path(path).name for path in lacking])
    return own, f"{following.name} is shown without {names}, as it has no such file of its own."


def apply_options(options: dict[str, Any], settings: Settings, *, is_table: bool) -> Settings:
    if is_table:
        return table_settings(_with_fitting_prior(options, settings), settings)
    return image_settings(_with_fitting_prior(_with_lesions_in_step(options), settings), settings)


def _with_fitting_prior(options: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """A new kmax keeps the prior, stretched or cut to fit."""
    if "kmax" not in options or "prior" in options:
        return options
    extra = options["kmax"] - settings.kmax

    def resized(weights: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return weights and (weights + weights[-1:] * extra)[: len(weights) + extra]

    if alpha := resized(settings.alpha):
        return options | {"alpha": alpha, "beta": resized(settings.beta)}
    fits = settings.prior in NAMED_PRIORS or parse_range(settings.prior)[0] <= options["kmax"]
    return options | {"prior": settings.prior if fits else str(options["kmax"])}


def _with_lesions_in_step(options: dict[str, Any]) -> dict[str, Any]:
    """Finding lesions turns on what it needs, and is turned off with that."""
    if options.get("lesions"):
        return _FOR_LESIONS | options
    is_lost = options.get("preset", "brain") != "brain" or options.get("atlas") is False
    return options | {"lesions": False} if is_lost else options
