"""A reference label map, and its Dice with the labels on screen."""

from functools import partial, reduce
from pathlib import Path

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.errors import DataError
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.image.resampling import match_grid
from bcvi_imaging.io.label_maps import read_labels
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.regions.overlap import pair_labels
from bcvi_imaging.segmentation.masks import as_labels
from bcvi_imaging.segmentation.preprocessing import Inputs

from ..app_state import AppState, Changed
from .outlines import OutlineEditor

DiceMatch = tuple[int | None, int | None, float]  # our label, theirs and the Dice


class ReferenceLabels:
    def __init__(self, app: AppState, outlines: OutlineEditor) -> None:
        self._app, self._outlines = app, outlines
        self.name = ""
        self.labels: Array | None = None  # to draw: where segments overlap, the highest label
        self._layers: list[Array] = []
        self.pairs: list[DiceMatch] = []
        self.wholes: dict[str, float] = {}  # the Dice with all of the map's labels together
        app.listen(Changed.SHOWN | Changed.EDITED | Changed.OUTLINE, self._score)

    def open(self, path: Path) -> None:
        read, show = partial(_read_layers, path, self._app.stages), partial(self._show, path.name)
        self._app.tasks.start("reference", f"Reading {path.name}", read, show)

    def close(self) -> None:
        self._app.tasks.cancel("reference", "dice")
        self._show("", [])

    def text(self, names: list[str]) -> str:
        scores = [
            f"{names[ours - 1]} {score:.2f} (its {theirs})"
            for ours, theirs, score in self.pairs
            if ours and theirs
        ]
        scores = [f"{name} {score:.2f}" for name, score in self.wholes.items()] + scores
        waiting = "…" if self._app.tasks.is_running("dice") else "no overlap"
        return f"Dice with {self.name}: {', '.join(scores) or waiting}"

    def _show(self, name: str, layers: list[Array]) -> None:
        self.name, self._layers = name, layers
        self.labels = reduce(np.maximum, layers) if layers else None
        self._scored(([], {}))
        self._score()

    def _score(self) -> None:
        if (theirs := self.labels) is None:
            return
        labelling, layers = self._app.stages.labelling(self._app.shown_k), self._layers
        outline, marks = self._outlines.current, self._outlines.marks

        def score() -> tuple[list[DiceMatch], dict[str, float]]:
            ours, marked = labelling.labels(), theirs != 0
            masks = {outline: marks.mask(ours.shape)} if outline and marks else {}
            if not ours.all():
                masks.setdefault("whole mask", ours > 0)
            wholes = {name: dice(mask, marked) for name, mask in masks.items()}
            return pair_labels([ours], layers, match=True), wholes

        self._app.tasks.start("dice", "Comparing the labels", score, self._scored, self._refuse)
        self._scored(([], {}))

    def _scored(self, scores: tuple[list[DiceMatch], dict[str, float]]) -> None:
        self.pairs, self.wholes = scores
        self._app.announce(Changed.REFERENCE)

    def _refuse(self, text: str) -> None:
        self.close()
        self._app.fail(text)


def _read_layers(path: Path, stages: Stages) -> list[Array]:
    scan, layers = stages.inputs.scan, []
    for layer in as_labels(read_labels(path, stages.settings.max_pixels)):
        fitted = match_grid(scan, layer, "label map", is_labels=True)
        part = Inputs(fitted).take_slice(stages.settings.slice).scan
        labels = part.data if part.valid is None else part.data * part.valid
        layers.append(labels.astype(layer.data.dtype, copy=False))
    if not any(layer.any() for layer in layers):
        raise DataError(f"{path.name} has no label anywhere on this scan.")
    return layers
