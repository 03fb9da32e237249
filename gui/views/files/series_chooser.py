"""Choosing one of a folder's scans, by its picture."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from bcvi_imaging._support.text import printable
from bcvi_imaging._support.types import Array
from bcvi_imaging.image.planes import Cut, planes_of
from bcvi_imaging.io.sources import Source
from bcvi_imaging.plots import rendering
from bcvi_imaging.settings.imaging import ReadOptions

from ...model.tasks import Tasks
from ..common.dialogs import dialog_buttons
from ..common.widgets import column, label, to_image

_SIDE, _LANE = 84, "series picture"


def _picture_of(source: Source) -> Array:
    """Of a series, only the middle slice is decoded."""
    if source.series:
        frames = sorted(source.series.frames, key=lambda frame: frame.position or ())
        source = replace(source, series=replace(source.series, frames=(frames[len(frames) // 2],)))
    scan = source.read(ReadOptions())
    plane = planes_of(scan)[0]
    cut = Cut.whole(plane, plane.count // 2, plane.drawn_shape(2 * _SIDE))
    return rendering.render_scan(scan, cut, rendering.default_window(scan))


class SeriesChooser(QDialog):
    def __init__(
        self, parent: QWidget, tasks: Tasks, sources: list[Source], descriptions: list[str]
    ) -> None:
        super().__init__(parent)
        self._tasks, self._sources = tasks, sources
        self.setWindowTitle("Choose a series")
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setIconSize(QSize(_SIDE, _SIDE))
        self.list.setHeaderLabels(["", "Scan", "Description", "Size"])
        self._items = []
        for source, text in zip(sources, descriptions, strict=True):
            about = printable(source.series.description if source.series else "")
            item = QTreeWidgetItem(self.list, ["", printable(source.name), about, text])
            item.setSizeHint(0, QSize(_SIDE + 10, _SIDE + 4))
            self._items.append(item)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        sizes = [len(source.series.frames) if source.series else 0 for source in sources]
        self.list.setCurrentItem(self._items[int(np.argmax(sizes))])
        self.list.itemActivated.connect(self.accept)
        buttons = dialog_buttons(self, QDialogButtonBox.StandardButton.Open)
        question = label("This folder holds several scans. Which one?")
        self.setLayout(column(question, self.list, buttons, margin=12))
        wanted = sum(map(self.list.sizeHintForColumn, range(4))) + 100
        self.resize(QSize(max(wanted, 560), 520).boundedTo(self.screen().availableSize() * 0.9))
        self._draw(0)

    def _draw(self, place: int) -> None:
        """One after another. A series that cannot be read has no picture."""

        def show(pixels: Array) -> None:
            self._items[place].setIcon(0, QIcon(QPixmap(to_image(pixels))))
            self._draw(place + 1)

        if place < len(self._sources):
            source, skip = self._sources[place], lambda _: self._draw(place + 1)
            self._tasks.start(_LANE, "Drawing the series", lambda: _picture_of(source), show, skip)

    def ask(self) -> int | None:
        is_chosen = self.exec()
        self._tasks.cancel(_LANE)
        return self.list.currentIndex().row() if is_chosen else None
