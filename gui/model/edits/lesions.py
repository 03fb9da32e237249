"""Going through the lesions: choosing, rejecting and adding one."""

from typing import TYPE_CHECKING

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.lesions.rows import WHITE_MATTER, Lesion
from bcvi_imaging.pipeline.segmentation import stages_of

from ..app_state import AppState, Changed, Message
from ..scan.measurements import LiveMeasurements
from ..scan.viewport import Viewport
from .history import History
from .prompts import Voxel

if TYPE_CHECKING:
    from bcvi_imaging.brain.segmentation import BrainSegmentation

NO_LESIONS = "Lesions were not looked for. Tick “Find lesions”, which needs Brain MRI and a FLAIR."


class LesionEditor:
    def __init__(
        self, hub: AppState, viewport: Viewport, history: History, structures: LiveMeasurements
    ) -> None:
        self._hub, self._viewport, self._history = hub, viewport, history
        self._structures = structures
        self.label = WHITE_MATTER  # of what is added
        self.current: Lesion | None = None
        self.places: Array = np.zeros(0, np.int64)  # of the current one
        self._wanted: Voxel | int | None = None  # what to choose once the list is up to date
        hub.listen(Changed.FITS, self._forget)
        hub.listen(Changed.STRUCTURES, self._follow)

    @property
    def brain_segmentation(self) -> "BrainSegmentation | None":
        """Only if lesions were looked for."""
        result = self._hub.result
        findings = stages_of(result).brain if result and result.settings.lesions else None
        return findings.brain_segmentation if findings else None

    @property
    def are_sought(self) -> bool:
        return bool(
            self.brain_segmentation or (self._hub.subject and "lesions" in self._hub.subject.maps)
        )

    @property
    def rows(self) -> list[Lesion]:
        if self._hub.subject:
            return self._hub.subject.lesions
        shown = self._structures.shown
        return shown.lesions if shown and shown.brain_segmentation.lesions is not None else []

    def label_at(self, voxel: Voxel) -> int:
        shown = self._structures.shown
        return int(shown.lesion_labels[voxel]) if shown and self.rows else 0

    def go_to(self, place: int) -> None:
        if 0 <= place < len(self.rows):
            self._choose(self.rows[place].point)
            self._viewport.show_layer("lesions")
            self._viewport.show_point(self.rows[place].point)

    def step(self, offset: int) -> None:
        if not self.are_sought:
            self._hub.tell(Message(NO_LESIONS))
        elif self.rows:
            start = self.current.number - 1 if self.current else -(offset > 0)
            self.go_to((start + offset) % len(self.rows))

    def reject(self) -> None:
        """Its voxels go back to the tissues, and the next one is shown."""
        if self.current and self._hub.result and not self._hub.is_stale:
            places, self._wanted = self.places, self.current.number - 1
            self._choose(None)
            self._history.apply(self._history.edits.with_lesion(places, 0))

    def click(self, voxel: Voxel) -> None:
        """Choose the lesion there, or else add one."""
        from bcvi_imaging.brain.lesions.clicking import lesion_at  # with SciPy, which is slow

        if not (survey := self.brain_segmentation):
            return self._hub.tell(Message(NO_LESIONS))
        if self.label_at(voxel):
            return self._choose(voxel)
        brain, found, label = survey.registered.brain, survey.registered.lesions, self.label
        assert found

        def keep(places: Array) -> None:
            self._wanted = voxel
            self._history.apply(self._history.edits.with_lesion(places, label))

        def find() -> Array:
            return np.flatnonzero(lesion_at(brain, found.flair, voxel, label))

        self._hub.tasks.start("outline", "Outlining", find, keep)

    def set_label(self, label: int) -> None:
        self.label = label
        self._hub.announce(Changed.TOOL)

    def change_kind(self) -> None:
        """From a white-matter lesion to a mass, or back."""
        if (lesion := self.current) and self._hub.result and not self._hub.is_stale:
            self._history.apply(self._history.edits.with_lesion(self.places, 3 - lesion.label))

    def _forget(self) -> None:
        self._wanted = None
        self._choose(None)

    def _follow(self) -> None:
        if self._structures.is_behind:
            return
        wanted, self._wanted = self._wanted, None
        if isinstance(wanted, int):
            return self.go_to(min(wanted, len(self.rows) - 1))
        shown, kept = self._structures.shown, None
        if shown and self.rows:  # a stroke may have taken away the middle of the current one
            where = np.unravel_index(self.places, shown.scan.shape)
            left = np.column_stack(where)[shown.lesion_labels[where] > 0]
            kept = tuple(left[0].tolist()) if len(left) else None
        self._choose(wanted or kept)

    def _choose(self, voxel: Voxel | None) -> None:
        shown = self._structures.shown
        self.current, self.places = None, self.places[:0]
        if shown and voxel and self.label_at(voxel):
            number = shown.lesion_numbers[voxel]
            self.current, self.places = self.rows[number - 1], shown.lesion_places(number)
        elif self._hub.subject:
            self.current = next((each for each in self.rows if each.point == voxel), None)
        self._hub.announce(Changed.LESION)
