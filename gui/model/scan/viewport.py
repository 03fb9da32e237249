"""Where the user is looking, and how the image is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.atlas.regions import REGIONS
from bcvi_imaging.image.planes import Plane, planes_of
from bcvi_imaging.image.scan import Scan
from bcvi_imaging.pipeline.segmentation import Segmentation, stages_of
from bcvi_imaging.plots import rendering

from ..app_state import AppState, Changed, Message
from ..subject import StoredSubject
from .measurements import has_structures

NO_BIAS_FIELD = (
    "No shading was corrected. Tick “Tissue preset”, or “Correct shading” in More settings."
)
_LEAST_ZOOM, _MOST_ZOOM = 1.0, 200.0
OVERLAID = ("overlay", "planes", "solid")
BIAS_MODES = ("corrected", "field")
_FIT_MODES = ("membership", "uncertainty", *BIAS_MODES)
_NO_FIT = "A stored result has only its labels. Choose “Correct” to fit it again."
_ONE_PLANE = "This image has only one plane."
Shares = tuple[float, float]


@dataclass(frozen=True)
class View:
    plane: Plane | None = None
    point: tuple[int, ...] = ()  # the crosshair, as an index into the scan
    is_pointing: bool = False  # a key or a table's row put it there, so it shows in any view
    mode: str = "side"  # a key of the layers' MODES
    layers: frozenset[str] = frozenset({"tissue", "lesions", "change"})  # those that are shown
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
    def __init__(self, hub: AppState) -> None:
        self._hub, self.view = hub, View()
        self.planes: list[Plane] = []
        self.contrasts: list[Scan] = []
        self.visit: Scan | None = None
        self._result: Segmentation | None = None
        self._is_reviewing = False

    def follow(self, result: Segmentation, *, keeps_view: bool = False) -> Changed:
        """Take a new result, and say what that changed. Another scan is shown from its middle."""
        earlier, self._result = self._result, result
        change, stages = Changed(0), stages_of(result)
        if earlier is None or earlier.scan.data is not result.scan.data:
            change = Changed.SCAN | Changed.SLICE | Changed.VIEW
            self._is_reviewing = keeps_view
            if self.view.mode == "solid" and not keeps_view:  # with no mask yet, it would be a box
                self.view = replace(self.view, mode=View.mode)
            if not (keeps_view and planes_of(result.scan) == self.planes):
                self._start(result.scan, stages.pixels.table.codes)
        self._check_layers(has_structures(result))
        if earlier is None or stages_of(earlier).pixels is not stages.pixels:
            change |= self._list_contrasts(result, is_new=bool(change))
        return change | self._check_mode()

    def follow_subject(self, subject: StoredSubject | None) -> Changed:
        """The first of a study is shown with its labels over the scan, in every plane."""
        is_first, self._result, name = not self._is_reviewing, None, self.view.plane
        self.contrasts, self.planes, self.view = [], [], replace(self.view, plane=None, contrast=0)
        if subject:
            self.contrasts = [subject.scan]
            self._start(subject.scan, subject.maps["labels"])
            same = (each for each in self.planes if name and each.name == name.name)
            self.view = replace(self.view, plane=next(same, self.planes[0]))
            if is_first or self._why_not(self.view.mode):
                self.view = replace(self.view, mode="planes" if self.planes[1:] else "overlay")
            self._is_reviewing = True
            self._check_layers("structures" in subject.maps)
        return Changed.SCAN | Changed.SLICE | Changed.VIEW

    def add_channels(self, channels: Sequence[Scan], *, shows_last: bool) -> None:
        self.contrasts = [self.contrasts[0], *channels]
        self.show_contrast(-shows_last)

    def _start(self, scan: Scan, inside: Array) -> None:
        self.planes = planes_of(scan)
        self.view = replace(
            self.view,
            window=rendering.default_window(scan),
            plane=self.planes[0],
            point=_middle(inside, self.planes[0]),
            is_pointing=False,
            **_WHOLE,
        )

    def _check_layers(self, has_structures: bool) -> None:
        if "structures" in self.view.layers and not has_structures:
            self.view = replace(self.view, layers=self.view.layers - {"structures"} | {"tissue"})

    def _check_mode(self) -> Changed:
        if not self._why_not(self.view.mode):
            return Changed(0)
        self.view = replace(self.view, mode=View.mode)
        return Changed.VIEW

    def _list_contrasts(self, result: Segmentation, *, is_new: bool) -> Changed:
        """Lesions are shown on the FLAIR that they were found on."""
        stages, before = stages_of(result), len(self.contrasts)
        self.contrasts = [result.scan, *stages.inputs.take_slice(result.settings.slice).channels]
        wanted = 0 if is_new or len(self.contrasts) != before else self.view.contrast
        if result.settings.lesions and (findings := stages.brain):
            registered = findings.brain_segmentation.registered
            assert registered.lesions
            wanted = max(
                0, registered.lesions.contrast + len(self.contrasts) - len(registered.brain.layers)
            )
        if wanted == self.view.contrast and not (is_new and wanted):
            return Changed.VIEW
        window = rendering.default_window(self.contrasts[wanted])
        self.view = replace(self.view, contrast=wanted, window=window)
        return Changed.VIEW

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
        """Structures take the place of the clusters, which can then be shown again beneath them."""
        layers = self.view.layers ^ {name}
        if name == "structures":
            layers = layers - {"tissue"} if name in layers else layers | {"tissue"}
        self.look(layers=layers)

    def look(self, **view: Any) -> None:
        self.view = replace(self.view, **view)
        self._hub.announce(Changed.VIEW)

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
            self._hub.tell(Message(reason))
            mode = self.view.mode
        self.look(mode=mode)

    def set_plane(self, plane: Plane) -> None:
        if not self.view.has_three_planes:
            self.view = replace(self.view, **_WHOLE)
        self.move_to(self.view.point, plane)

    def move_to(self, point: tuple[int, ...], plane: Plane | None = None) -> None:
        """Put the crosshair there. The slider and the keys then move through ``plane``."""
        self.view = replace(self.view, point=point, plane=plane or self.view.plane)
        self._hub.announce(Changed.SLICE)

    def set_slice(self, index: int) -> None:
        plane = self.view.plane
        if plane and (index := min(max(index, 0), plane.count - 1)) != self.view.index:
            self.move_to(plane.voxel(*plane.place(self.view.point)[:2], index))

    def step(self, slices: int) -> None:
        self.set_slice(self.view.index + slices)

    def _why_not(self, mode: str) -> str:
        """Empty if it can be shown."""
        result = self._result
        if mode in _FIT_MODES and not result:
            return _NO_FIT
        if mode in BIAS_MODES and not (result and stages_of(result).pixels.field):
            return NO_BIAS_FIELD
        return _ONE_PLANE if mode in ("planes", "solid") and len(self.planes) < 2 else ""


def _shares_of(plane: Plane, point: tuple[int, ...]) -> Shares:
    down, across = (np.add(plane.place(point)[:2], 0.5) / plane.shape).tolist()
    return down, across


def _middle(inside: Array, plane: Plane) -> tuple[int, ...]:
    """Of what is inside the mask."""
    filled = np.flatnonzero(inside.any(axis=plane.axes[:2])) if inside.ndim == 3 else [0]
    index = int(filled[len(filled) // 2]) if len(filled) else 0
    sides = (np.flatnonzero(plane.take(inside, index).any(axis=axis)) for axis in (1, 0))
    row, column = (int(each.mean()) if len(each) else 0 for each in sides)
    return plane.voxel(row, column, index)
