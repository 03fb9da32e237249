"""Longitudinal change: segmenting each visit, comparing two, and the result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .._support import checks as check
from .._support.notebook_display import NotebookDisplay
from .._support.progress import report
from .._support.threads import in_parallel
from .._support.types import Array, FilePath
from ..brain.lesions.rows import NO_LESIONS
from ..brain.longitudinal.rows import (
    WHOLES,
    LesionChange,
    VolumeChange,
    format_headlines,
    format_statuses,
)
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
from .segmentation import Segmentation
from .stages import stages_of

if TYPE_CHECKING:
    from ..brain.longitudinal.deformation import VisitDeformation
    from ..brain.longitudinal.halfway_space import HalfwaySpace

Visit = Scan | FilePath | Segmentation
PreparedVisit = tuple[
    Scan, Settings, Any, list[Any]
]  # with any mask and channels that are in memory
SegmentedVisit = tuple[BrainMeasurements, list[str]]  # with its warnings
CHANGE_OPTIONS = ("lesions", "lesion_sensitivity", "channel", "mask", "volume", "max_pixels")
BRAIN = Settings(preset="brain")
_SHARED_MASKS = "brain", "nonzero", "auto"
_NOISIER = "Rescans were measured on 1 mm T1 scans, so expect more noise on these."


@dataclass(frozen=True, eq=False, repr=False)
class Change(NotebookDisplay):
    """The result of `change`. A loss is negative.

    Attributes
    ----------
    first, second
        The two scans.
    years
        From the first to the second, if that is known.
    warnings
        What deserves a look.
    """

    first: Scan
    second: Scan
    years: float | None
    warnings: list[str]
    _visits: tuple[BrainMeasurements, BrainMeasurements]
    _space: "HalfwaySpace"
    _deformation: "VisitDeformation"

    @cached_property
    def _rows(self) -> list[VolumeChange]:
        from ..brain.longitudinal.volumes import measure_volume_changes

        return measure_volume_changes(self._visits, self._space, self._deformation, self.years)

    def volumes(self) -> dict[str, VolumeChange]:
        """By name: the tissues, the brain, the ventricles, and each structure that both show."""
        return {row.name: row for row in self._rows}

    @property
    def percent(self) -> dict[str, float]:
        """For "CSF", "GM", "WM" and "brain", which is GM and WM together."""
        return {row.name: row.percent for row in self._rows if row.name in WHOLES}

    @property
    def ml(self) -> dict[str, float]:
        """The same changes in millilitres."""
        return {row.name: row.change_ml for row in self._rows if row.name in WHOLES}

    @property
    def scale_drift_percent(self) -> float | None:
        """The skull's apparent change in volume, which was taken out. None without two skulls."""
        drift = self._space.skull_growth
        return None if drift is None else 100 * drift

    @property
    def matrix(self) -> Array:
        """4 × 4 and affine, from the second scan's RAS millimetres to the first's."""
        return self._space.matrix

    def aligned(self) -> Scan:
        """The second scan on the first's grid. Its size is corrected only for the skull's drift."""
        from ..registration.resampling import resample_scan

        return resample_scan(self.second, self.first, self._space.rigid_matrix)

    def edge_shifts(self) -> Array:
        """float32, in the first scan's shape: how many millimetres each edge of the brain moved.

        It is negative where tissue gave way to fluid, and 0 away from the edges.
        """
        from ..brain.longitudinal.volumes import measure_edge_shifts

        brain = self._space.brains[0]
        return brain.uncrop(measure_edge_shifts(self._space, self._deformation))

    def lesions(self) -> list[LesionChange]:
        """What became of each lesion, with those that changed first."""
        if not has_lesions(self):
            raise DataError(NO_LESIONS)
        return list(self._lesions)

    @cached_property
    def _lesions(self) -> list[LesionChange]:
        from ..brain.longitudinal.lesions import measure_lesion_changes

        return measure_lesion_changes(self._visits, self._space)

    def __repr__(self) -> str:
        return "\n".join([*format_headlines(self._rows), *format_remarks(self)])


def has_lesions(found: Change) -> bool:
    return all(each.maps.lesions is not None for each in found._visits)  # noqa: SLF001


def format_remarks(found: Change) -> list[str]:
    """What goes below the numbers."""
    from ..brain.longitudinal.qc import is_like_the_rescans

    lines = [format_statuses(each.status for each in found.lesions())] if has_lesions(found) else []
    if (drift := found.scale_drift_percent) is None:
        lines.append("Without both skulls, a drift in the scanner's scale counts as change.")
    else:
        lines.append(
            f"A drift in scale of {drift:+.2f}% by volume, seen in the skull, is taken out."
        )
    is_alike = is_like_the_rescans(found._space.segmentations)  # noqa: SLF001
    return lines if is_alike else [*lines, _NOISIER]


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


def segment_visits(visits: Sequence[PreparedVisit | Segmentation]) -> list[SegmentedVisit]:
    report(0, "Fitting the atlas to each visit")
    return list(in_parallel(lambda place: _segment_visit(place, visits[place]), range(len(visits))))


def prepare_visit(visit: Visit, options: dict[str, Any]) -> PreparedVisit | Segmentation:
    if isinstance(visit, Segmentation):
        return visit
    mask, channels = take_in_memory(options)
    settings = image_settings(options, BRAIN)
    scan = as_scan(visit, settings)
    settings = settings_for_scan(scan, settings)
    return scan, settings, mask, [e for e in channels if not isinstance(e, str | os.PathLike)]


def _segment_visit(place: int, visit: PreparedVisit | Segmentation) -> SegmentedVisit:
    scan = visit.scan if isinstance(visit, Segmentation) else visit[0]
    name = scan.name or f"Visit {place + 1}"
    try:
        if isinstance(visit, Segmentation):
            measured, notes = stages_of(visit).brain, visit.warnings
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


def compare_visits(first: SegmentedVisit, second: SegmentedVisit, years: float | None) -> Change:
    from ..brain.longitudinal import qc  # with SciPy, which is slow to import
    from ..brain.longitudinal.deformation import VisitDeformation
    from ..brain.longitudinal.halfway_space import HalfwaySpace

    visits = first[0], second[0]
    segmentations = visits[0].brain_segmentation, visits[1].brain_segmentation
    notes = [*first[1], *second[1], *qc.check_contrasts(segmentations)]
    report(0.7, "Aligning the visits")
    space = HalfwaySpace.of(segmentations)
    notes += qc.check_registration(space)
    if years is not None and years < 0:
        notes.append(
            "By their dates, the second visit came first. The yearly rates allow for that."
        )
    report(0.85, "Measuring the change")
    deformation = VisitDeformation.of(space)
    found = Change(visits[0].scan, visits[1].scan, years, notes, visits, space, deformation)
    found.volumes()
    return found
