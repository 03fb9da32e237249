"""Compact tables of rows that are picked whole."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QIcon, QMouseEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from .widgets import plain_tip

_Role = Qt.ItemDataRole
_Index = QModelIndex | QPersistentModelIndex
RowListener = Callable[[int], object]  # with a row's place
_MEASURED_ROWS = 50  # to size a column by


class TableRow(NamedTuple):
    cells: Sequence[str]
    colour: Sequence[int] | None = None  # of a swatch before the first cell
    tip: str = ""
    is_ticked: bool | None = None  # None for no box


def stretch(table: QTableView, column: int) -> None:
    """That column takes the width that the contents of the others leave."""
    header = table.horizontalHeader()
    if header.sectionResizeMode(column) != QHeaderView.ResizeMode.Stretch:
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)


def make_compact(table: QTableView, *, stretched: int) -> None:
    """Low rows. Tab leaves the table."""
    header, metrics = table.horizontalHeader(), table.fontMetrics()
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(metrics.height() + 7)
    stretch(table, stretched)
    header.setResizeContentsPrecision(_MEASURED_ROWS)
    header.setMinimumSectionSize(metrics.horizontalAdvance("0" * 6))
    header.setHighlightSections(False)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setMinimumHeight(3 * (metrics.height() + 7))


@lru_cache(maxsize=256)
def swatch_of(*colour: int) -> QIcon:
    """The same when its row is selected, which would otherwise tint it."""
    pixmap, icon = QPixmap(14, 14), QIcon()
    pixmap.fill(QColor(*colour))
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        icon.addPixmap(pixmap, mode)
    return icon


class _RowModel(QAbstractTableModel):
    def __init__(self, headings: Sequence[str], first_number: int, ticked: RowListener) -> None:
        super().__init__()
        self._ticked = ticked
        self.headings, self.rows, self._first_number = headings, list[TableRow](), first_number

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return self.headings[section % len(self.headings)] if role == _Role.DisplayRole else None

    def data(self, index: _Index, role: int = 0) -> Any:
        row, place = self.rows[index.row()], index.column()
        if role == _Role.DisplayRole:
            return row.cells[place]
        if role == _Role.TextAlignmentRole and place >= self._first_number:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ToolTipRole:
            return plain_tip(row.tip)
        if role == _Role.DecorationRole and row.colour is not None and not place:
            return swatch_of(*map(int, row.colour))
        if role == _Role.CheckStateRole and row.is_ticked is not None and not place:
            return Qt.CheckState.Checked if row.is_ticked else Qt.CheckState.Unchecked
        return None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def setData(self, index: _Index, value: Any, role: int = 0) -> bool:
        self._ticked(index.row())
        return True


class RowTable(QTableView):
    """It cannot be edited. ``picked`` hears the row that the user clicks or moves to."""

    def __init__(
        self,
        name: str,
        headings: Sequence[str],
        picked: RowListener = lambda _: None,
        *,
        ticked: RowListener = lambda _: None,
        first_number: int,
        stretched: int = 0,
    ) -> None:
        super().__init__()
        self._rows = _RowModel(headings, first_number, ticked)
        self._picked, self._is_filling = picked, False
        self.setModel(self._rows)
        self.setAccessibleName(name)
        make_compact(self, stretched=stretched)
        self.selectionModel().selectionChanged.connect(self._pick)

    @property
    def rows(self) -> list[TableRow]:
        return self._rows.rows

    def show_rows(self, rows: list[TableRow], current: int | None = None) -> None:
        """Without ``current``, the same row stays picked."""
        current = self.currentIndex().row() if current is None else current
        self._is_filling = True
        if len(rows) == len(self.rows) and rows != self.rows:  # keeps the focus and the scrolling
            self._rows.rows, last = rows, self._rows.index(len(rows) - 1, len(rows[0].cells) - 1)
            self._rows.dataChanged.emit(self._rows.index(0, 0), last)
        elif rows != self.rows:
            self._rows.beginResetModel()
            self._rows.rows = rows
            self._rows.endResetModel()
        if current != self.currentIndex().row():
            self.setCurrentIndex(self._rows.index(current, 0))
        self._is_filling = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.scrollTo(self.currentIndex())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        is_again = self.selectionModel().isSelected(self.indexAt(event.position().toPoint()))
        super().mousePressEvent(event)
        if is_again:
            self._pick()

    def _pick(self) -> None:
        if (chosen := self.selectionModel().selectedRows()) and not self._is_filling:
            self._picked(chosen[0].row())
