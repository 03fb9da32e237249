"""The change between two visits."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from .._support.progress import report
from .._support.types import Array
from ..brain.lesions.rows import NO_LESIONS
from ..brain.longitudinal.rows import (
    WHOLES,
    LesionChange,
    VolumeChange,
    format_headlines,
    format_statuses,
)
from ..brain.result import BrainMeasurements
from ..errors import DataError
from ..image.scan import Scan
from ..pipeline.visits import SegmentedVisit
from .notebook_html import render_picture, render_table, render_warnings

if TYPE_CHECKING:
    from ..brain.longitudinal.deformation import VisitDeformation
    from ..brain.longitudinal.halfway_space import HalfwaySpace

_NOISIER = "Rescans were measured on 1 mm T1 scans, so expect more noise on these."


@dataclass(frozen=True, eq=False, repr=False)
class Change:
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

    def _repr_html_(self) -> str:
        from ..plots.change import change_picture

        pixels = change_picture(self.first, self.edge_shifts(), "Change", [])
        picture = render_picture(pixels, "Where the edges moved")
        return picture + render_table(self._rows) + render_warnings(self.warnings)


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
