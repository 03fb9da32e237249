"""The clicked region, which follows the k on screen."""

import operator
from collections.abc import Callable
from functools import partial

from bcvi_imaging._types import Array
from bcvi_imaging.labelling.segmentation import Segmentation, stages_of
from bcvi_imaging.regions.region import Region

from .hub import Change, Hub


class RegionPick:
    def __init__(self, hub: Hub, shown: Callable[[], tuple[Segmentation | None, int]]) -> None:
        self._hub, self._shown = hub, shown
        self.point: tuple[int, ...] | None = None
        self.fill_holes = False
        self.found: Region | None = None
        hub.listen(Change.SHOWN, self._measure)

    def pick(self, point: tuple[int, ...] | None) -> None:
        self.point = point
        self._measure()

    def set_fill_holes(self, fill_holes: bool) -> None:
        self.fill_holes = fill_holes
        self._measure()

    def _measure(self) -> None:
        hub, point, fill_holes = self._hub, self.point, self.fill_holes
        result, k = self._shown()
        hub.tasks.cancel("region")
        if result and point and _is_inside(stages_of(result).pixels.table.codes, point):
            self.found = None  # the last one belongs to another k or point
            measure = partial(result.region, point, k, fill_holes=fill_holes)
            hub.tasks.start("region", "Measuring the region", measure, self._show)
        else:
            self.point = None
            self._show(None)

    def _show(self, region: Region | None) -> None:
        self.found = region
        self._hub.announce(Change.REGION)


def _is_inside(codes: Array, point: tuple[int, ...]) -> bool:
    fits = len(point) == codes.ndim and all(map(operator.lt, point, codes.shape))
    return fits and bool(codes[point])
