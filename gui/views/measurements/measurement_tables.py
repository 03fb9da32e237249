"""A table for each measurement. Structures and lesions have tools of their own besides."""

from typing import Any

from PySide6.QtWidgets import QWidget

from bcvi_imaging._support.text import printable
from bcvi_imaging.brain.lesions.rows import CAVEAT, LEGEND, Lesion, format_lesions
from bcvi_imaging.brain.measurements import Measurement
from bcvi_imaging.brain.structures.rows import Structure

from ...model.app_state import Changed
from ...model.overlays import go_to_label
from ...model.scan.measurements import structure_name
from ...model.session import Session
from ..common.tables import RowTable, TableRow
from ..common.widgets import button, column, label, row

_ICV_TIP = "ICV is the intracranial volume. A dash means that a size is not known, or is cut off."


def _format_cell(value: Any, digits: int = 2) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_format_cell, value))
    if isinstance(value, float):
        return f"{value:,.{digits}f}"
    return "–" if value is None else printable(str(value))


class MeasurementTable(QWidget):
    """A click goes to the row's ``point``, or else to its ``label`` or ``number`` in the map."""

    def __init__(self, session: Session, measurement: Measurement[Any]) -> None:
        super().__init__()
        self._session, self._measurement = session, measurement
        self.headline, self.table = label(elided=True), self._make_table()
        buttons = row(*self._make_buttons(), None)
        self.setLayout(column(self.headline, (self.table, 1), buttons, gap=2))
        session.listen(Changed.MEASUREMENTS, self._show)

    def _make_table(self) -> RowTable:
        title, columns = self._measurement.title, self._measurement.columns
        headings = [name.replace("_", " ").capitalize() for name in columns]
        wide = columns.index("name") if "name" in columns else 0
        return RowTable(title, headings, self._go_to, first_number=wide + 1, stretched=wide)

    def _make_buttons(self) -> list[QWidget]:
        return []

    @property
    def _rows(self) -> list[Any]:
        return self._session.measurements.rows(self._measurement.name)

    def _in_map(self, each: Any) -> tuple[int, list[int] | None]:
        """A row's index and colour, or 0 and None."""
        label_map = self._session.measurements.maps.get(self._measurement.name)
        number = getattr(each, "label", getattr(each, "number", 0))
        if label_map and (index := label_map.index_of.get(number)):
            return index, label_map.colours[index].tolist()
        return 0, None

    def _go_to(self, place: int) -> None:
        if point := getattr(self._rows[place], "point", None):
            self._session.viewport.show_point(point)
        elif index := self._in_map(self._rows[place])[0]:
            go_to_label(self._session, self._measurement.name, index)

    def _row_of(self, each: Any) -> TableRow:
        cells = [_format_cell(getattr(each, name)) for name in self._measurement.columns]
        return TableRow(cells, self._in_map(each)[1])

    def _show(self) -> None:
        rows = self._rows
        self.table.show_rows(list(map(self._row_of, rows)))
        self.headline.setText(" ".join(self._measurement.headline(rows)) if rows else "")
        self.headline.setVisible(bool(self.headline.text()))


class StructureTable(MeasurementTable):
    def _make_table(self) -> RowTable:
        self._session.listen(Changed.VIEW, self._show)
        headings = "Structure", "ml", "% of ICV"
        return RowTable("Structures", headings, self._go_to, first_number=1, ticked=self._tick)

    def _make_buttons(self) -> list[QWidget]:
        return [
            button("Show all", "Tick every structure", lambda: self._hide(set())),
            button("Only this", "Untick the others, but for its other side", self._keep_one),
        ]

    def _tick(self, place: int) -> None:
        self._hide({*self._session.view.hidden_structures} ^ {self._rows[place].number})

    def _keep_one(self) -> None:
        rows, place = self._rows, self.table.currentIndex().row()
        if 0 <= place < len(rows):
            self._hide({each.number for each in rows if each.name != rows[place].name})

    def _hide(self, numbers: set[int]) -> None:
        self._session.viewport.look(hidden_structures=frozenset(numbers))
        self._session.viewport.show_layer("structures")

    def _row_of(self, each: Structure) -> TableRow:
        percent = each.icv_fraction and 100 * each.icv_fraction
        cells = structure_name(each), _format_cell(each.volume_ml), _format_cell(percent)
        is_shown = each.number not in self._session.view.hidden_structures
        return TableRow(cells, self._in_map(each)[1], _ICV_TIP, is_shown)

    def _show(self) -> None:
        self.table.show_rows(list(map(self._row_of, self._rows)))
        self.headline.hide()  # the totals are below the clusters


class LesionTable(MeasurementTable):
    def _make_table(self) -> RowTable:
        self._session.listen(Changed.LESION, self._show)
        headings, go_to = ("No.", "Place", "Side", "ml", "mm"), self._session.lesions.go_to
        return RowTable("Lesions", headings, go_to, first_number=3, stretched=1)

    def _make_buttons(self) -> list[QWidget]:
        lesions, tools = self._session.lesions, self._session.tools
        self.reject = button("Reject", "It is no lesion (Delete)", lesions.reject)
        self.kind = button("Other kind", "White matter, or a mass", lesions.change_kind)
        self._add = button("Add", "Then click it (A)", lambda: tools.choose(name="lesion"))
        before = button("‹", "The one before (comma)", lambda: lesions.step(-1))
        following = button("›", "The next one (full stop)", lambda: lesions.step(1))
        return [before, following, self.reject, self.kind, self._add]

    def _row_of(self, each: Lesion) -> TableRow:
        kind, colour = LEGEND[each.label]
        sizes = _format_cell(each.volume_ml, 3), _format_cell(each.diameter_mm, 0)
        cells = str(each.number), each.place, each.side, *sizes
        return TableRow(cells, colour, f"{kind}. {CAVEAT}")

    def _show(self) -> None:
        rows, current = self._rows, self._session.lesions.current
        self.table.show_rows(list(map(self._row_of, rows)), current.number - 1 if current else -1)
        self.headline.setText(format_lesions(rows))
        self._add.setEnabled(self._session.document.can_edit)
        for control in (self.reject, self.kind):
            control.setEnabled(bool(current) and self._add.isEnabled())


def make_table(session: Session, measurement: Measurement[Any]) -> MeasurementTable:
    own: dict[str, type[MeasurementTable]] = {"structures": StructureTable, "lesions": LesionTable}
    return own.get(measurement.name, MeasurementTable)(session, measurement)
