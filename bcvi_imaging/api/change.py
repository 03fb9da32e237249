"""`change` and `changes`: measuring how a brain changed between visits."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from .._support import checks as check
from .._support.progress import report, reporting
from .._support.threads import in_parallel
from .._support.types import FilePath, Progress
from ..errors import SettingsError, warn_caller
from ..image.scan import Scan, origin_of
from ..io.visit_dates import visit_dates, years_between
from ..pipeline.stages import stages_of
from ..pipeline.visits import check_dates, prepare_visit, segment_visits, visit_options
from ..results.change import Change, compare_visits
from ..results.segmentation import Segmentation

Visit = Scan | FilePath | Segmentation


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
        given = [stages_of(each) if isinstance(each, Segmentation) else each for each in visits]
        prepared = in_parallel(lambda n: prepare_visit(given[n], own[n]), range(len(own)))
        fits = segment_visits(list(prepared))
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
