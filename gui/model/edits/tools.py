"""The current editing tool, its options, and painting with it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Plane
from bcvi_imaging.image.scan import channels_last
from bcvi_imaging.segmentation.edits import Edits, Ruler

from ..app_state import AppState, Changed, Message
from ..scan.measurements import NO_LESIONS
from ..scan.viewport import Viewport
from .brushes import Pixel, sweep_ball, sweep_disc
from .history import History
from .lesions import LesionEditor
from .outlines import OutlineEditor
from .targets import Target, edited_target

# Each one's title and key.
TOOLS = {
    "look": ("Look", "V"),
    "outline": ("Outline", "L"),
    "brush": ("Brush", "B"),
    "eraser": ("Eraser", "E"),
    "part": ("Keep or remove a part", "P"),
    "ruler": ("Ruler", "M"),
    "lesion": ("Add a lesion", "A"),
}
LEAST_WIDTH, MOST_WIDTH = 0.1, 500.0


@dataclass(frozen=True)
class Tool:
    name: str = "look"
    target: str = "labels"
    width: float = 6.0  # in mm, or in pixels where their size is unknown
    is_ball: bool = False
    limit: str | int = "anything"  # what it paints over: or "values", or one label
    values: tuple[float, float] = (0.0, 255.0)
    keeps: bool = False  # the part that is clicked, and removes the rest

    @property
    def paints(self) -> bool:
        return self.name in ("brush", "eraser")

    @property
    def has_target(self) -> bool:
        return self.paints or self.name == "part"

    @property
    def is_for_outlines(self) -> bool:
        return self.name == "outline" or (self.has_target and self.target == "outline")

    @property
    def is_for_lesions(self) -> bool:
        return self.name == "lesion" or self.target == "lesions"


@dataclass(frozen=True)
class StrokeRun:
    """Strokes of one kind that follow each other, between whose slices one can fill."""

    target: Target
    adds: bool
    plane: Plane
    pieces: tuple[Array, ...] = ()


class Tools:
    def __init__(
        self,
        app: AppState,
        viewport: Viewport,
        history: History,
        outlines: OutlineEditor,
        lesions: LesionEditor,
    ) -> None:
        self._app, self._viewport, self._history, self._outlines = app, viewport, history, outlines
        self._lesions, self.tool = lesions, Tool()
        # By the edits that they led to, so that undoing takes them back too.
        self._runs: WeakKeyDictionary[Edits, StrokeRun] = WeakKeyDictionary()
        app.listen(Changed.FITS, self._follow)
        app.listen(Changed.SCAN, lambda: self._set(limit="anything"))

    def _follow(self) -> None:
        if self.tool.is_for_lesions and not self._lesions.are_sought:
            self._set(name="look", target="labels")

    def _set(self, **choice: Any) -> None:
        self.tool = replace(self.tool, **choice)
        self._app.announce(Changed.TOOL)

    def choose(self, **choice: Any) -> None:
        if "name" in choice and (target := self._likely_target(choice["name"])):
            choice = {"target": target} | choice
        if choice.get("limit") == "values" != self.tool.limit:
            low, high = self._viewport.view.window
            choice = {"values": ((low + high) / 2, high)} | choice
        chosen = replace(self.tool, **choice)
        if chosen.target == "rulers" and chosen.name != "eraser":
            chosen = replace(chosen, target="labels")
        if chosen.is_for_lesions and not self._lesions.are_sought:
            self._app.tell(Message(NO_LESIONS))
            chosen = self.tool
        self._set(**vars(chosen))

    def _likely_target(self, name: str) -> str | None:
        """What a newly chosen tool should act on: the outline or lesion that was just worked on."""
        if self.tool.name in ("look", "lesion") and self._lesions.current:
            return "lesions"
        if self.tool.name == "outline" and self._outlines.current:
            return "outline"
        past = self._history.past
        if name == "eraser" != self.tool.name and past:
            return edited_target(past[-1].current.edits, self._history.edits, self._app.shown_k)
        return None

    def widen(self, factor: float) -> None:
        self.choose(width=min(max(self.tool.width * factor, LEAST_WIDTH), MOST_WIDTH))

    @property
    def plane(self) -> Plane:
        assert self._viewport.view.plane
        return self._viewport.view.plane

    @property
    def target(self) -> Target:
        k, tool = self._app.shown_k, self.tool
        kind = tool.target if tool.has_target else self._likely_target("eraser") or tool.target
        if kind == "outline":
            return Target(kind, k, outline=self._outlines.current or "")
        if kind == "lesions":
            return Target(kind, k, (self._lesions.current or self._lesions).label)
        if kind == "mask":
            return Target(kind, k)
        return Target("labels", k, min(self._viewport.view.cluster, k))

    @property
    def run(self) -> StrokeRun | None:
        return self._runs.get(self._history.edits)

    def labels_at(self, where: Any) -> Array:
        return self._app.stages.labelling(self._app.shown_k).labels_at(tuple(where))

    def limiter(self) -> Callable[[Array], Array]:
        """A function that filters flat indices down to those that the brush may paint over."""
        tool, scan = self.tool, self._viewport.contrast

        def limited(places: Array) -> Array:
            where = np.unravel_index(places, scan.shape)
            if tool.limit == "values":
                values = channels_last(scan)[where]
                values = values if values.ndim == 1 else values.mean(axis=1)
                return np.asarray(places[(values >= tool.values[0]) & (values <= tool.values[1])])
            if tool.limit == "anything":
                return places
            return np.asarray(places[self.labels_at(where) == tool.limit])

        return limited

    def paint(self, plane: Plane, start: Pixel, end: Pixel) -> None:
        """One piece of a stroke, which lasts until the history's `end_stroke`."""
        tool, edits, index = self.tool, self._history.edits, self._viewport.view.index_in(plane)
        if tool.is_ball and plane.count > 1:
            thickness = (self._viewport.contrasts[0].spacing or (1, 1, 1))[plane.axes[2]]
            covered = sweep_ball(plane, index, start, end, tool.width, thickness)
        else:
            covered = sweep_disc(plane, index, start, end, tool.width)
        if tool.target == "rulers":
            return self._erase_rulers(covered)
        places, adds = self.limiter()(covered), tool.name == "brush"
        if not len(places) or not (adds or tool.target != "outline" or self._outlines.current):
            return
        self._app.tasks.cancel("outline")
        target = self.target
        if layer := {"labels": "tissue", "lesions": "lesions"}.get(target.kind):
            self._viewport.show_layer(layer)
        if target.kind == "outline":
            target = replace(target, outline=self._outlines.current_or_new())
        run, before = StrokeRun(target, adds, plane), self.run
        pieces = before.pieces if before and replace(before, pieces=()) == run else ()
        edits = target.changed(edits, places, adds=adds)
        self._runs[edits] = replace(run, pieces=(*pieces, covered))
        self._history.apply(edits, is_stroke=True)

    def measure(self, ruler: Ruler) -> None:
        edits = self._history.edits
        if ruler[0] != ruler[1]:
            self._history.apply(replace(edits, rulers=(*edits.rulers, ruler)))

    def _erase_rulers(self, covered: Array) -> None:
        edits, shape = self._history.edits, self._viewport.contrasts[0].shape

        def is_touched(ruler: Ruler) -> bool:
            line = np.linspace(*ruler, 1 + np.ptp(ruler, axis=0).max()).round().astype(int)
            return bool(np.isin(np.ravel_multi_index(tuple(line.T), shape), covered).any())

        if (kept := tuple(each for each in edits.rulers if not is_touched(each))) != edits.rulers:
            self._history.apply(replace(edits, rulers=kept), is_stroke=True)
