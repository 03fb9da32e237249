"""The named outlines: making, choosing and measuring them. Their pixels are among the edits."""

import itertools
import time
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bcvi_imaging._support.progress import checkpoint
from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Plane
from bcvi_imaging.image.sizes import area_mm2, format_size, volume_ml
from bcvi_imaging.regions.region import format_region, measure_region, region_record
from bcvi_imaging.segmentation.edits import Marks

from ..app_state import AppState, Changed
from ..scan.viewport import Viewport
from .history import History
from .prompts import Prompt, Voxel, box_through

_PAUSE = 0.15  # seconds in which another stroke or undo makes measuring needless


class OutlineEditor:
    def __init__(self, app: AppState, viewport: Viewport, history: History) -> None:
        self._app, self._viewport, self._history = app, viewport, history
        self._chosen: str | None = None
        self._asked = Prompt()
        # By an outline's pixels, so that undoing brings back what belongs to them.
        self._prompts: WeakKeyDictionary[Marks, Prompt] = WeakKeyDictionary()
        self._records: WeakKeyDictionary[Marks, dict[str, Any]] = WeakKeyDictionary()
        self._known: list[str] = []
        app.listen(Changed.SCAN, self._records.clear)  # the pixels may have another size
        app.listen(Changed.EDITS | Changed.FITS, self._follow)
        app.listen(Changed.EDITED | Changed.FITS | Changed.OUTLINE, self._measure)

    @property
    def names(self) -> list[str]:
        return list(self._history.edits.outlines)

    @property
    def current(self) -> str | None:
        return self._chosen if self.marks else None

    @property
    def marks(self) -> Marks | None:
        return self._history.edits.outlines.get(self._chosen or "")

    @property
    def prompt(self) -> Prompt:
        if self._app.tasks.is_running("outline"):
            return self._asked
        return self._prompts.get(self.marks, Prompt()) if self.marks else Prompt()

    @property
    def record(self) -> dict[str, Any] | None:
        """The current outline's `region_record`, once it is measured."""
        return self._records.get(self.marks) if self.marks else None

    @property
    def text(self) -> str:
        if record := self.record:
            return format_region(record)
        if not self.marks:
            return ""
        scan, count = self._app.stages.scan, len(self.marks)
        return format_size(count, area_mm2(scan, count), volume_ml(scan, count))

    def choose(self, name: str | None) -> None:
        """After None, the next click or stroke starts another."""
        self._app.tasks.cancel("outline")
        self._chosen = name
        self._app.announce(Changed.OUTLINE)

    def current_or_new(self) -> str:
        usual = (f"Outline {number}" for number in itertools.count(1))
        self._chosen = self.current or next(name for name in usual if name not in self.names)
        return self._chosen

    def drag(self, plane: Plane, corners: Array) -> None:
        """A box, by the rows and columns of two corners, starts another outline."""
        thickness = (*(self._app.stages.scan.spacing or (1, 1)), 1)[plane.axes[2]]
        self.choose(None)
        index = self._viewport.view.index_in(plane)
        self._find(Prompt(box_through(plane, index, corners, thickness)))

    def click(self, voxel: Voxel) -> None:
        """Inside the outline it takes away, and elsewhere it adds."""
        marks, shape, prompt = self.marks, self._app.stages.scan.shape, self.prompt
        if marks and prompt == Prompt():
            prompt = Prompt.around(marks, shape)
        is_within = marks and np.ravel_multi_index(voxel, shape) in marks.places
        self._find(prompt.with_point(voxel, is_inside=not is_within))

    def rename(self, name: str) -> None:
        name, edits = name.strip(), self._history.edits
        if not (name and self.current) or name == self.current:
            return
        if name in edits.outlines:
            return self._app.fail(f"There is already an outline called {name}.")
        renamed = {name if key == self.current else key: v for key, v in edits.outlines.items()}
        self._app.tasks.cancel("outline")
        self._history.apply(replace(edits, outlines=renamed))

    def remove(self) -> None:
        self._app.tasks.cancel("outline")
        if self.current:
            self._history.apply(self._history.edits.with_outline(self.current, None))
            self.choose(next(reversed(self.names), None))

    def show_diameters(self) -> None:
        """Go to the slice that they lie in."""
        if record := self.record:
            ends = np.array(record["long_axis_ends"] + record["short_axis_ends"])
            planes = [self._viewport.view.plane, *self._viewport.planes]
            flat = (each for each in planes if each and np.ptp(each.place(list(ends.T))[2]) < 0.5)
            middle = tuple(np.rint(ends[:2].mean(axis=0)).astype(int).tolist())
            self._viewport.move_to(middle, next(flat, None))

    def _find(self, prompt: Prompt) -> None:
        document, self._asked = self._app.scan_document, prompt
        find = partial(prompt.places, document.stages.scan, document.channels)

        def keep(places: Array) -> None:
            name = self.current_or_new()
            edits = self._history.edits.with_outline(name, places)
            if name in edits.outlines:
                self._prompts[edits.outlines[name]] = prompt
            self._history.apply(edits)

        self._app.tasks.start("outline", "Outlining", find, keep)
        self._app.announce(Changed.OUTLINE)

    def _follow(self) -> None:
        """An outline that appears, by undoing or reopening too, becomes the current one."""
        self._chosen = next((name for name in self.names if name not in self._known), self._chosen)
        self._known = self.names

    def _measure(self) -> None:
        self._app.tasks.cancel("measure")
        if not (marks := self.marks) or self.record:
            return
        scan = self._app.stages.scan

        def keep(record: dict[str, Any]) -> None:
            self._records[marks] = record
            self._app.announce(Changed.REGION)

        def measure() -> dict[str, Any]:
            time.sleep(_PAUSE)
            checkpoint()
            return region_record(measure_region(scan, marks.mask(scan.shape), None))

        self._app.tasks.start("measure", "Measuring the outline", measure, keep)
