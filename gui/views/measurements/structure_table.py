"""The table of a brain's structures."""

from PySide6.QtWidgets import QWidget

from bcvi_imaging.brain.structures.rows import STRUCTURE_COLOURS, Structure

from ...model.app_state import Changed
from ...model.overlays import go_to_label
from ...model.scan.measurements import structure_name
from ...model.session import Session
from ..common.tables import RowTable, TableRow
from ..common.widgets import button, column, row

_TIP = "ICV is the intracranial volume. A dash means that a size is not known, or is cut off."


class StructureTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, headings = session, ("Structure", "ml", "% of ICV")
        self.table = RowTable(
            "Structures", headings, self._go_to, first_number=1, ticked=self._tick
        )
        buttons = row(
            button("Show all", "Tick every structure", lambda: self._hide(set())),
            button("Only this", "Untick the others, but for its other side", self._keep_one),
            None,
        )
        self.setLayout(column((self.table, 1), buttons, gap=2))
        session.listen(Changed.MEASUREMENTS | Changed.VIEW, self._fill)

    @property
    def _rows(self) -> list[Structure]:
        return self._session.measurements.rows("structures")

    def _go_to(self, place: int) -> None:
        go_to_label(self._session, "structures", self._rows[place].number)

    def _tick(self, place: int) -> None:
        number = self._rows[place].number
        self._hide({*self._session.view.hidden_structures} ^ {number})

    def _keep_one(self) -> None:
        rows, place = self._rows, self.table.currentIndex().row()
        if 0 <= place < len(rows):
            self._hide({each.number for each in rows if each.name != rows[place].name})

    def _hide(self, numbers: set[int]) -> None:
        self._session.viewport.look(hidden_structures=frozenset(numbers))
        self._session.viewport.show_layer("structures")

    def _fill(self) -> None:
        rows, hidden = [], self._session.view.hidden_structures
        for each in self._rows:
            volume = "–" if each.volume_ml is None else f"{each.volume_ml:,.2f}"
            share = "–" if each.icv_fraction is None else f"{100 * each.icv_fraction:.2f}"
            colour = STRUCTURE_COLOURS[each.number].tolist()
            rows.append(
                TableRow(
                    (structure_name(each), volume, share), colour, _TIP, each.number not in hidden
                )
            )
        self.table.show_rows(rows)
