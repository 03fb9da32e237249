"""Checking a caller's options, and turning them into `Settings` for a table or an image."""

import os
from collections.abc import Mapping
from typing import Any

from .._support import checks as check
from ..errors import SettingsError
from ..indices.table import expand_indices
from ..segmentation.palettes import check_palette
from ..selection.priors import make_prior, prior_options
from ..settings.clustering import METHODS, TABLE_KMEANS_STARTS
from ..settings.settings import DEFAULTS, TABLE_DEFAULTS, TABLE_OPTIONS, Settings

_BY_KMEANS = ("kmeans", "auto")


def table_settings(options: Mapping[str, Any], base: Settings = TABLE_DEFAULTS) -> Settings:
    for name in options:
        check.one_of("option", name, TABLE_OPTIONS)
    settings = _apply_options(base, options)
    if "method" not in options and settings.index != base.index:
        settings = settings.replace(method=_method_for(settings, base))
    if "index" not in options and settings.method != base.method:
        settings = settings.replace(index=_index_for(settings))
    if "PERSISTENCE" in settings.index and settings.method != "density":
        raise SettingsError("The index PERSISTENCE needs the method density.")
    if settings.method in _BY_KMEANS and base.method not in _BY_KMEANS and "starts" not in options:
        settings = settings.replace(starts=TABLE_KMEANS_STARTS)
    return settings


def _method_for(settings: Settings, base: Settings) -> str:
    if "PERSISTENCE" in settings.index:
        return "density"
    is_vote = settings.index == ("VOTE",)  # fuzzy c-means often misses a small group
    return "kmeans" if is_vote and base.method != "auto" else base.method


def _index_for(settings: Settings) -> tuple[str, ...]:
    usable = tuple(name for name in settings.index if name != "PERSISTENCE")
    own = {"density": ("PERSISTENCE",), "auto": ("VOTE",)}
    return own.get(settings.method, usable or TABLE_DEFAULTS.index)


def image_settings(options: Mapping[str, Any], base: Settings = DEFAULTS) -> Settings:
    """Settings that have passed every check that needs no image."""
    if not isinstance(base, Settings):
        raise SettingsError("settings must be a Settings, such as load_result(path).settings.")
    options = dict(options)
    if str(options.get("mask")) == "brain" and os.path.isfile("brain"):  # that file wins
        options["mask"] = "./brain"
    if "palette" in options:  # naming the default one asks for it in the overview too
        options = {"overview_palette": "mean" if options["palette"] == "mean" else None} | options
    settings = _apply_options(base, options)
    _require_image_method(settings)
    if settings.lesions and not (settings.preset == "brain" and settings.atlas):
        raise SettingsError("Finding lesions needs the brain preset, with its atlas.")
    check_palette(settings.palette)
    check_palette(settings.overview_palette or settings.palette)
    return settings


def _apply_options(settings: Settings, options: Mapping[str, Any]) -> Settings:
    """`Settings.replace` for any kind of prior, with the checks that need the index table."""
    options = dict(options)
    prior = prior_options(options.pop("prior")) if "prior" in options else {}
    settings = settings.replace(**prior | options)
    expand_indices(settings.index)
    make_prior(settings, settings.kmax)
    return settings


def _require_image_method(settings: Settings) -> None:
    if settings.resample:
        raise SettingsError("resample is for tables only: an image's pixels are not independent.")
    if "PERSISTENCE" in settings.index:
        raise SettingsError("The index PERSISTENCE is for tables only, with the method density.")
    for_images = [name for name, title in METHODS.titles.items() if title]
    if settings.method not in for_images:
        raise SettingsError(
            f"The method {settings.method} is for tables only. For images choose from: "
            f"{', '.join(for_images)}."
        )
