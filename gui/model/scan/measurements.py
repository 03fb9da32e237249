"""The structures on screen. They take a pass over the volume, so they follow edits in a task."""

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.result import BrainMeasurements
from bcvi_imaging.brain.structures.rows import Structure
from bcvi_imaging.pipeline.segmentation import Segmentation, stages_of

from ..app_state import AppState, Changed

NO_STRUCTURES = (
    "There are no structures. They need a volume with “Image” set to Brain MRI, “Fit the atlas” "
    "ticked in More settings, and a head that the atlas fits."
)
_LANE = "structures"


def has_structures(result: Segmentation | None) -> bool:
    return result is not None and bool(stages_of(result).atlas)


class LiveMeasurements:
    def __init__(self, hub: AppState) -> None:
        self._hub = hub
        self.shown: BrainMeasurements | None = None  # as of the last edit that has been measured
        self.is_behind = False
        hub.listen(Changed.FITS, self._start_afresh)
        hub.listen(Changed.EDITED, self._measure)

    @property
    def numbers(self) -> Array | None:
        if subject := self._hub.subject:
            return subject.maps.get("structures")
        return self.shown.numbers if self.shown else None

    @property
    def rows(self) -> list[Structure]:
        source = self._hub.subject or self.shown
        return source.structures if source else []

    def _start_afresh(self) -> None:
        self._hub.tasks.cancel(_LANE)
        self.shown = None
        self._measure()
        self._hub.announce(Changed.STRUCTURES)

    def _measure(self) -> None:
        """One at a time, so that quick strokes do not pile up threads."""
        result, tasks = self._hub.result, self._hub.tasks
        self.is_behind = tasks.is_running(_LANE)
        if result and has_structures(result) and not self.is_behind:

            def measured() -> BrainMeasurements | None:
                result.structures()
                if result.settings.lesions:
                    result.lesions()
                return stages_of(result).brain

            # Cancelling it would leave the old numbers beside the new labels.
            tasks.start(_LANE, "Measuring the structures", measured, self._show, is_vital=True)

    def _show(self, findings: BrainMeasurements | None) -> None:
        self.shown = findings
        self._hub.announce(Changed.STRUCTURES)
        if self.is_behind:
            self._measure()
