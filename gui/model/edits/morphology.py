"""Changes to the whole of what the tools act on. Each runs in a task, and is one step to undo.

The tasks import what they need of `tidying`, since its SciPy is slow to import.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bcvi_imaging._support.text import format_count
from bcvi_imaging._support.types import Array
from bcvi_imaging.errors import DataError
from bcvi_imaging.image.morphology import components_at
from bcvi_imaging.image.scan import pixel_sides

from ..app_state import AppState, Changed, Message
from .history import History
from .prompts import Voxel
from .targets import Target
from .tools import Tools

_PAINT_FIRST = "Paint on two slices or more, with a gap between them, and then fill."


class Morphology:
    def __init__(self, app: AppState, history: History, tools: Tools) -> None:
        self._app, self._history, self._tools = app, history, tools
        self._said: Message | None = None
        app.listen(Changed.EDITED, self._unsay)

    @property
    def _spacing(self) -> Array:
        return pixel_sides(self._app.stages.scan)

    def smooth(self) -> None:
        spacing = self._spacing

        def change(mask: Array) -> Array:
            from bcvi_imaging.regions.tidying import smooth_region

            return smooth_region(mask, spacing)

        self._reshape("Smoothing", self._tools.target, change)

    def fill_holes(self) -> None:
        """What is drawn by hand is often a ring on each slice, and open at both ends."""
        target, plane = self._tools.target, self._tools.plane
        axis = plane.axes[2] if target.kind != "labels" and plane.count > 1 else None

        def change(mask: Array) -> Array:
            from bcvi_imaging.regions.tidying import fill_region_holes

            return fill_region_holes(mask, axis)

        self._reshape("Filling holes", target, change)

    def click_part(self, voxel: Voxel) -> None:
        """Remove or keep a connected component. On the labels, of the label that was clicked."""
        target, keeps = self._tools.target, self._tools.tool.keeps
        if target.kind == "labels":
            target = replace(target, label=int(self._tools.labels_at(np.array(voxel)[:, None])[0]))

        def change(mask: Array) -> Array:
            if not mask[voxel] or (target.kind == "labels" and not target.label):
                raise DataError("Nothing of that is there. Click inside the part.")
            part = components_at(mask, [voxel])
            return np.asarray(part if keeps else mask & ~part)

        self._reshape("Finding the part", target, change)

    def fill_between(self) -> None:
        """The latest run of strokes, or else all of the current outline."""
        tools, stages, spacing = self._tools, self._app.stages, self._spacing
        run, target, shape = tools.run, tools.target, stages.scan.shape
        if len(shape) < 3 or not (run or target.kind == "outline"):
            return self._app.tell(Message(_PAINT_FIRST))
        axis, limited = (run.plane if run else tools.plane).axes[2], tools.limiter()
        target, adds = (run.target, run.adds) if run else (target, True)

        def find() -> Array:
            from bcvi_imaging.regions.tidying import interpolate_slices

            drawn = np.zeros(shape, bool) if run else target.mask_in(stages)
            drawn.flat[np.concatenate(run.pieces) if run else []] = True
            whole = interpolate_slices(drawn, axis, spacing) if drawn.any() else drawn
            if not len(places := np.flatnonzero(whole & ~drawn)):
                raise DataError(_PAINT_FIRST)
            return limited(places)

        def keep(places: Array) -> None:
            self._history.apply(target.changed(self._history.edits, places, adds=adds))
            self._say_changed(len(places))

        self._app.tasks.start("outline", "Filling between slices", find, keep, self._say)

    def _reshape(self, title: str, target: Target, change: Callable[[Array], Array]) -> None:
        stages, spacing = self._app.stages, self._spacing

        def find() -> tuple[Array, Array, Array | None]:
            from bcvi_imaging.regions.tidying import nearest_other_labels

            if not (before := target.mask_in(stages)).any():
                raise DataError("There is nothing to act on yet. Choose what the tools act on.")
            after = change(before)
            freed, heirs = before & ~after, None
            if target.kind == "labels" and freed.any():  # or it would leave holes in the brain
                labels = stages.labelling(target.k).labels()
                heirs = nearest_other_labels(labels, target.label, freed, spacing)
            if np.array_equal(before, after):
                raise DataError("That changes nothing here.")
            return np.flatnonzero(after & ~before), np.flatnonzero(freed), heirs

        def keep(answer: tuple[Array, Array, Array | None]) -> None:
            added, freed, heirs = answer
            edits = target.changed(self._history.edits, added, adds=True)
            if heirs is None:
                self._history.apply(target.changed(edits, freed, adds=False))
            else:
                self._history.apply(edits.with_label(target.k, freed, heirs))
            self._say_changed(len(added) + len(freed))

        if self._app.can_edit:
            self._app.tasks.start("outline", title, find, keep, self._say)

    def _say_changed(self, count: int) -> None:
        """The count is reported because most of the change lies on other slices."""
        unit = "voxel" if len(self._spacing) == 3 else "pixel"
        self._say(f"That changed {format_count(count, unit)}.")

    def _say(self, text: str) -> None:
        self._said = Message(text)
        self._app.tell(self._said)

    def _unsay(self) -> None:
        """Clear the last message, which no longer holds after another edit or an undo."""
        if self._said and self._app.message is self._said:
            self._app.tell(None)
