"""The change since another visit."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from bcvi_imaging._support.text import printable
from bcvi_imaging.brain.longitudinal.rows import UNCHANGED, LesionChange
from bcvi_imaging.results.change import has_lesions
from bcvi_imaging.results.change_files import CHANGE_SUFFIX, default_change_name, save_change

from ...model.app_state import Changed
from ...model.session import Session
from ..common.dialogs import may_overwrite
from ..common.tables import RowTable, TableRow
from ..common.widgets import button, column, label, row


class ChangeTable(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._lesions = session, list[LesionChange]()
        self.about = label(elided=True)
        headings = "Change", "ml", "%", "Rescans"
        self.table = RowTable("Change between visits", headings, self._go_to, first_number=1)
        buttons = row(
            button("Flick", "Show the other visit (F)", session.visits.flick),
            button("Save…", "Write the numbers, the picture and the map", self._save),
            button("Close", "Take the other visit away", session.visits.close),
            None,
        )
        self.setLayout(column(self.about, (self.table, 1), buttons, gap=2))
        session.listen(Changed.VISIT, self._show)

    def _show(self) -> None:
        if not (shown := self._session.visits.shown):
            return
        change = shown.change
        lesions = change.lesions() if has_lesions(change) else []
        self._lesions = [each for each in lesions if each.status != UNCHANGED]
        rows = [
            TableRow([f"{e.status} lesion, {e.place}", f"{e.second_ml - e.first_ml:+.2f}", "", ""])
            for e in self._lesions
        ]
        for each in change.volumes().values():
            numbers = f"{each.change_ml:+,.2f}", f"{each.percent:+.2f}", f"±{each.rescan_percent}"
            rows.append(TableRow([each.name, *numbers], tip=str(each)))
        self.table.show_rows(rows, -1)
        self.about.setText(" ".join([f"To {printable(change.second.name)}.", *shown.remarks]))

    def _go_to(self, place: int) -> None:
        if place < len(self._lesions):
            self._session.viewport.show_point(self._lesions[place].point)

    def _save(self) -> None:
        shown = self._session.visits.shown
        if shown and (folder := QFileDialog.getExistingDirectory(self, "Save the change in")):
            path = Path(folder, default_change_name(shown.change) + CHANGE_SUFFIX)
            if may_overwrite(self, [path]):  # two people's scans often have the same names
                self._session.start_saving(path, lambda: save_change(shown.change, folder))
