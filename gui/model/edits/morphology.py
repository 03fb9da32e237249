"""Changes to the whole of what the tools act on. Each runs in a task, and is one step to undo."""

from collections.abc import Callable
from dataclasses import replace
from types import ModuleType

import numpy as np

from bcvi_imaging._support.text import format_count
from bcvi_imaging._support.types import Array
from bcvi_imaging.errors import DataError
from bcvi_imaging.image.morphology import components_at

from ..app_state import AppState, Changed, Message
from .history import History
from .prompts import Voxel
from .targets import Target
from .tools import Tools

_PAINT_FIRST = "Paint on two slices or more, with a gap between them, and then fill."


def _tidying() -> ModuleType:
    from bcvi_imaging.regions import tidying  # with SciPy, which is slow to import

    return tidying


class Morphology:
    def __init__(self, hub: AppState, history: History, tools: Tools) -> None:
        self._hub, self._history, self._tools = hub, history, tools
        self._said: Message | None = None
        hub.listen(Changed.EDITED, self._unsay)

    @property
    def _spacing(self) -> Array:
        assert self._hub.result
        scan = self._hub.result.scan
        return np.array(scan.spacing or (1.0,) * len(scan.shape))

    def smooth(self) -> None:
        spacing = self._spacing
        self._reshape("Smoothing", self._tools.target, lambda m: _tidying().smoothed(m, spacing))

    def fill_holes(self) -> None:
        """What is drawn by hand is often a ring on each slice, and open at both ends."""
        target, plane = self._tools.target, self._tools.plane
        axis = plane.axes[2] if target.kind != "labels" and plane.count > 1 else None
        self._reshape("Filling holes", target, lambda mask: _tidying().without_holes(mask, axis))

    def click_part(self, voxel: Voxel) -> None:
        """Of the labels, it is the one that was clicked."""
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
        tools, result, spacing = self._tools, self._hub.result, self._spacing
        assert result
        run, target, shape = tools.run, tools.target, result.scan.shape
        if len(shape) < 3 or not (run or target.kind == "outline"):
            return self._hub.tell(Message(_PAINT_FIRST))
        axis, limited = (run.plane if run else tools.plane).axes[2], tools.limiter()
        target, adds = (run.target, run.adds) if run else (target, True)

        def find() -> Array:
            drawn = np.zeros(shape, bool) if run else target.mask_in(result)
            drawn.flat[np.concatenate(run.pieces) if run else []] = True
            whole = _tidying().between_slices(drawn, axis, spacing) if drawn.any() else drawn
            if not len(places := np.flatnonzero(whole & ~drawn)):
                raise DataError(_PAINT_FIRST)
            return limited(places)

        def keep(places: Array) -> None:
            self._history.apply(target.changed(self._history.edits, places, adds=adds))
            self._say_changed(len(places))

        self._hub.tasks.start("outline", "Filling between slices", find, keep, self._say)

    def _reshape(self, title: str, target: Target, change: Callable[[Array], Array]) -> None:
        result, spacing = self._hub.result, self._spacing
        assert result

        def find() -> tuple[Array, Array, Array | None]:
            if not (before := target.mask_in(result)).any():
                raise DataError("There is nothing to act on yet. Choose what the tools act on.")
            after = change(before)
            freed, heirs = before & ~after, None
            if target.kind == "labels" and freed.any():  # or it would leave holes in the brain
                labels = result.labels(target.k)
                heirs = _tidying().nearest_others(labels, target.label, freed, spacing)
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

        if not self._hub.is_stale:
            self._hub.tasks.start("outline", title, find, keep, self._say)

    def _say_changed(self, count: int) -> None:
        """Most of them lie on other slices, out of sight."""
        unit = "voxel" if len(self._spacing) == 3 else "pixel"
        self._say(f"That changed {format_count(count, unit)}.")

    def _say(self, text: str) -> None:
        self._said = Message(text)
        self._hub.tell(self._said)

    def _unsay(self) -> None:
        """It no longer holds after another edit, or an undo."""
        if self._said and self._hub.message is self._said:
            self._hub.tell(None)
