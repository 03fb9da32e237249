"""The names, colours and visibility that the user gave the clusters."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.presets import measures_tissue
from bcvi_imaging.brain.tissue.names import TISSUES
from bcvi_imaging.image.sizes import cluster_name
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.results.saved_result import SavedResult, stored_edits
from bcvi_imaging.segmentation.palettes import cluster_colours, overlay_palette

from ..app_state import AppState, Changed
from ..scan.viewport import Viewport
from .handwork import Colour, Handwork
from .history import History, has_same_clusters

_ROUNDING = 2  # of a colour, in levels from 0 to 255


class ClusterStyles:
    def __init__(self, app: AppState, history: History, viewport: Viewport) -> None:
        self._app, self._history, self._viewport = app, history, viewport
        self.hidden: dict[int, set[int]] = defaultdict(set)  # labels, by k. Undoing leaves them

    @property
    def names(self) -> list[str]:
        """Of the clusters on screen."""
        k, own = self._app.shown_k, self._history.state.current.names
        return [own.get((k, n), name) for n, name in enumerate(self._app.document.names(k), 1)]

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names on screen if the user gave any of them, and else none."""
        has_own = self._app.shown_k in self._history.state.current.k_values_by_kind()["names"]
        return tuple(self.names) if has_own else ()

    def colours(self, k: int, *, over_scan: bool = False) -> Array:
        """A row for each label from 0."""
        colours = np.array(self._app.document.colours(k, over_scan=over_scan))
        for (own_k, label), colour in self._history.state.current.colours.items():
            if own_k == k:
                colours[label] = colour
        return colours

    @property
    def shown_colours(self) -> Array:
        """A stored picture is reviewed in the colours that were drawn, even over the original."""
        app = self._app
        is_as_drawn = app.document.is_stored and app.scan_document.is_colour
        over_scan = self._viewport.view.is_over_scan and not is_as_drawn
        return self.colours(app.shown_k, over_scan=over_scan)

    def restyle(
        self,
        k: int,
        label: int,
        *,
        name: str | None = None,
        colour: Colour | None = None,
        visible: bool | None = None,
    ) -> None:
        work = self._history.state.current
        if name is not None:
            names = {**work.names, (k, label): name.strip()}
            work = replace(work, names={place: each for place, each in names.items() if each})
        if colour is not None:
            work = replace(work, colours={**work.colours, (k, label): colour})
        if visible is not None:
            (self.hidden[k].discard if visible else self.hidden[k].add)(label)
        self._history.change_to(work)
        self._app.announce(Changed.STYLE)

    def set_colours_aside(self) -> bool:
        """For a new palette. It returns whether the user had any colours of their own."""
        work = self._history.state.current
        self._history.change_to(replace(work, colours={}), Handwork(colours=work.colours))
        return bool(work.colours)

    def carry_over(self, earlier: Stages, later: Stages) -> None:
        """Clusters that a new fit has moved are no longer hidden."""
        for k in [k for k in self.hidden if not has_same_clusters(earlier, later, k)]:
            del self.hidden[k]
        if earlier.stored and measures_tissue(later.settings):
            self._keep_tissue_names(earlier, later)

    def _keep_tissue_names(self, stored: Stages, fitted: Stages) -> None:
        """Only a fit can tell that a stored name such as "WM" was the user's own."""
        k, work = stored.k, self._history.state.current
        if has_same_clusters(stored, fitted, k):
            pairs = enumerate(zip(stored.names(k), fitted.names(k), strict=True), 1)
            own = {(k, n): old for n, (old, new) in pairs if old != new and old in TISSUES}
            self._history.change_to(replace(work, names={**own, **work.names}))


def stored_handwork(saved: SavedResult, stages: Stages) -> Handwork:
    """Its edits, and those of its names and colours that no fit would give."""
    k, palette, names, colours = saved.k, saved.settings.palette, {}, {}
    centres = np.array([each.center for each in saved.clusters()], float)
    palettes = palette, overlay_palette(palette)
    usual = [cluster_colours(each, centres, stages.pixels) for each in palettes]
    tissues = TISSUES if measures_tissue(saved.settings) else ()
    # Which grey a centre gets depends on the fit's range of values, which is not stored.
    has_greys = palette == "mean" and stages.pixels.features.kind not in ("rgb", "lab")
    for label, (name, colour) in enumerate(zip(saved.names, saved.colors, strict=True), 1):
        if name not in ("", cluster_name(label), *tissues):
            names[k, label] = name
        gap = min(np.abs(table[label - 1].astype(int) - colour).max() for table in usual)
        if gap > _ROUNDING and not (has_greys and len(set(colour)) == 1):
            colours[k, label] = colour
    return Handwork(stored_edits(saved), names, colours)
