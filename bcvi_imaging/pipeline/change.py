"""Measuring how a brain changed between visits."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import checks as check
from .._support.notebook_display import NotebookDisplay
from .._support.progress import report, reporting
from .._support.threads import in_parallel
from .._support.types import Array, FilePath, Progress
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
from ..errors import BcviError, Cancelled, DataError, SettingsError, warn_caller
from ..image.scan import Scan, origin_of
from ..io.visit_dates import parse_date, visit_dates, years_between
from ..settings.companion_paths import is_pattern
from ..settings.settings import Settings
from .companions import settings_for_scan
from .inputs import as_scan, load_inputs, take_in_memory
from .resolve_settings import image_settings
from .segmentation import Segmentation, stages_of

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
    _match: "VisitDeformation"

    @cached_property
    def _rows(self) -> list[VolumeChange]:
        from ..brain.longitudinal.volumes import measure_volume_changes

        return measure_volume_changes(self._visits, self._space, self._match, self.years)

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
        return np.asarray(self._space.matrices[0] @ np.linalg.inv(self._space.matrices[1]))

    def aligned(self) -> Scan:
        """The second scan on the first's grid. Its size is corrected only for the skull's drift."""
        from ..registration.resampling import resample_scan

        return resample_scan(self.second, self.first, self._space.rigid_matrix)

    def edge_shifts(self) -> Array:
        """float32, in the first scan's shape: how many millimetres each edge of the brain moved.

        It is negative where tissue gave way to fluid, and 0 away from the edges.
        """
        from ..brain.longitudinal.volumes import measure_edge_shifts

        brain = self._visits[0].brain_segmentation.registered.brain
        return brain.uncrop(measure_edge_shifts(self._space, self._match))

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
    return all(each.brain_segmentation.lesions is not None for each in found._visits)  # noqa: SLF001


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
    return lines + [_NOISIER] * (not is_like_the_rescans(found._space.segmentations))  # noqa: SLF001


def change(
    first: Visit,
    second: Visit,
    *,
    years: float | None = None,
    dates: Sequence[date | str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Change:
    """Measure how one brain changed between two scans of the same sequence.

    The visits are registered to a space halfway between them, and the Jacobian of that warp is
    summed over each tissue and structure. Scans of two people or of two contrasts are an error.

    Parameters
    ----------
    first, second : `Scan`, path, or the `Segmentation` of the brain preset
        A segmentation is not fitted again, and its edits count.
    years, dates : optional
        The time between the visits, or their two dates. Without either, the dates are looked for in
        DICOM headers and BIDS tables.
    progress : callable, optional
        Called with (fraction done, message). It may raise `Cancelled`.
    **options
        ``lesions`` and ``lesion_sensitivity``, as in `segment`. ``channel`` and ``mask`` each take
        a pattern, or a list with one file, scan or array for each visit.

    References
    ----------
    Reuter, Schmansky, Rosas and Fischl (2012), doi:10.1016/j.neuroimage.2012.02.084.
    """
    if years is not None and dates is not None:
        raise SettingsError("Give the years between the visits or their dates, but not both.")
    years = None if years is None else check.number("years", years, above=0)
    return _measure_changes([first, second], dates, years, progress, options)[0]


def changes(
    visits: Sequence[Visit],
    *,
    dates: Sequence[date | str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Change]:
    """As `change`, from each of two or more visits to the next."""
    if isinstance(visits, str) or not isinstance(visits, Sequence) or len(visits) < 2:
        raise SettingsError("Give a list of two visits or more, in their order.")
    return _measure_changes(visits, dates, None, progress, options)


def _measure_changes(
    visits: Sequence[Visit],
    dates: Sequence[date | str] | None,
    years: float | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> list[Change]:
    own = [visit_options(place, len(visits), options) for place in range(len(visits))]
    days = None if dates is None else check_dates(dates, len(visits))
    with reporting(progress):
        fits = segment_visits(
            list(in_parallel(lambda n: prepare_visit(visits[n], own[n]), range(len(own))))
        )
        sources = [source for each, _ in fits if (source := origin_of(each.scan).source)]
        days = days or (visit_dates(sources) if len(sources) == len(visits) else None)
        spans = [years_between(*each) or None for each in pairwise(days or ())]
        found = [
            compare_visits(*pair, years or (spans[n] if spans else None))
            for n, pair in enumerate(pairwise(fits))
        ]
        report(1, "Done")
    warn_caller(dict.fromkeys(note for each in found for note in each.warnings))
    return found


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
            findings, notes = stages_of(visit).brain, visit.warnings
        else:
            findings, notes = measure_brain(load_inputs(*visit), visit[1])
    except (Cancelled, SettingsError):
        raise
    except BcviError as error:
        raise type(error)(f"{name}: {error}") from error
    if findings is None:
        raise DataError(f"{name} is not a 3-D brain scan that the atlas fits.")
    if not findings.scan.spacing:
        raise DataError(f"{name} has no voxel size, without which change cannot be measured.")
    return findings, [f"{name}: {note}" for note in notes]


def compare_visits(first: SegmentedVisit, second: SegmentedVisit, years: float | None) -> Change:
    from ..brain.longitudinal import qc  # with SciPy, which is slow to import
    from ..brain.longitudinal.deformation import VisitDeformation
    from ..brain.longitudinal.halfway_space import HalfwaySpace

    visits = first[0], second[0]
    surveys = visits[0].brain_segmentation, visits[1].brain_segmentation
    notes = [*first[1], *second[1], *qc.check_contrasts(surveys)]
    report(0.7, "Aligning the visits")
    meeting = HalfwaySpace.of(surveys)
    notes += qc.check_registration(meeting)
    if years is not None and years < 0:
        notes.append(
            "By their dates, the second visit came first. The yearly rates allow for that."
        )
    report(0.85, "Measuring the change")
    found = Change(
        visits[0].scan, visits[1].scan, years, notes, visits, meeting, VisitDeformation.of(meeting)
    )
    found.volumes()
    return found
