"""The clicked region, which follows the k on screen."""

import operator
from functools import partial

import numpy as np

from bcvi_imaging.image.planes import Cut, planes_of
from bcvi_imaging.pipeline.segmentation import Segmentation, stages_of
from bcvi_imaging.regions.region import Region

from ..app_state import AppState, Changed


class RegionPick:
    def __init__(self, hub: AppState) -> None:
        self._hub = hub
        self.point: tuple[int, ...] | None = None
        self.fill_holes = False
        self.found: Region | None = None
        hub.listen(Changed.SHOWN | Changed.EDITED, self._measure)

    def pick(self, point: tuple[int, ...] | None) -> None:
        self.point = point
        self._measure()

    def set_fill_holes(self, fill_holes: bool) -> None:
        self.fill_holes = fill_holes
        self._measure()

    def _measure(self) -> None:
        hub, point, fill_holes = self._hub, self.point, self.fill_holes
        result, k = hub.result, hub.shown_k
        hub.tasks.cancel("region")
        if result and point and _is_inside(result, k, point):
            self.found = None  # the last one belongs to another k or point
            measure = partial(result.region, point, k, fill_holes=fill_holes)
            hub.tasks.start("region", "Measuring the region", measure, self._show)
        else:
            self.point = None
            self._show(None)

    def _show(self, region: Region | None) -> None:
        self.found = region
        self._hub.announce(Changed.REGION)


def _is_inside(result: Segmentation, k: int, point: tuple[int, ...]) -> bool:
    shape, plane = result.scan.shape, planes_of(result.scan)[0]
    if len(point) != len(shape) or not all(map(operator.lt, point, shape)):
        return False
    row, column, index = plane.place(point)
    cut = Cut(plane, index, np.array([row]), np.array([column]))
    return bool(stages_of(result).labelling(k).labels_in(cut).any())
