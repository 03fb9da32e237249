"""The table of the clusters on screen."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QHeaderView, QTableWidget, QTableWidgetItem

from bcvi_imaging.scan.sizes import Cluster

from ..model.hub import Change
from ..model.session import Session
from .widgets import silently

SWATCH, NAME = 0, 1
_Flag = Qt.ItemFlag


def size_of(cluster: Cluster) -> tuple[str, str]:
    """The best size that is known, with its heading."""
    if cluster.volume_ml is not None:
        return "ml", f"{cluster.volume_ml:,.1f}"
    if cluster.area_mm2 is not None:
        return "mm²", f"{cluster.area_mm2:,.1f}"
    return "Pixels", f"{cluster.pixels:,}"


class ClusterTable(QTableWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(0, 5)
        self._session = session
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(self.fontMetrics().horizontalAdvance("0" * 8))
        self.horizontalHeader().setHighlightSections(False)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setToolTip(
            "Untick a cluster to hide it. Double-click its colour or name to change it."
        )
        self.itemChanged.connect(self._edited)
        self.cellDoubleClicked.connect(self._choose_colour)
        self.currentCellChanged.connect(
            lambda place, *_: session.viewport.look(cluster=max(place, 0) + 1)
        )
        session.listen(Change.SHOWN | Change.STYLE, self._fill)

    def _fill(self) -> None:
        session, k = self._session, self._session.shown_k
        assert session.result
        clusters, colours = session.result.clusters(k), session.colours(k)
        with silently(self):
            self.setRowCount(k)
            self.setHorizontalHeaderLabels(
                ["Show", "Name", "Centre", "Share", size_of(clusters[0])[0]]
            )
            for place, (cluster, name) in enumerate(zip(clusters, session.names, strict=True)):
                digits = 4 if len(cluster.center) == 1 else 3
                centre = ", ".join(
                    f"{v:.0f}" if abs(v) >= 10 ** (digits - 1) else f"{v:#.{digits}g}"
                    for v in cluster.center
                )
                for column, text in enumerate(
                    ["", name, centre, f"{cluster.fraction:.1%}", size_of(cluster)[1]]
                ):
                    self._cell(place, column).setText(text)
                swatch = self._cell(place, SWATCH)
                swatch.setData(
                    Qt.ItemDataRole.DecorationRole, QColor(*colours[cluster.label].tolist())
                )
                is_shown = cluster.label not in session.styles.of(k).hidden
                swatch.setCheckState(Qt.CheckState.Checked if is_shown else Qt.CheckState.Unchecked)

    def _cell(self, place: int, column: int) -> QTableWidgetItem:
        if (item := self.item(place, column)) is None:
            item = QTableWidgetItem()
            extra = {SWATCH: _Flag.ItemIsUserCheckable, NAME: _Flag.ItemIsEditable}.get(
                column, _Flag.NoItemFlags
            )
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
        self._session.styles.restyle(self._session.shown_k, place + 1, **style)

    def _choose_colour(self, place: int, column: int) -> None:
        before = self._cell(place, SWATCH).data(Qt.ItemDataRole.DecorationRole)
        if column == SWATCH and (new := QColorDialog.getColor(before, self, "Colour")).isValid():
            self._restyle(place, colour=(new.red(), new.green(), new.blue()))
