"""The names, colours and visibility that the user gave the clusters."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.pipeline.appearance import label_colours, label_names
from bcvi_imaging.pipeline.segmentation import Segmentation, stages_of
from bcvi_imaging.results.saved_result import SavedResult, stored_edits
from bcvi_imaging.segmentation.palettes import overlay_palette

from ..app_state import AppState, Changed
from .handwork import Colour, Handwork
from .history import History, has_same_clusters


class ClusterStyles:
    def __init__(self, hub: AppState, history: History) -> None:
        self._hub, self._history = hub, history
        self.hidden: dict[int, set[int]] = defaultdict(set)  # labels, by k. Undoing leaves them
        self._selection: object = None
        self._usual: dict[Hashable, Any] = {}

    def names(self, result: Segmentation, k: int) -> list[str]:
        usual, own = self._kept(result, label_names, k), self._history.state.current.names
        return [own.get((k, label), name) for label, name in enumerate(usual, 1)]

    def colours(self, result: Segmentation, k: int, *, over_scan: bool = False) -> Array:
        """A row for each label from 0."""
        palette = result.settings.palette
        palette = overlay_palette(palette) if over_scan else palette
        colours = np.array(self._kept(result, label_colours, k, palette))
        for (own_k, label), colour in self._history.state.current.colours.items():
            if own_k == k:
                colours[label] = colour
        return colours

    def _kept(self, result: Segmentation, make: Callable[..., Any], k: int, *more: str) -> Any:
        """Every repaint asks for the usual names and colours, which no brush changes."""
        stages = stages_of(result)
        if stages.selection is not self._selection:
            self._selection, self._usual = stages.selection, {}
        key = k, stages.edits.merges.get(k), *more
        if key not in self._usual:
            self._usual[key] = make(stages, k, *more)
        return self._usual[key]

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
        self._hub.announce(Changed.STYLE)

    def set_colours_aside(self) -> bool:
        """Gives whether there were any."""
        work = self._history.state.current
        self._history.change_to(replace(work, colours={}), Handwork(colours=work.colours))
        return bool(work.colours)

    def carry_over(self, earlier: Segmentation, later: Segmentation) -> None:
        """Clusters that a new fit has moved are no longer hidden."""
        for k in [k for k in self.hidden if not has_same_clusters(earlier, later, k)]:
            del self.hidden[k]


def stored_handwork(saved: SavedResult, result: Segmentation) -> Handwork:
    """Its edits, and those of its names and colours that ``result`` would not have by itself."""
    k, stages, names, colours = saved.k, stages_of(result), {}, {}
    if k in result.k_values:
        palettes = saved.settings.palette, overlay_palette(saved.settings.palette)
        usual = [label_colours(stages, k, name) for name in palettes]
        for label, (name, colour) in enumerate(zip(saved.names, saved.colors, strict=True), 1):
            if name not in ("", label_names(stages, k)[label - 1]):
                names[k, label] = name
            if all(tuple(table[label]) != colour for table in usual):
                colours[k, label] = colour
    return Handwork(stored_edits(saved), names, colours)
