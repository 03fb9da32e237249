"""The surfaces of the labels that are shown, for the 3-D view and for export."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.errors import DataError
from bcvi_imaging.image.scan import affine_of

from .app_state import Changed
from .overlays import shown_overlays
from .session import Session

if TYPE_CHECKING:
    from bcvi_imaging.plots.solid import Solid

OUTLINE_COLOUR = (90, 255, 90)
NOTHING_SHOWN = "Nothing is shown. Turn on a layer, and tick the rows that you want."
Surfaces = tuple[list[Array], list[list[int]]]


def surface_job(session: Session) -> Callable[[], Surfaces]:
    """A job for a task. Structures take the place of the tissues that they are made of."""
    overlays, scan = shown_overlays(session), session.viewport.contrasts[0]
    outlines = session.history.edits.outlines.values()
    if session.view.map_layers & set(overlays):
        overlays.pop("tissue", None)

    def make() -> Surfaces:
        from bcvi_imaging.regions.surfaces import mesh_surface

        affine = affine_of(scan)
        surfaces = [mesh_surface(marks.mask(scan.shape), affine) for marks in outlines]
        colours = [list(OUTLINE_COLOUR)] * len(surfaces)
        for overlay in overlays.values():
            labels = overlay.whole()
            surfaces += [mesh_surface(labels == label, affine) for label in overlay.shown]
            colours += overlay.colours[overlay.shown].tolist()
        if not sum(map(len, surfaces)):
            raise DataError(NOTHING_SHOWN)
        return surfaces, colours

    return make


def mesh_job(session: Session) -> Callable[[], bytes]:
    make = surface_job(session)

    def packed() -> bytes:
        from bcvi_imaging.io.writers.stl import stl_bytes

        return stl_bytes(np.concatenate(make()[0]))

    return packed


class SurfaceBuilder:
    """It works only while the 3-D view is on screen."""

    def __init__(self, session: Session, show: Callable[[], None]) -> None:
        self._session, self._show = session, show
        self.solid: Solid | None = None
        self.why_not = ""
        self._made_for: object = None
        relabelled = Changed.CLUSTERS | Changed.EDITED | Changed.MEASUREMENTS
        session.listen(relabelled, self._forget)
        session.listen(relabelled | Changed.VIEW, self._follow)
        session.listen(Changed.SCAN, lambda: self._keep(None))

    def _forget(self) -> None:
        self._made_for = None

    def _follow(self) -> None:
        session, view = self._session, self._session.view
        wanted = view.layers, view.hidden_structures
        if view.mode != "solid" or wanted == self._made_for or not view.plane:
            return
        self._made_for, make = wanted, surface_job(session)

        def build() -> "Solid":
            from bcvi_imaging.plots.solid import Solid

            solid = Solid.of(*make())
            solid.picture(np.eye(3), 1, 1, 1)  # compiles here, and not in the window's thread
            return solid

        failed = partial(self._keep, None)
        session.tasks.start("solid", "Making the surfaces", build, self._keep, failed)

    def _keep(self, solid: "Solid | None", why_not: str = "") -> None:
        self.solid, self.why_not = solid, why_not
        self._show()
