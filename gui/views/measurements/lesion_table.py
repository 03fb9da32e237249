"""The list of lesions, and the buttons that go through it."""

from PySide6.QtWidgets import QWidget

from bcvi_imaging.brain.lesions.rows import CAVEAT, LEGEND, Lesion, format_lesions

from ...model.app_state import Changed
from ...model.session import Session
from ..common.tables import RowTable, TableRow
from ..common.widgets import button, column, label, row


def _row_of(lesion: Lesion) -> TableRow:
    (kind, colour), sizes = LEGEND[lesion.label], ((lesion.volume_ml, 3), (lesion.diameter_mm, 0))
    numbers = ["–" if size is None else f"{size:,.{digits}f}" for size, digits in sizes]
    cells = str(lesion.number), lesion.place, lesion.side, *numbers
    return TableRow(cells, colour, f"{kind}. {CAVEAT}")


class LesionTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, lesions = session, session.lesions
        headings, self.total = ("No.", "Place", "Side", "ml", "mm"), label(elided=True)
        self.table = RowTable("Lesions", headings, lesions.go_to, first_number=3, stretched=1)
        self.reject = button("Reject", "It is no lesion (Delete)", lesions.reject)
        self.kind = button("Other kind", "White matter, or a mass", lesions.change_kind)
        buttons = row(
            button("‹", "The one before (comma)", lambda: lesions.step(-1)),
            button("›", "The next one (full stop)", lambda: lesions.step(1)),
            self.reject,
            self.kind,
            button("Add", "Then click it (A)", lambda: session.tools.choose(name="lesion")),
            None,
        )
        self.setLayout(column(self.total, (self.table, 1), buttons, gap=2))
        session.listen(Changed.LESION | Changed.MEASUREMENTS, self._show)

    def _show(self) -> None:
        rows, current = self._session.lesions.rows, self._session.lesions.current
        self.table.show_rows(list(map(_row_of, rows)), current.number - 1 if current else -1)
        self.total.setText(format_lesions(rows))
        for control in (self.reject, self.kind):
            control.setEnabled(bool(current and self._session.document.can_edit))
