"""The rows of any measurement that has no table of its own."""

from typing import Any

from PySide6.QtWidgets import QWidget

from bcvi_imaging._support.text import printable
from bcvi_imaging.brain.measurements import Measurement

from ...model.app_state import Changed
from ...model.overlays import go_to_label
from ...model.session import Session
from ..common.tables import RowTable, TableRow
from ..common.widgets import column, label


def _format_cell(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_format_cell, value))
    return (
        "–"
        if value is None
        else f"{value:,.2f}"
        if isinstance(value, float)
        else printable(str(value))
    )


class MeasurementTable(QWidget):
    """A click goes to the row's ``point``, or else to its ``label`` or ``number`` in the map."""

    def __init__(self, session: Session, measurement: Measurement[Any]) -> None:
        super().__init__()
        self._session, self._measurement = session, measurement
        headings = [name.replace("_", " ").capitalize() for name in measurement.columns]
        stretched = measurement.columns.index("name") if "name" in measurement.columns else 0
        self.table = RowTable(
            measurement.title,
            headings,
            self._go_to,
            first_number=stretched + 1,
            stretched=stretched,
        )
        self.headline = label(elided=True)
        self.setLayout(column(self.headline, (self.table, 1), gap=2))
        session.listen(Changed.MEASUREMENTS, self._show)

    def _index_of(self, row: Any) -> int:
        """In the measurement's map, or 0."""
        label_map = self._session.measurements.maps.get(self._measurement.name)
        number = getattr(row, "label", getattr(row, "number", 0))
        return label_map.index_of.get(number, 0) if label_map else 0

    def _go_to(self, place: int) -> None:
        name = self._measurement.name
        row = self._session.measurements.rows(name)[place]
        if point := getattr(row, "point", None):
            self._session.viewport.show_point(point)
        elif index := self._index_of(row):
            go_to_label(self._session, name, index)

    def _show(self) -> None:
        measurement, shown = self._measurement, self._session.measurements
        rows, table_rows = shown.rows(measurement.name), []
        for row in rows:
            index = self._index_of(row)
            colour = shown.maps[measurement.name].colours[index].tolist() if index else None
            cells = [_format_cell(getattr(row, name)) for name in measurement.columns]
            table_rows.append(TableRow(cells, colour))
        self.table.show_rows(table_rows)
        self.headline.setText(" ".join(measurement.headline(rows)) if rows else "")
        self.headline.setVisible(bool(self.headline.text()))
