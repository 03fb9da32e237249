"""Where the user is looking, and how the image is shown."""

from dataclasses import dataclass, replace
from typing import Any

from bcvi_imaging.labelling.segmentation import Segmentation, stages_of
from bcvi_imaging.plots import rendering
from bcvi_imaging.scan.planes import Plane, planes_of

from .hub import Change, Hub, Message

NO_SHADING = (
    "No shading was corrected. Tick “Tissue preset”, or “Correct shading” in More settings."
)
_LEAST_ZOOM, _MOST_ZOOM = 1.0, 200.0
SHADING_MODES = ("corrected", "field")


@dataclass(frozen=True)
class View:
    plane: Plane | None = None
    index: int = 0
    mode: str = "side"  # a key of the layers' MODES
    cluster: int = 1  # whose membership is shown
    opacity: float = rendering.OPACITY
    outlines: bool = False
    window: tuple[float, float] = (0.0, 255.0)
    zoom: float = 1.0
    centre: tuple[float, float] = (0.5, 0.5)  # down and across, as shares of the slice


class Viewport:
    def __init__(self, hub: Hub) -> None:
        self._hub, self.view = hub, View()
        self._result: Segmentation | None = None

    def follow(self, result: Segmentation) -> Change:
        """Take a new result, and say what that changed. Another scan is shown from its middle."""
        earlier, self._result = self._result, result
        change = Change(0)
        if earlier is None or earlier.scan.data is not result.scan.data:
            self.view = replace(self.view, window=rendering.default_window(result.scan))
            self._turn_to(planes_of(result.scan)[0])
            change = Change.SCAN | Change.SLICE | Change.VIEW
        if not self._can_show(self.view.mode):
            self.view, change = replace(self.view, mode=View.mode), change | Change.VIEW
        return change

    def look(self, **view: Any) -> None:
        self.view = replace(self.view, **view)
        self._hub.announce(Change.VIEW)

    def reset(self) -> None:
        if self._result:
            window = rendering.default_window(self._result.scan)
            self.look(zoom=1.0, centre=View.centre, window=window)

    def zoom_by(self, factor: float, about: tuple[float, float] | None = None) -> None:
        """``about`` stays where it is on screen."""
        view = self.view
        zoom = min(max(view.zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
        down, across = (
            at + (centre - at) * view.zoom / zoom
            for at, centre in zip(about or view.centre, view.centre, strict=True)
        )
        self.look(zoom=zoom, centre=(down, across) if zoom > _LEAST_ZOOM else View.centre)

    def set_mode(self, mode: str) -> None:
        if not self._can_show(mode):
            self._hub.tell(Message(NO_SHADING))
            mode = self.view.mode
        self.look(mode=mode)

    def set_plane(self, plane: Plane) -> None:
        self._turn_to(plane)
        self._hub.announce(Change.SLICE | Change.VIEW)

    def set_slice(self, index: int) -> None:
        plane = self.view.plane
        if plane and (index := min(max(index, 0), plane.count - 1)) != self.view.index:
            self.view = replace(self.view, index=index)
            self._hub.announce(Change.SLICE)

    def step(self, slices: int) -> None:
        self.set_slice(self.view.index + slices)

    def _can_show(self, mode: str) -> bool:
        result = self._result
        return mode not in SHADING_MODES or bool(result and stages_of(result).pixels.field)

    def _turn_to(self, plane: Plane) -> None:
        assert self._result
        index = rendering.middle_slice(self._result, plane)
        self.view = replace(self.view, plane=plane, index=index, zoom=1.0, centre=View.centre)
