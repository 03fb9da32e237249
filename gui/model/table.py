"""Choosing k for the rows of a table."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bcvi_imaging.cluster.points import Points
from bcvi_imaging.datasets.helpers import standardize
from bcvi_imaging.plots.scatter import project_points
from bcvi_imaging.results.selection_files import write_selection
from bcvi_imaging.selection.selection import Problem, Selection, evidence_of, select
from bcvi_imaging.settings.settings import Settings

from .app_state import AppState
from .documents import TableDocument, TableInput


class Tables:
    def __init__(self, app: AppState, show: Callable[[TableDocument], None]) -> None:
        self._app, self._show = app, show

    @property
    def document(self) -> TableDocument:
        """Only while a table is on screen."""
        assert isinstance(self._app.document, TableDocument)
        return self._app.document

    def use(self, **changes: Any) -> None:
        """Other columns, or another scaling."""
        rows = replace(self.document.rows, **changes)
        if rows.used.columns:
            return self.fit(rows, self._app.settings)
        self._refuse("Keep at least one column.")

    def fit_again(self, settings: Settings) -> None:
        selection = self.document.selection
        self.fit(self.document.rows, settings, None if selection.alternative else selection)

    def fit(self, rows: TableInput, settings: Settings, previous: Selection | None = None) -> None:
        def work() -> TableDocument:
            table, ending = rows.used, " (standardised)" if rows.is_standardised else ""
            points = Points.from_rows(standardize(table) if rows.is_standardised else table)
            problem = evidence_of(previous).problem if previous else Problem.of_table(points)
            selection = select(problem, settings, previous)
            _ = selection.has_clusters  # tested here, so that the window does not wait for it
            names = [name + ending for name in table.columns]
            return TableDocument(rows, selection, project_points(problem.points, None, names))

        self._app.tasks.start("result", "Clustering the rows", work, self._show, self._refuse)

    def _refuse(self, text: str) -> None:
        self._app.restore_settings()
        self._app.fail(text)

    def save(self, folder: Path) -> None:
        """For the k on screen."""
        app, rows, selection = self._app, self.document.rows, self.document.selection
        if app.shown_k != selection.k:
            selection = replace(selection, settings=selection.settings.replace(k=app.shown_k))

        def write() -> None:
            is_scaled = rows.is_standardised
            write_selection(selection, rows.used, rows.path, folder, standardized=is_scaled)

        app.start_saving(self.labels_in(folder), write, ", and the charts beside it")

    def labels_in(self, folder: Path) -> Path:
        return folder / f"{self.document.rows.path.stem}_labels.csv"
