"""Choosing k for the rows of a table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bcvi_imaging._support.types import Array
from bcvi_imaging.api.select import scale_warnings
from bcvi_imaging.cluster.points import Points
from bcvi_imaging.datasets.helpers import standardize
from bcvi_imaging.errors import BcviError
from bcvi_imaging.image.sizes import Cluster
from bcvi_imaging.io.readers.tables.reader import Table
from bcvi_imaging.pipeline.resolve_settings import table_settings
from bcvi_imaging.plots.scatter import Projection, project_points
from bcvi_imaging.results.selection_files import centers_in_table_units, write_selection
from bcvi_imaging.selection.selection import Problem, Selection, evidence_of, select
from bcvi_imaging.settings.clustering import PriorOptions
from bcvi_imaging.settings.declarations import options_of
from bcvi_imaging.settings.settings import TABLE_DEFAULTS, Settings

from .app_state import AppState

SUFFIXES = (".csv", ".tsv", ".xlsx")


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


class Tables:
    def __init__(self, hub: AppState, show: Callable[[Selection, bool], None]) -> None:
        """``show`` takes a selection, and whether its fits are new."""
        self._hub, self._show = hub, show
        self.rows: TableInput | None = None
        self.flat: Projection | None = None  # the rows in the plane

    @property
    def warnings(self) -> list[str]:
        assert self.rows
        scale = [] if self.rows.is_standardised else scale_warnings(self.rows.used)
        return self.rows.whole.warnings + scale

    def open(self, rows: TableInput) -> None:
        self._compute(rows, TABLE_DEFAULTS)

    def use(self, **changes: Any) -> None:
        assert self.rows
        rows = replace(self.rows, **changes)
        if rows.used.columns:
            return self._compute(rows, self._hub.settings)
        self._refuse("Keep at least one column.")

    def change(self, options: dict[str, Any]) -> None:
        hub = self._hub
        assert self.rows and hub.selection
        try:
            hub.settings = settings = table_settings(options, hub.settings)
        except BcviError as error:
            return self._refuse(str(error))
        if set(options) <= set(options_of(PriorOptions)) and not hub.is_stale:
            self._show(replace(hub.selection, settings=settings), False)
        else:
            self._compute(self.rows, settings)

    def _compute(self, rows: TableInput, settings: Settings) -> None:
        shown = self._hub.selection
        previous = shown if rows is self.rows and shown and not shown.alternative else None

        def work() -> tuple[Selection, Projection]:
            table = rows.used
            points = Points.from_rows(standardize(table) if rows.is_standardised else table)
            problem = evidence_of(previous).problem if previous else Problem.of_table(points)
            names = [name + " (standardised)" * rows.is_standardised for name in table.columns]
            selection = select(problem, settings, previous)
            _ = selection.has_clusters  # tested here, so that the window does not wait for it
            return selection, project_points(problem.points, None, names)

        def keep(answer: tuple[Selection, Projection]) -> None:
            self.rows, self.flat = rows, answer[1]
            self._show(answer[0], True)

        self._hub.tasks.start("result", "Clustering the rows", work, keep, self._refuse)

    def _refuse(self, text: str) -> None:
        self._hub.restore_settings()
        self._hub.fail(text)

    def clusters(self, k: int) -> list[Cluster]:
        assert self.rows and self._hub.selection
        partition = self._hub.selection.partitions[k]
        centers = centers_in_table_units(
            partition, self.rows.used, standardized=self.rows.is_standardised
        )
        sizes, count = partition.sizes.astype(int).tolist(), len(self.rows.whole.values)
        return [
            Cluster(
                label=n,
                center=(*at,),
                pixels=size,
                fraction=size / count,
                area_mm2=None,
                volume_ml=None,
            )
            for n, (at, size) in enumerate(zip(centers.tolist(), sizes, strict=True), 1)
        ]

    def thumbnail(self, k: int, side: int) -> Array:
        """Each dot has its cluster's label, from 1."""
        assert self.flat and self._hub.selection
        dots, labels = self.flat.dots(self._hub.selection.partitions[k])
        shares = (dots - dots.min(axis=0)) / np.ptp(dots, axis=0).clip(1e-300)
        across, up = (2 + shares * (side - 6)).astype(int).T
        picture = np.zeros((side, side), np.uint8)
        for right, above in np.ndindex(2, 2):
            picture[side - 1 - up - above, across + right] = labels + 1
        return picture

    def save(self, folder: Path) -> None:
        """For the k on screen."""
        hub, rows, selection = self._hub, self.rows, self._hub.selection
        assert rows and selection
        if hub.shown_k != selection.k:
            selection = replace(selection, settings=selection.settings.replace(k=hub.shown_k))
        write = partial(
            write_selection,
            selection,
            rows.used,
            rows.path,
            folder,
            standardized=rows.is_standardised,
        )
        hub.start_saving(self.labels_in(folder), write, ", and the charts beside it")

    def labels_in(self, folder: Path) -> Path:
        assert self.rows
        return folder / f"{self.rows.path.stem}_labels.csv"
