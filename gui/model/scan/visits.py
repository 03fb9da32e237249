"""Another visit of the person on screen: aligned to flick to, and with the change since."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.image.scan import Scan, origin_of
from bcvi_imaging.io.loading import find_sources, only_source
from bcvi_imaging.io.visit_dates import visit_intervals
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.pipeline.visits import BRAIN, prepare_visit, segment_visits
from bcvi_imaging.results.change import Change as VisitChange, compare_visits, format_remarks
from bcvi_imaging.results.segmentation import Segmentation

from ..app_state import AppState, Changed, Message
from .viewport import Viewport

NO_VISIT = "No other visit is open. Choose File › Open another visit."
_LANE = "visit"


@dataclass(frozen=True)
class VisitComparison:
    change: VisitChange
    aligned: Scan  # as bright as the first, so that only the anatomy flickers
    shifts: Array
    remarks: list[str]


class OtherVisit:
    def __init__(self, app: AppState, viewport: Viewport) -> None:
        self._app, self._viewport = app, viewport
        self.shown: VisitComparison | None = None
        app.listen(Changed.FITS, self.close)  # its numbers belong to the fit that has gone

    def open(self, path: Path) -> None:
        result, title = self._app.result, f"Comparing with {path.name}"
        self._app.tasks.start(_LANE, title, lambda: _compare_with(result, path), self._show)

    def close(self) -> None:
        self._app.tasks.cancel(_LANE)
        if self.shown:
            self._show(None)

    def flick(self) -> None:
        if self.shown:
            self._viewport.flick()
        else:
            self._app.tell(Message(NO_VISIT))

    def _show(self, found: VisitComparison | None) -> None:
        self.shown = found
        self._viewport.set_visit(found.aligned if found else None)
        self._app.announce(Changed.VISIT)
        if found and found.change.warnings:
            self._app.tell(Message(" ".join(found.change.warnings)))


def _compare_with(result: Segmentation, path: Path) -> VisitComparison:
    finds_lesions = result.settings.lesions and not result.settings.channel
    options = {"lesion_sensitivity": result.settings.lesion_sensitivity, "lesions": True}
    own = prepare_visit(stages_of(result) if stages_of(result).atlas else result.scan, {})
    other = prepare_visit(_scan_at(path), options if finds_lesions else {})
    (first, _), second = segment_visits([own, other])
    sources = [source for each in (first, second[0]) if (source := origin_of(each.scan).source)]
    change = compare_visits((first, []), second, next(iter(visit_intervals(sources)), None))
    aligned, inside = change.aligned(), first.numbers > 0
    gain = np.median(result.scan.data[inside]) / np.median(aligned.data[inside])
    aligned = replace(aligned, data=aligned.data * np.float32(gain))
    return VisitComparison(change, aligned, change.edge_shifts(), format_remarks(change))


def _scan_at(path: Path) -> Scan:
    """A file dialog can pick only one slice of a DICOM series."""
    source = only_source(path)[0]
    if source.series and path.is_file():
        near = (each for each in find_sources(path.parent) if each.series)
        source = next((each for each in near if path in each.series.paths), source)
    return source.read(BRAIN)
