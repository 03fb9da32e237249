"""Where the user is looking, and how the image is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.atlas.regions import REGIONS
from bcvi_imaging.image.planes import Plane, planes_of
from bcvi_imaging.image.scan import Scan
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.plots import rendering

from ..app_state import AppState, Changed, Message
from ..documents import FIT_AGAIN, Document, ScanDocument

NO_BIAS_FIELD = (
    "No bias field was fitted. Tick “Tissue preset”, or “Correct bias field” in More settings."
)
_LEAST_ZOOM, _MOST_ZOOM = 1.0, 200.0
OVERLAID = ("overlay", "planes", "solid")
BIAS_MODES = ("corrected", "field")
_FIT_MODES = ("membership", "uncertainty", *BIAS_MODES)
# The other layers are maps of measurements, which take the place of the clusters.
_USUAL_LAYERS = frozenset({"tissue", "lesions", "change"})
_NEW_SCAN = Changed.SCAN | Changed.SLICE | Changed.VIEW
_ONE_PLANE = "This image has only one plane."
Shares = tuple[float, float]


@dataclass(frozen=True)
class View:
    plane: Plane | None = None
    point: tuple[int, ...] = ()  # the crosshair, as an index into the scan
    is_pointing: bool = False  # a key or a table's row put it there, so it shows in any view
    mode: str = "side"  # a key of the layers' MODES
    layers: frozenset[str] = _USUAL_LAYERS  # those that are shown
    hidden_structures: frozenset[int] = frozenset(REGIONS[0].numbers)  # the CSF round the brain
    cluster: int = 1  # whose membership is shown
    contrast: int = 0  # which is shown: the scan, or one of its channels
    shows_visit: bool = False  # the other one, in place of the scan
    opacity: float = rendering.OPACITY
    outlines: bool = False
    window: tuple[float, float] = (0.0, 255.0)
    zoom: float = 1.0
    centre: tuple[float, float] = (0.5, 0.5)  # down and across, as shares of the slice
    centres: Mapping[Plane, Shares] = field(default_factory=dict)  # for each of the three planes

    @property
    def has_three_planes(self) -> bool:
        return self.mode == "planes"

    @property
    def map_layers(self) -> frozenset[str]:
        return self.layers - _USUAL_LAYERS

    @property
    def shows_crosshair(self) -> bool:
        return self.has_three_planes or self.is_pointing

    @property
    def is_over_scan(self) -> bool:
        return self.mode in OVERLAID or (self.mode == "side" and self.outlines)

    @property
    def index(self) -> int:
        return self.index_in(self.plane) if self.plane else 0

    def index_in(self, plane: Plane) -> int:
        return int(plane.place(self.point)[2])

    def centre_in(self, plane: Plane) -> Shares:
        return self.centres.get(plane, View.centre) if self.has_three_planes else self.centre


_WHOLE: dict[str, Any] = {"zoom": 1.0, "centre": View.centre, "centres": {}}


class Viewport:
    def __init__(self, app: AppState) -> None:
        self._app, self.view = app, View()
        self.planes: list[Plane] = []
        self.contrasts: list[Scan] = []
        self.visit: Scan | None = None
        self._document, self._is_in_review = Document(), False

    def follow(self, *, is_in_review: bool) -> Changed:
        """Take the new document, and say what that changed. Another scan starts at its middle."""
        earlier, self._document = self._document, self._app.document
        if not isinstance(document := self._document, ScanDocument):
            self.contrasts, self.planes = [], []
            self.view = replace(self.view, plane=None, contrast=0)
            self._is_in_review &= is_in_review
            return _NEW_SCAN
        stages = document.stages
        before = earlier.stages if isinstance(earlier, ScanDocument) else None
        is_new = not before or before.scan.data is not stages.scan.data
        if is_new:
            self._show_scan(stages, is_in_review=is_in_review)
        if not before or before.pixels is not stages.pixels or document.is_stored:
            self._list_contrasts(document, is_new=is_new)
        for name in self.view.map_layers - set(document.measured):
            self._toggle(name)
        if self._why_not(self.view.mode):
            self.view = replace(self.view, mode=self._review_mode if is_in_review else View.mode)
        return _NEW_SCAN if is_new else Changed.VIEW

    @property
    def _review_mode(self) -> str:
        return "planes" if len(self.planes) > 1 else "overlay"

    def _show_scan(self, stages: Stages, *, is_in_review: bool) -> None:
        """A review starts with the labels over the scan in every plane, and then keeps its view."""
        last, self.planes = self.view.plane, planes_of(stages.scan)
        plane, window = self.planes[0], rendering.default_window(stages.scan)
        middle = _middle(stages.pixels.table.codes, plane)
        self.view = replace(
            self.view, window=window, plane=plane, point=middle, is_pointing=False, **_WHOLE
        )
        if is_in_review:
            same = (each for each in self.planes if last and each.name == last.name)
            mode = self.view.mode if self._is_in_review else self._review_mode
            self.view = replace(self.view, plane=next(same, self.planes[0]), mode=mode)
        elif self.view.mode == "solid":  # with no mask yet, it would be a box
            self.view = replace(self.view, mode=View.mode)
        self._is_in_review = is_in_review

    def _list_contrasts(self, document: ScanDocument, *, is_new: bool) -> None:
        """Lesions are shown on the FLAIR that they were found on."""
        stages, before = document.stages, len(self.contrasts)
        self.contrasts = [stages.scan, *document.channels]
        wanted = 0 if is_new or len(self.contrasts) != before else self.view.contrast
        if "lesions" in document.measured and stages.brain:
            wanted = len(self.contrasts) - 1  # a stored result does not say which
            if document.has_fit:
                registered = stages.brain.brain_segmentation.registered
                assert registered.lesions
                layers_after = len(registered.brain.layers) - 1 - registered.lesions.contrast
                wanted = max(0, wanted - layers_after)
        if wanted != self.view.contrast or (is_new and wanted):
            window = rendering.default_window(self.contrasts[wanted])
            self.view = replace(self.view, contrast=wanted, window=window)

    @property
    def contrast(self) -> Scan:
        is_visit = self.view.shows_visit
        return self.visit if self.visit and is_visit else self.contrasts[self.view.contrast]

    def set_visit(self, aligned: Scan | None) -> None:
        self.visit = aligned
        self.look(shows_visit=False)

    def flick(self) -> None:
        if self.view.contrast:
            self.show_contrast(0)
        self.look(shows_visit=not self.view.shows_visit)

    def show_contrast(self, place: int) -> None:
        place %= len(self.contrasts)
        window = rendering.default_window(self.contrasts[place])
        self.look(contrast=place, window=window, shows_visit=False)

    def show_point(self, point: tuple[int, ...]) -> None:
        """Go to its slices, and bring it into sight if the view is zoomed in."""
        view = self.view
        if view.plane and view.zoom > _LEAST_ZOOM:
            centres = {plane: _shares_of(plane, point) for plane in self.planes}
            self.look(centre=centres[view.plane], centres=centres)
        self.view = replace(self.view, is_pointing=True)
        self.move_to(point)

    def show_layer(self, name: str) -> None:
        if name not in self.view.layers:
            self.toggle_layer(name)

    def toggle_layer(self, name: str) -> None:
        self._toggle(name)
        self._app.announce(Changed.VIEW)

    def _toggle(self, name: str) -> None:
        """A map takes the place of the clusters, which can then be shown again beneath it."""
        layers = self.view.layers ^ {name}
        if name in layers - _USUAL_LAYERS:
            layers -= {"tissue"}
        elif name not in _USUAL_LAYERS and layers <= _USUAL_LAYERS:
            layers |= {"tissue"}
        self.view = replace(self.view, layers=layers)

    def look(self, **view: Any) -> None:
        self.view = replace(self.view, **view)
        self._app.announce(Changed.VIEW)

    def reset(self) -> None:
        if self.view.plane:
            window = rendering.default_window(self.contrast)
            self.look(window=window, **_WHOLE)

    def zoom_by(self, factor: float, about: tuple[float, float] | None = None) -> None:
        """``about`` stays where it is on screen. In the three planes, the crosshair does."""
        view = self.view
        zoom = min(max(view.zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
        if zoom == _LEAST_ZOOM:
            return self.look(**_WHOLE)

        def moved(centre: Shares, fixed: Any) -> Shares:
            down, across = np.add(fixed, np.subtract(centre, fixed) * view.zoom / zoom).tolist()
            return down, across

        centres = {
            plane: moved(view.centres.get(plane, View.centre), _shares_of(plane, view.point))
            for plane in self.planes
        }
        self.look(zoom=zoom, centre=moved(view.centre, about or view.centre), centres=centres)

    def pan(self, plane: Plane, centre: Shares) -> None:
        if self.view.has_three_planes:
            self.look(centres={**self.view.centres, plane: centre})
        else:
            self.look(centre=centre)

    def set_mode(self, mode: str) -> None:
        if reason := self._why_not(mode):
            self._app.tell(Message(reason))
            mode = self.view.mode
        self.look(mode=mode)

    def set_plane(self, plane: Plane) -> None:
        if not self.view.has_three_planes:
            self.view = replace(self.view, **_WHOLE)
        self.move_to(self.view.point, plane)

    def move_to(self, point: tuple[int, ...], plane: Plane | None = None) -> None:
        """Put the crosshair there. The slider and the keys then move through ``plane``."""
        self.view = replace(self.view, point=point, plane=plane or self.view.plane)
        self._app.announce(Changed.SLICE)

    def set_slice(self, index: int) -> None:
        plane = self.view.plane
        if plane and (index := min(max(index, 0), plane.count - 1)) != self.view.index:
            self.move_to(plane.voxel(*plane.place(self.view.point)[:2], index))

    def step(self, slices: int) -> None:
        self.set_slice(self.view.index + slices)

    def _why_not(self, mode: str) -> str:
        """Empty if it can be shown."""
        if mode in _FIT_MODES and not self._document.has_fit:
            return FIT_AGAIN
        if mode in BIAS_MODES and not self._app.stages.pixels.field:
            return NO_BIAS_FIELD
        return _ONE_PLANE if mode in ("planes", "solid") and len(self.planes) < 2 else ""


def _shares_of(plane: Plane, point: tuple[int, ...]) -> Shares:
    down, across = (np.add(plane.place(point)[:2], 0.5) / plane.shape).tolist()
    return down, across


def _middle(inside: Array, plane: Plane) -> tuple[int, ...]:
    """The voxel in the middle of the mask, on its middle slice."""
    filled = np.flatnonzero(inside.any(axis=plane.axes[:2])) if inside.ndim == 3 else [0]
    index = int(filled[len(filled) // 2]) if len(filled) else 0
    sides = (np.flatnonzero(plane.take(inside, index).any(axis=axis)) for axis in (1, 0))
    row, column = (int(each.mean()) if len(each) else 0 for each in sides)
    return plane.voxel(row, column, index)
