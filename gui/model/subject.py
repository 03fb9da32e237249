"""A stored result with its scan, read back for a look. Nothing is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from bcvi_imaging._support.threads import in_parallel
from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.lesions.rows import Lesion
from bcvi_imaging.brain.structures.rows import Structure
from bcvi_imaging.errors import ReadError
from bcvi_imaging.image.content_hash import content_hash
from bcvi_imaging.image.scan import Scan, take_slice
from bcvi_imaging.io.loading import load_scan
from bcvi_imaging.pipeline.inputs import load_inputs
from bcvi_imaging.plots.rendering import default_window
from bcvi_imaging.results.moved_inputs import find_candidate_paths, find_sources_at
from bcvi_imaging.results.reopening import RecordedInputs
from bcvi_imaging.results.saved_result import SavedResult, load_result, record_of, stored_edits
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.segmentation.palettes import distinct_colours
from bcvi_imaging.settings.imaging import ReadOptions


@dataclass(frozen=True, eq=False)
class StoredSubject:
    saved: SavedResult
    scan: Scan  # black, if it cannot be found
    maps: dict[str, Array]  # the labels, and any structures and lesions
    warnings: list[str]

    @classmethod
    def read(cls, path: Path) -> Self:
        saved = load_result(path)
        readers: dict[str, Callable[[], Any]] = {"labels": saved.labels}
        readers |= {"structures": saved.structure_labels} if "structures" in saved.outputs else {}
        readers |= {"lesions": saved.lesion_labels} if "lesions" in saved.outputs else {}
        jobs: list[Callable[[], Any]] = [lambda: _scan_of(saved), *readers.values()]
        (scan, notes), *maps = in_parallel(lambda job: job(), jobs)
        if maps[0].max() > saved.k:
            raise ReadError(f"{saved.outputs['labels']} has been changed by another program.")
        scan = replace(scan, name=saved.input, window=default_window(scan))
        kept = {
            kind: each.astype(np.uint8, copy=False)
            for kind, each in zip(readers, maps, strict=True)
        }
        return cls(saved, scan, kept, notes)

    @cached_property
    def edits(self) -> Edits:
        return stored_edits(self.saved)

    @cached_property
    def colours(self) -> Array:
        """A row for each label from 0."""
        saved, record = self.saved, record_of(self.saved)
        colours, distinct = np.array(saved.colors, np.uint8), distinct_colours(saved.k)
        if record["features"] not in ("rgb", "lab"):  # greys would not show on a grey scan
            colours = np.where(np.ptp(colours, axis=1, keepdims=True) == 0, distinct, colours)
        elif saved.settings.palette == "mean" and np.array_equal(colours, distinct):
            # Up to version 3 these were stored, whatever had been drawn.
            centres = np.array([each.center for each in saved.clusters()])
            white = 255 if self.scan.data.dtype == np.uint8 else default_window(self.scan)[1]
            colours = np.rint(255 * (centres / white).clip(0, 1)).astype(np.uint8)
        return np.vstack([np.zeros(3, np.uint8), colours])

    @cached_property
    def structures(self) -> list[Structure]:
        return self.saved.structures()

    @cached_property
    def lesions(self) -> list[Lesion]:
        return self.saved.lesions() if "lesions" in self.maps else []

    def channels(self) -> tuple[Scan, ...]:
        """They may have to be registered again, which takes a moment."""
        settings = self.saved.settings
        if settings.slice is not None or self.warnings:
            return ()
        return load_inputs(self.scan, settings.replace(mask="none")).channels


def _scan_of(saved: SavedResult) -> tuple[Scan, list[str]]:
    """Labels are never drawn on a scan that is known to be another."""
    try:
        recorded, why = RecordedInputs.of(saved), "cannot be found"
        for place in find_candidate_paths([recorded.path], recorded.folder):
            for source in find_sources_at(place, recorded.series):
                whole, index = source.read(saved.settings), saved.settings.slice
                scan = whole if index is None else take_slice(whole, index)
                is_same = content_hash(whole) == recorded.hashes[0] if recorded.hashes else None
                if scan.shape == saved.shape and (
                    is_same or (is_same is None and place == recorded.path)
                ):
                    return scan, []
                why = "has changed since it was segmented" if place == recorded.path else why
        note = f"Its scan {why}: {recorded.path}."
    except ReadError as error:
        note = str(error)
    labels = load_scan(saved.outputs["labels"], ReadOptions(max_pixels=saved.settings.max_pixels))
    blank = replace(labels, data=np.zeros_like(labels.data))
    return blank, [f"{note} Only the labels are shown."]
