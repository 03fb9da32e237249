"""What is on screen: nothing, a table, a segmented scan, or a stored result."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, cast

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.brain.measurements import Measurement
from bcvi_imaging.image.planes import Cut, Plane
from bcvi_imaging.image.scan import Scan, origin_of
from bcvi_imaging.image.sizes import Cluster
from bcvi_imaging.io.readers.tables.reader import Table, scale_warnings
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.appearance import label_colours
from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.plots.scatter import Projection
from bcvi_imaging.results.saved_result import SavedResult
from bcvi_imaging.results.segmentation import Segmentation
from bcvi_imaging.results.selection_files import centers_in_table_units
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.segmentation.palettes import distinct_colours, overlay_palette
from bcvi_imaging.segmentation.pixel_table import with_background
from bcvi_imaging.segmentation.preprocessing import Inputs
from bcvi_imaging.selection.selection import Selection
from bcvi_imaging.settings.settings import Settings

FIT_AGAIN = "A stored result has only its labels, for one k. Choose Edit, “Fit again”, for more."


class Document:
    """The empty window, and what every sort of document answers. None is ever changed."""

    is_table: ClassVar[bool] = False
    has_scan: ClassVar[bool] = False
    is_stored: ClassVar[bool] = False
    has_fit: ClassVar[bool] = False  # so it has every k, and follows the prior

    @property
    def can_edit(self) -> bool:
        return False

    @property
    def selection(self) -> Selection | None:
        """Its choice of k, with the posterior, the verdict and the settings."""
        return None

    @property
    def k_values(self) -> list[int]:
        """Each k that can be shown."""
        return self.selection.posterior.k_values if self.selection else []

    @property
    def warnings(self) -> list[str]:
        return []

    @property
    def measured(self) -> dict[str, Measurement[Any]]:
        return {}

    def clusters(self, k: int) -> list[Cluster]:
        return []

    def names(self, k: int) -> list[str]:
        """Without the user's own."""
        return [each.name for each in self.clusters(k)]

    def colours(self, k: int, *, over_scan: bool) -> Array:
        """A row for each label from 0, without the user's own."""
        return with_background(distinct_colours(k))

    def is_ready(self, k: int) -> bool:
        """False while the labels of that k would take a moment to make."""
        return True

    def thumbnail(self, k: int, side: int, plane: Plane | None, index: int) -> Array:
        """As labels."""
        raise NotImplementedError

    def with_settings(self, settings: Settings) -> Self:
        """For settings that change no fit, such as the prior."""
        return self


@dataclass(frozen=True, eq=False)
class TableInput:
    """A table, and which of it is clustered."""

    path: Path
    whole: Table
    left_out: frozenset[int] = frozenset()  # columns
    is_standardised: bool = False

    @property
    def used(self) -> Table:
        kept = [n for n in range(len(self.whole.columns)) if n not in self.left_out]
        columns = [self.whole.columns[n] for n in kept]
        return replace(self.whole, values=self.whole.values[:, kept], columns=columns)


@dataclass(frozen=True, eq=False)
class TableDocument(Document):
    is_table = has_fit = True

    rows: TableInput
    _selection: Selection
    projection: Projection

    @property
    def selection(self) -> Selection:
        return self._selection

    @property
    def warnings(self) -> list[str]:
        scale = [] if self.rows.is_standardised else scale_warnings(self.rows.used)
        return self.rows.whole.warnings + scale + self.selection.warnings

    def clusters(self, k: int) -> list[Cluster]:
        rows, partition = self.rows, self.selection.partitions[k]
        centers = centers_in_table_units(partition, rows.used, standardized=rows.is_standardised)
        sizes, count = partition.sizes.astype(int).tolist(), len(rows.whole.values)
        no_sizes: dict[str, Any] = {"area_mm2": None, "volume_ml": None}
        return [
            Cluster(label=n, center=tuple(at), pixels=size, fraction=size / count, **no_sizes)
            for n, (at, size) in enumerate(zip(centers.tolist(), sizes, strict=True), 1)
        ]

    def thumbnail(self, k: int, side: int, plane: Plane | None, index: int) -> Array:
        dots, labels = self.projection.dots(self.selection.partitions[k])
        shares = (dots - dots.min(axis=0)) / np.ptp(dots, axis=0).clip(1e-300)
        across, up = (2 + shares * (side - 6)).astype(int).T
        picture = np.zeros((side, side), np.uint8)
        for right, above in np.ndindex(2, 2):
            picture[side - 1 - up - above, across + right] = labels + 1
        return picture

    def with_settings(self, settings: Settings) -> Self:
        return replace(self, _selection=replace(self.selection, settings=settings))


