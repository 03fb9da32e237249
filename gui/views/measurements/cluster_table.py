"""The table of the clusters on screen."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QContextMenuEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QColorDialog,
    QLineEdit,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from bcvi_imaging._support.text import printable
from bcvi_imaging.image.planes import Cut
from bcvi_imaging.image.sizes import Cluster

from ...model.app_state import Changed
from ...model.overlays import go_to_label, overlays_of
from ...model.session import Session
from ..common.tables import make_compact, stretch, swatch_of
from ..common.widgets import label, silently

SWATCH, NAME, VALUE = 0, 1, 2
_Edit = QTableWidget.EditTrigger
_TYPING = _Edit.DoubleClicked | _Edit.EditKeyPressed
_Flag, _COLOUR = Qt.ItemFlag, Qt.ItemDataRole.UserRole


def size_of(clusters: list[Cluster]) -> tuple[str, str]:
    """The best size that is known, of these together, with its heading."""
    for heading, name in (("ml", "volume_ml"), ("mm²", "area_mm2")):
        if getattr(clusters[0], name) is not None:
            return heading, f"{sum(getattr(each, name) for each in clusters):,.1f}"
    return "Pixels", f"{sum(each.pixels for each in clusters):,}"


def _format_centre(centre: tuple[float, ...]) -> str:
    digits = 4 if len(centre) == 1 else 3
    parts = [f"{v:.0f}" if abs(v) >= 10 ** (digits - 1) else f"{v:#.{digits}g}" for v in centre[:3]]
    return ", ".join([*parts, "…"] if len(centre) > 3 else parts)


def list_merges(menu: QMenu, session: Session) -> None:
    """Offer to merge the cluster that is picked in the table into each of the others."""
    menu.clear()
    history = session.history
    names = [printable(name).replace("&", "&&") for name in session.styles.names]
    picked = history.merged(min(session.view.cluster, session.shown_k))
    for into, name in enumerate(names, 1):
        if into != picked and history.merged(into) == into:
            action = menu.addAction(f"Merge {names[picked - 1]} into {name}")
            action.triggered.connect(partial(history.merge, picked, into))
    if menu.isEmpty():
        menu.addAction("Nothing is left to merge").setEnabled(False)


class ClusterTable(QTableWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(0, 5)
        self._session, self._was_over_scan = session, False
        self._k = 0  # of the rows, which stay as they are while a name is typed
        self.total = label(bold=True, elided=True)  # below the table, so that it never scrolls away
        self.total.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.total.setContentsMargins(0, 0, 5, 0)
        make_compact(self, stretched=NAME)
        self.setToolTip(
            "Untick a cluster to hide it. Double-click its colour or name to change it.\n"
            "Right-click it to merge it into another."
        )
        self.itemChanged.connect(self._edited)
        self.cellDoubleClicked.connect(self._choose_colour)
        self.currentCellChanged.connect(
            lambda place, *_: session.viewport.look(cluster=max(place, 0) + 1)
        )
        self.cellClicked.connect(self._go_to)
        self.setAccessibleName("Clusters")
        session.listen(Changed.CLUSTERS | Changed.EDITS, self._fill)
        session.listen(Changed.VIEW, self._follow_pick)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.currentRow() >= 0 and self._session.document.can_edit:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Rename", lambda: self.editItem(self._cell(self.currentRow(), NAME)))
            menu.addAction("Colour…", lambda: self._choose_colour(self.currentRow(), SWATCH))
            list_merges(menu.addMenu("Merge"), self._session)
            menu.popup(event.globalPos())

    def end_typing(self) -> None:
        """Take a name that is still in its editor."""
        for editor in self.viewport().findChildren(QLineEdit):
            if editor.isVisible():
                self.commitData(editor)
                self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        self._fill()

    def _go_to(self, place: int, column: int) -> None:
        """Go to the cluster, unless it is on this slice or the row picks the brush's label."""
        session, view = self._session, self._session.view
        if view.plane and column != SWATCH and not session.tools.tool.paints:
            cut = Cut.whole(view.plane, view.index, view.plane.shape)
            if view.shows_crosshair or place + 1 not in overlays_of(session)["tissue"].in_cut(cut):
                go_to_label(session, "tissue", place + 1)

    def _follow_pick(self) -> None:
        if self._was_over_scan != self._session.view.is_over_scan:
            self._was_over_scan = self._session.view.is_over_scan
            self._fill()
        place = min(self._session.view.cluster, self.rowCount()) - 1
        if place != max(self.currentRow(), 0) and not self._is_typing:
            self.selectRow(place)

    @property
    def _is_typing(self) -> bool:
        return self.state() == QTableWidget.State.EditingState

    def _fill(self) -> None:
        session, k = self._session, self._session.shown_k
        if self._is_typing or not (clusters := session.document.clusters(k)):
            return
        self._k, names, colours = k, session.styles.names, session.styles.shown_colours
        heading = "Rows" if session.document.is_table else size_of(clusters[:1])[0]
        stretch(self, VALUE if session.document.is_table else NAME)  # a table's centres can be long
        self.setEditTriggers(_TYPING if session.document.can_edit else _Edit.NoEditTriggers)
        with silently(self):
            self.setRowCount(k)
            self.setHorizontalHeaderLabels(["Show", "Name", "Value", "Share", heading])
            for place, (cluster, name) in enumerate(zip(clusters, names, strict=True)):
                centre = _format_centre(cluster.center)
                numbers = [centre, f"{cluster.fraction:.1%}", size_of([cluster])[1]]
                if (into := session.history.merged(cluster.label)) != cluster.label:
                    numbers = [f"merged into {names[into - 1]}", "–", "–"]
                for column, text in enumerate(["", name, *numbers]):
                    self._cell(place, column).setText(text)
                swatch = self._cell(place, SWATCH)
                colour = QColor(*colours[into].tolist())
                if colour != swatch.data(_COLOUR):
                    swatch.setData(_COLOUR, colour)
                    swatch.setIcon(swatch_of(*colours[into].tolist()))
                is_shown = cluster.label not in session.styles.hidden[k]
                swatch.setCheckState(Qt.CheckState.Checked if is_shown else Qt.CheckState.Unchecked)
        self._show_total(clusters)

    def _show_total(self, clusters: list[Cluster]) -> None:
        session, (unit, size) = self._session, size_of(clusters)
        unit = "rows" if session.document.is_table else unit.lower()
        edited = "Edited by hand  ·  " if session.history.edits.touch(session.shown_k) else ""
        icv_ml = session.stages.icv_ml if session.document.has_scan else None
        icv = f"  ·  ICV {icv_ml:,.1f} ml" if icv_ml else ""
        self.total.setText(f"{edited}Total {size} {unit}{icv}")

    def _cell(self, place: int, column: int) -> QTableWidgetItem:
        if (item := self.item(place, column)) is None:
            item = QTableWidgetItem()
            extras = {SWATCH: _Flag.ItemIsUserCheckable, NAME: _Flag.ItemIsEditable}
            extra = extras.get(column, _Flag.NoItemFlags)
            item.setFlags(_Flag.ItemIsEnabled | _Flag.ItemIsSelectable | extra)
            if column > NAME:
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.setItem(place, column, item)
        return item

    def _edited(self, item: QTableWidgetItem) -> None:
        if item.column() == NAME:
            self._restyle(item.row(), name=item.text())
        elif item.column() == SWATCH:
            self._restyle(item.row(), visible=item.checkState() == Qt.CheckState.Checked)

    def _restyle(self, place: int, **style: Any) -> None:
        self._session.styles.restyle(self._k, place + 1, **style)

    def _choose_colour(self, place: int, column: int) -> None:
        if column == SWATCH and self._session.document.can_edit:
            with self._session.tasks.held():
                new = QColorDialog.getColor(self._cell(place, SWATCH).data(_COLOUR), self, "Colour")
            if new.isValid():
                self._restyle(place, colour=(new.red(), new.green(), new.blue()))
