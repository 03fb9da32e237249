"""Measuring how a brain changed between visits."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ._support import checks as check
from ._support.progress import report, reporting
from ._support.showing import Shown
from ._support.threads import in_parallel
from ._support.types import Array, FilePath, Progress
from .anatomy.change.rows import WHOLES, LesionChange, VolumeChange, headlines, statuses_text
from .anatomy.findings import Findings, findings_of
from .anatomy.lesions.rows import NO_LESIONS
from .anatomy.presets import findings_for
from .arguments import inputs_for, scan_of, take_in_memory
from .companions import settings_for_scan
from .errors import BcviError, Cancelled, DataError, SettingsError, warn_caller
from .options.patterns import is_pattern
from .reading.dates import dates_of, parsed_date, years_between
from .resolving import image_settings
from .scan.scan import Scan, origin_of
from .segmenting.segmentation import Segmentation, stages_of
from .settings import Settings

if TYPE_CHECKING:
    from .anatomy.change.matching import Match
    from .anatomy.change.meeting import Meeting

Visit = Scan | FilePath | Segmentation
Prepared = tuple[Scan, Settings, Any, list[Any]]  # with any mask and channels that are in memory
Fitted = tuple[Findings, list[str]]  # with its warnings
CHANGE_OPTIONS = ("lesions", "lesion_sensitivity", "channel", "mask", "volume", "max_pixels")
BRAIN = Settings(preset="brain")
_SHARED_MASKS = "brain", "nonzero", "auto"
_NOISIER = "Rescans were measured on 1 mm T1 scans, so expect more noise on these."


@dataclass(frozen=True, eq=False, repr=False)
class Change(Shown):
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
    _visits: tuple[Findings, Findings]
    _meeting: "Meeting"
    _match: "Match"

    @cached_property
    def _rows(self) -> list[VolumeChange]:
        from .anatomy.change.measuring import volume_changes

        return volume_changes(self._visits, self._meeting, self._match, self.years)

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
        drift = self._meeting.skull_growth
        return None if drift is None else 100 * drift

    @property
    def matrix(self) -> Array:
        """4 × 4 and affine, from the second scan's RAS millimetres to the first's."""
        return np.asarray(self._meeting.matrices[0] @ np.linalg.inv(self._meeting.matrices[1]))

    def aligned(self) -> Scan:
        """The second scan on the first's grid. Its size is corrected only for the skull's drift."""
        from .aligning.carrying import carried

        return carried(self.second, self.first, self._meeting.rigid_matrix)

    def edge_shifts(self) -> Array:
        """float32, in the first scan's shape: how many millimetres each edge of the brain moved.

        It is negative where tissue gave way to fluid, and 0 away from the edges.
        """
        from .anatomy.change.measuring import edge_shifts

        brain = self._visits[0].survey.located.brain
        return brain.in_scan(edge_shifts(self._meeting, self._match))

    def lesions(self) -> list[LesionChange]:
        """What became of each lesion, with those that changed first."""
        if not has_lesions(self):
            raise DataError(NO_LESIONS)
        return list(self._lesions)

    @cached_property
    def _lesions(self) -> list[LesionChange]:
        from .anatomy.change.lesions import lesion_changes

        return lesion_changes(self._visits, self._meeting)

    def __repr__(self) -> str:
        return "\n".join([*headlines(self._rows), *remarks_on(self)])


def has_lesions(found: Change) -> bool:
    return all(each.survey.lesions is not None for each in found._visits)  # noqa: SLF001


def remarks_on(found: Change) -> list[str]:
    """What goes below the numbers."""
    from .anatomy.change.checking import is_like_the_rescans

    lines = [statuses_text(each.status for each in found.lesions())] if has_lesions(found) else []
    if (drift := found.scale_drift_percent) is None:
        lines.append("Without both skulls, a drift in the scanner's scale counts as change.")
    else:
        lines.append(
            f"A drift in scale of {drift:+.2f}% by volume, seen in the skull, is taken out."
        )
    return lines + [_NOISIER] * (not is_like_the_rescans(found._meeting.surveys))  # noqa: SLF001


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
    return _changes([first, second], dates, years, progress, options)[0]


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
    return _changes(visits, dates, None, progress, options)


def _changes(
    visits: Sequence[Visit],
    dates: Sequence[date | str] | None,
    years: float | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> list[Change]:
    own = [options_of_visit(place, len(visits), options) for place in range(len(visits))]
    days = None if dates is None else checked_dates(dates, len(visits))
    with reporting(progress):
        fits = fitted(list(in_parallel(lambda n: prepared(visits[n], own[n]), range(len(own)))))
        sources = [source for each, _ in fits if (source := origin_of(each.scan).source)]
        days = days or (dates_of(sources) if len(sources) == len(visits) else None)
        spans = [years_between(*each) or None for each in pairwise(days or ())]
        found = [
            compared(*pair, years or (spans[n] if spans else None))
            for n, pair in enumerate(pairwise(fits))
        ]
        report(1, "Done")
    warn_caller(dict.fromkeys(note for each in found for note in each.warnings))
    return found


def checked_dates(dates: Sequence[date | str], count: int) -> list[date]:
    found = [] if isinstance(dates, str) else list(map(parsed_date, dates))
    if len(found) != count or None in found:
        raise SettingsError(f"Give {count} dates, one for each visit, such as 2024-03-01.")
    return list(filter(None, found))


def options_of_visit(place: int, count: int, options: dict[str, Any]) -> dict[str, Any]:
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


def fitted(visits: Sequence[Prepared | Segmentation]) -> list[Fitted]:
    report(0, "Fitting the atlas to each visit")
    return list(in_parallel(lambda place: _fitted(place, visits[place]), range(len(visits))))


def prepared(visit: Visit, options: dict[str, Any]) -> Prepared | Segmentation:
    if isinstance(visit, Segmentation):
        return visit
    mask, channels = take_in_memory(options)
    settings = image_settings(options, BRAIN)
    scan = scan_of(visit, settings)
    settings = settings_for_scan(scan, settings)
    return scan, settings, mask, [e for e in channels if not isinstance(e, str | os.PathLike)]


def _fitted(place: int, visit: Prepared | Segmentation) -> Fitted:
    scan = visit.scan if isinstance(visit, Segmentation) else visit[0]
    name = scan.name or f"Visit {place + 1}"
    try:
        if isinstance(visit, Segmentation):
            findings, notes = findings_of(stages_of(visit)), visit.warnings
        else:
            findings, notes = findings_for(inputs_for(*visit), visit[1])
    except (Cancelled, SettingsError):
        raise
    except BcviError as error:
        raise type(error)(f"{name}: {error}") from error
    if findings is None:
        raise DataError(f"{name} is not a 3-D brain scan that the atlas fits.")
    if not findings.scan.spacing:
        raise DataError(f"{name} has no voxel size, without which change cannot be measured.")
    return findings, [f"{name}: {note}" for note in notes]


def compared(first: Fitted, second: Fitted, years: float | None) -> Change:
    from .anatomy.change import checking  # with SciPy, which is slow to import
    from .anatomy.change.matching import Match
    from .anatomy.change.meeting import Meeting

    visits = first[0], second[0]
    surveys = visits[0].survey, visits[1].survey
    notes = [*first[1], *second[1], *checking.contrast_notes(surveys)]
    report(0.7, "Aligning the visits")
    meeting = Meeting.of(surveys)
    notes += checking.meeting_notes(meeting)
    if years is not None and years < 0:
        notes.append(
            "By their dates, the second visit came first. The yearly rates allow for that."
        )
    report(0.85, "Measuring the change")
    found = Change(visits[0].scan, visits[1].scan, years, notes, visits, meeting, Match.of(meeting))
    found.volumes()
    return found