@dataclass(frozen=True, eq=False)
class ScanDocument(Document):
    has_scan = has_fit = True

    stages: Stages  # with the user's edits
    volume_count: int = 1  # in its file
    # Every repaint asks for the colours, which no brush changes.
    _colours: dict[Hashable, Array] = field(default_factory=dict, kw_only=True)

    @property
    def can_edit(self) -> bool:
        return True

    @cached_property
    def result(self) -> Segmentation:
        return Segmentation(self.stages)

    @property
    def selection(self) -> Selection:
        return self.stages.selection

    @property
    def k_values(self) -> list[int]:
        return self.stages.fitted_ks

    @property
    def warnings(self) -> list[str]:
        return self.stages.warnings

    @property
    def measured(self) -> dict[str, Measurement[Any]]:
        return {each.name: each for each in self.stages.measured}

    @property
    def is_colour(self) -> bool:
        return self.stages.pixels.features.kind in ("rgb", "lab")

    @property
    def source(self) -> Source:
        return cast(Source, origin_of(self.stages.scan).source)  # the app opens only files

    @property
    def inputs(self) -> Inputs | None:
        """The scan with its mask and channels, once those have been read."""
        return self.stages.inputs

    @property
    def channels(self) -> tuple[Scan, ...]:
        return self.inputs.take_slice(self.stages.settings.slice).channels if self.inputs else ()

    def clusters(self, k: int) -> list[Cluster]:
        return self.stages.clusters(k)

    def names(self, k: int) -> list[str]:
        return self.stages.names(k)

    def colours(self, k: int, *, over_scan: bool) -> Array:
        stages, palette = self.stages, self.stages.settings.palette
        palette = overlay_palette(palette) if over_scan else palette
        key = k, stages.is_chosen(k), stages.edits.merges.get(k), palette
        if key not in self._colours:
            self._colours[key] = label_colours(stages, k, palette)
        return self._colours[key]

    def is_ready(self, k: int) -> bool:
        return self.stages.labelling(k).is_ready

    def thumbnail(self, k: int, side: int, plane: Plane | None, index: int) -> Array:
        """Smoothing every k would stall scrolling, and barely shows at this size."""
        assert plane
        labelling = self.stages.labelling(k) if self.is_ready(k) else self.stages.plain(k)
        return labelling.labels_in(Cut.whole(plane, index, plane.drawn_shape(side)))

    def with_settings(self, settings: Settings) -> Self:
        return replace(self, stages=self.stages.with_settings(settings))

    def with_edits(self, edits: Edits) -> Self:
        return replace(self, stages=replace(self.stages, edits=edits))


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredDocument(ScanDocument):
    """It is shown and corrected from its stored maps, so only what is painted moves."""

    is_stored, has_fit = True, False

    saved: SavedResult
    read_inputs: Inputs | None = None
    scan_problem: str = ""  # why its labels lie on a black scan
    fingerprint: str = ""  # of its result file, as it was read or as this work last wrote it

    @property
    def can_edit(self) -> bool:
        return not self.scan_problem

    @property
    def k_values(self) -> list[int]:
        return [self.saved.k]

    @property
    def warnings(self) -> list[str]:
        return [self.scan_problem, *super().warnings] if self.scan_problem else super().warnings

    @property
    def inputs(self) -> Inputs | None:
        return self.read_inputs
