"""The clicked region, which follows the k on screen."""

import operator
from functools import partial

import numpy as np

from bcvi_imaging.image.planes import Cut, Plane, planes_of
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.regions.region import MeasuredRegion

from ..app_state import AppState, Changed


class RegionPick:
    def __init__(self, app: AppState) -> None:
        self._app = app
        self.point: tuple[int, ...] | None = None
        self.fill_holes = False
        self.found: MeasuredRegion | None = None
        app.listen(Changed.SHOWN | Changed.EDITED, self._measure)

    def pick(self, point: tuple[int, ...] | None) -> None:
        self.point = point
        self._measure()

    def set_fill_holes(self, fill_holes: bool) -> None:
        self.fill_holes = fill_holes
        self._measure()

    def _measure(self) -> None:
        app, point, fill_holes = self._app, self.point, self.fill_holes
        app.tasks.cancel("region")
        if point and _is_inside(app.stages, app.shown_k, point):
            self.found = None  # the last one belongs to another k or point
            measure = partial(app.result.region, point, app.shown_k, fill_holes=fill_holes)
            app.tasks.start("region", "Measuring the region", measure, self._show)
        else:
            self.point = None
            self._show(None)

    def _show(self, region: MeasuredRegion | None) -> None:
        self.found = region
        self._app.announce(Changed.REGION)


def _is_inside(stages: Stages, k: int, point: tuple[int, ...]) -> bool:
    shape, plane = stages.scan.shape, planes_of(stages.scan)[0]
    if len(point) != len(shape) or not all(map(operator.lt, point, shape)):
        return False
    return bool(stages.labelling(k).labels_in(cut_at(plane, point)).any())


def cut_at(plane: Plane, voxel: tuple[int, ...]) -> Cut:
    """Of that one voxel."""
    row, column, index = plane.place(voxel)
    return Cut(plane, index, np.array([row]), np.array([column]))
