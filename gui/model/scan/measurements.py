"""The measurements on screen. They take a pass over the volume, so they follow edits in a task."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.measurements import Legend
from bcvi_imaging.brain.result import BrainMeasurements
from bcvi_imaging.brain.stored import StoredBrain
from bcvi_imaging.brain.structures.rows import Structure
from bcvi_imaging.pipeline.stages import Stages

from ..app_state import AppState, Changed
from ..documents import Document, StoredDocument

_LANE = "measurements"
_MOST_COLOURS = 255  # in a layer, which is drawn as an 8-bit image
_NEEDS_ATLAS = (
    "They need a volume with “Image” set to Brain MRI, “Fit the atlas” ticked in More settings, "
    "and a head that the atlas fits."
)
NO_LESIONS = "Lesions were not looked for. Tick “Find lesions”, which needs Brain MRI and a FLAIR."


def explain_absence(name: str) -> str:
    """For a measurement that the result on screen lacks."""
    if name == "lesions":
        return NO_LESIONS
    return f"There are no {name.replace('_', ' ')}. {_NEEDS_ATLAS}"


@dataclass(frozen=True)
class MeasuredMap:
    """A measurement's label map, ready to draw."""

    indices: Array  # the labels themselves, unless they are too large for 8 bits
    index_of: Mapping[int, int]  # by label
    names: Mapping[int, str]  # by index
    colours: Array  # a row for each index

    @classmethod
    def of(cls, labels: Array, legend: Legend, rows: Collection[Any]) -> "MeasuredMap":
        index_of = {label: label for label in legend}
        if labels.dtype != np.uint8 or max(legend, default=0) > _MOST_COLOURS:
            index_of = {label: 1 + n % _MOST_COLOURS for n, label in enumerate(legend)}
            table = np.zeros(1 + max(int(labels.max()), *legend, 0), np.uint8)
            table[list(index_of)] = list(index_of.values())
            labels = table[labels.astype(np.intp)]
        colours = np.zeros((1 + _MOST_COLOURS, 3), np.uint8)
        for label, (_, colour) in legend.items():
            colours[index_of[label]] = colour
        plain = {each.number: structure_name(each) for each in rows if isinstance(each, Structure)}
        names = plain or {label: name for label, (name, _) in legend.items()}
        return cls(labels, index_of, {index_of[n]: name for n, name in names.items()}, colours)


def structure_name(structure: Structure) -> str:
    has_side = structure.side in ("left", "right")
    return f"{structure.side} {structure.name}" if has_side else structure.name


@dataclass(frozen=True)
class _Measured:
    rows: dict[str, list[Any]] = field(default_factory=dict)
    maps: dict[str, MeasuredMap] = field(default_factory=dict)
    brain: BrainMeasurements | None = None  # None until the task has run


def _measure(stages: Stages) -> _Measured:
    brain, rows, maps = stages.brain, stages.measurements, {}
    for each in stages.measured:
        if brain and (label_map := each.label_map):
            own = rows[each.name]
            maps[each.name] = MeasuredMap.of(label_map.labels(brain), label_map.legend(own), own)
    return _Measured(rows, maps, brain)


def _as_stored(document: StoredDocument) -> _Measured:
    """What can be shown at once, so that going through a study does not flicker."""
    rows, brain = document.saved.measurements(), document.stages.atlas
    if not isinstance(brain, StoredBrain):
        return _Measured()
    label_map, own = document.measured["structures"].label_map, rows["structures"]
    assert label_map
    numbers = MeasuredMap.of(brain.stored_numbers, label_map.legend(own), own)
    return _Measured(rows, {"structures": numbers})


def _is_unedited_stored(document: Document) -> bool:
    stages = document.stages if isinstance(document, StoredDocument) else None
    return bool(stages and stages.stored and not (stages.stored.is_edited or stages.edits))


class LiveMeasurements:
    """As of the last edit that has been measured."""

    def __init__(self, app: AppState) -> None:
        self._app, self._shown = app, _Measured()
        self.is_behind = False
        app.listen(Changed.FITS, self._start_afresh)
        app.listen(Changed.EDITED, self._start)

    def rows(self, name: str) -> list[Any]:
        return self._shown.rows.get(name, [])

    @property
    def maps(self) -> dict[str, MeasuredMap]:
        return self._shown.maps

    @property
    def brain(self) -> BrainMeasurements | None:
        return self._shown.brain

    def wait_for_first(self) -> None:
        if not self.brain:
            self._app.tasks.finish(_LANE)

    def _start_afresh(self) -> None:
        document = self._app.document
        self._app.tasks.cancel(_LANE)
        self._shown = _as_stored(document) if isinstance(document, StoredDocument) else _Measured()
        self.is_behind = False
        if not (set(document.measured) <= set(self.maps) and _is_unedited_stored(document)):
            self._start()
        self._app.announce(Changed.MEASUREMENTS)

    def _start(self) -> None:
        """One at a time, so that quick strokes do not pile up threads."""
        app = self._app
        self.is_behind = app.tasks.is_running(_LANE)
        if app.document.measured and not self.is_behind:
            # Cancelling it would leave the old numbers beside the new labels.
            work, title = partial(_measure, app.stages), "Measuring the structures"
            app.tasks.start(_LANE, title, work, self._show, is_vital=True, is_awaited=False)

    def _show(self, measured: _Measured) -> None:
        self._shown = measured
        self._app.announce(Changed.MEASUREMENTS)
        if self.is_behind:
            self._start()
