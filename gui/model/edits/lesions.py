"""Going through the lesions: choosing, rejecting and adding one."""

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.lesions.rows import LEGEND, WHITE_MATTER, Lesion

from ..app_state import AppState, Changed, Message
from ..scan.measurements import NO_LESIONS, LiveMeasurements
from ..scan.viewport import Viewport
from .history import History
from .prompts import Voxel


class LesionEditor:
    def __init__(
        self, app: AppState, viewport: Viewport, history: History, measurements: LiveMeasurements
    ) -> None:
        self._app, self._viewport, self._history = app, viewport, history
        self._measurements = measurements
        self.label = WHITE_MATTER  # of what is added
        self.current: Lesion | None = None
        self.places: Array = np.zeros(0, np.int64)  # of the current one
        self._wanted: Voxel | int | None = None  # what to choose once the list is up to date
        app.listen(Changed.FITS, self._forget)
        app.listen(Changed.MEASUREMENTS, self._follow)

    @property
    def are_sought(self) -> bool:
        return "lesions" in self._app.document.measured

    @property
    def rows(self) -> list[Lesion]:
        return self._measurements.rows("lesions")

    def label_at(self, voxel: Voxel) -> int:
        brain = self._measurements.brain
        return int(brain.lesion_labels[voxel]) if brain and self.rows else 0

    def go_to(self, place: int) -> None:
        self._measurements.wait_for_first()
        if 0 <= place < len(self.rows):
            self._choose(self.rows[place].point)
            self._viewport.show_layer("lesions")
            self._viewport.show_point(self.rows[place].point)

    def step(self, offset: int) -> None:
        if not self.are_sought:
            self._app.tell(Message(NO_LESIONS))
        elif self.rows:
            start = self.current.number - 1 if self.current else -(offset > 0)
            self.go_to((start + offset) % len(self.rows))

    def reject(self) -> None:
        """Its voxels go back to the tissues, and the next one is shown."""
        if self.current and self._app.can_edit:
            places, self._wanted = self.places, self.current.number - 1
            self._choose(None)
            self._history.apply(self._history.edits.with_lesion(places, 0))

    def click(self, voxel: Voxel) -> None:
        """Choose the lesion there, or else add one."""
        from bcvi_imaging.brain.lesions.clicking import lesion_at  # with SciPy, which is slow

        if not (self.are_sought and (brain := self._app.stages.brain)):
            return self._app.tell(Message(NO_LESIONS))
        self._measurements.wait_for_first()
        if self.label_at(voxel):
            return self._choose(voxel)
        label = self.label

        def keep(places: Array) -> None:
            self._wanted = voxel
            self._history.apply(self._history.edits.with_lesion(places, label))

        def find() -> Array:
            registered = brain.brain_segmentation.registered  # seconds, once, for a stored result
            assert registered.lesions
            lesion = lesion_at(registered.brain, registered.lesions.flair, voxel, label)
            return np.flatnonzero(lesion)

        self._app.tasks.start("outline", "Outlining", find, keep)

    def set_label(self, label: int) -> None:
        self.label = label
        self._app.announce(Changed.TOOL)

    def change_kind(self) -> None:
        """From a white-matter lesion to a mass, or back."""
        if (lesion := self.current) and self._app.can_edit:
            other = next(label for label in LEGEND if label != lesion.label)
            self._history.apply(self._history.edits.with_lesion(self.places, other))

    def _forget(self) -> None:
        self._wanted = None
        self._choose(None)

    def _follow(self) -> None:
        if self._measurements.is_behind:
            return
        wanted, self._wanted = self._wanted, None
        if isinstance(wanted, int):
            return self.go_to(min(wanted, len(self.rows) - 1))
        brain, kept = self._measurements.brain, None
        if brain and self.rows:  # a stroke may have taken away the middle of the current one
            where = np.unravel_index(self.places, brain.scan.shape)
            left = np.column_stack(where)[brain.lesion_labels[where] > 0]
            kept = tuple(left[0].tolist()) if len(left) else None
        self._choose(wanted or kept)

    def _choose(self, voxel: Voxel | None) -> None:
        brain = self._measurements.brain
        self.current, self.places = None, self.places[:0]
        if brain and voxel and self.label_at(voxel):
            number = brain.lesion_numbers[voxel]
            self.current, self.places = self.rows[number - 1], brain.lesion_places(number)
        self._app.announce(Changed.LESION)
