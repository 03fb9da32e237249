"""Checking the options of a longitudinal comparison, and segmenting each of its visits."""

import os
from collections.abc import Sequence
from datetime import date
from typing import Any

from .._support import checks as check
from .._support.progress import report
from .._support.threads import in_parallel
from .._support.types import FilePath
from ..brain.presets import measure_brain
from ..brain.result import BrainMeasurements
from ..brain.warning_codes import prefix_warning
from ..errors import BcviError, Cancelled, DataError, SettingsError
from ..image.scan import Scan
from ..io.visit_dates import parse_date
from ..settings.companion_paths import is_pattern
from ..settings.settings import Settings
from .companions import settings_for_scan
from .inputs import as_scan, load_inputs, take_in_memory
from .resolve_settings import image_settings
from .stages import Stages

PreparedVisit = tuple[Scan, Settings, Any, list[Any]]  # with any mask and channels in memory
SegmentedVisit = tuple[BrainMeasurements, list[str]]  # with its warnings
CHANGE_OPTIONS = ("lesions", "lesion_sensitivity", "channel", "mask", "volume", "max_pixels")
BRAIN = Settings(preset="brain")
_SHARED_MASKS = "brain", "nonzero", "auto"


def check_dates(dates: Sequence[date | str], count: int) -> list[date]:
    found = [] if isinstance(dates, str) else list(map(parse_date, dates))
    if len(found) != count or None in found:
        raise SettingsError(f"Give {count} dates, one for each visit, such as 2024-03-01.")
    return list(filter(None, found))


def visit_options(place: int, count: int, options: dict[str, Any]) -> dict[str, Any]:
    own = {check.one_of("option", name, CHANGE_OPTIONS): each for name, each in options.items()}
    for name in {"channel", "mask"} & {name for name, each in own.items() if each is not None}:
        given = own[name]
        listed = given if isinstance(given, list | tuple) else [given]
        is_name = len(listed) == 1 and isinstance(listed[0], str | os.PathLike)
        is_shared = is_name and (is_pattern(os.fspath(listed[0])) or listed[0] in _SHARED_MASKS)
        if listed and not is_shared and len(listed) != count:
            raise SettingsError(f"Give one {name} for each visit, or a pattern that names them.")
        own[name] = (listed[0 if is_shared else place]) if listed else None
    return own


def segment_visits(visits: Sequence[PreparedVisit | Stages]) -> list[SegmentedVisit]:
    report(0, "Fitting the atlas to each visit")
    return list(in_parallel(lambda place: _segment_visit(place, visits[place]), range(len(visits))))


def prepare_visit(
    visit: Scan | FilePath | Stages, options: dict[str, Any]
) -> PreparedVisit | Stages:
    if isinstance(visit, Stages):
        return visit
    mask, channels = take_in_memory(options)
    settings = image_settings(options, BRAIN)
    scan = as_scan(visit, settings)
    settings = settings_for_scan(scan, settings)
    return scan, settings, mask, [e for e in channels if not isinstance(e, str | os.PathLike)]


def _segment_visit(place: int, visit: PreparedVisit | Stages) -> SegmentedVisit:
    scan = visit.scan if isinstance(visit, Stages) else visit[0]
    name = scan.name or f"Visit {place + 1}"
    try:
        if isinstance(visit, Stages):
            measured, notes = visit.brain, visit.warnings
        else:
            measured, notes = measure_brain(load_inputs(*visit), visit[1])
    except (Cancelled, SettingsError):
        raise
    except BcviError as error:
        raise type(error)(f"{name}: {error}") from error
    if measured is None:
        raise DataError(f"{name} is not a 3-D brain scan that the atlas fits.")
    if not measured.scan.spacing:
        raise DataError(f"{name} has no voxel size, without which change cannot be measured.")
    return measured, [prefix_warning(f"{name}: ", note) for note in notes]
