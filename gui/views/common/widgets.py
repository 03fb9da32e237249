"""Small builders that keep the panels short."""

import html
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QSignalBlocker, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionComboBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from bcvi_imaging._support.types import Array

# The rows and columns that each key moves by.
ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
}
_AT_END = Qt.TextElideMode.ElideRight
Part = QWidget | QLayout | None | tuple[QWidget | QLayout, int]


def row(*parts: Part, margin: int = 0, gap: int = 6) -> QBoxLayout:
    """None is a spring, and (part, n) stretches."""
    return _fill(QHBoxLayout(), parts, margin, gap)


def column(*parts: Part, margin: int = 0, gap: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, gap)


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], margin: int, gap: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(gap)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class _ElidingLabel(QLabel):
    """It never widens the window. Text that does not fit ends in "…", and the tip has it all."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(plain_tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        room = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), _AT_END, room.width())
        with QPainter(self) as painter:
            painter.drawText(room, self.alignment(), text)


def label(
    text: str = "",
    *,
    bold: bool = False,
    muted: bool = False,
    scale: float = 1,
    elided: bool = False,
) -> QLabel:
    """Always plain text, whatever a file or a cluster is called."""
    widget = _ElidingLabel(text) if elided else QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    font = widget.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    widget.setFont(font)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return widget


def button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tip)
    widget.setAccessibleName(text or tip)
    widget.clicked.connect(lambda: action())
    return widget


class _ElidingBox(QComboBox):
    """Text that does not fit ends in "…" instead of being cut through a letter."""

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        kind, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(kind, option, field, self).width() - 2
        option.currentText = self.fontMetrics().elidedText(self.currentText(), _AT_END, room)
        with QPainter(self) as painter:
            self.style().drawComplexControl(kind, option, painter, self)
            self.style().drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option, painter, self)


def choices(items: Mapping[str, Any], tip: str, chosen: Callable[[Any], object]) -> QComboBox:
    """``chosen`` hears only the user's own choices."""
    widget = _ElidingBox()
    for text, value in items.items():
        widget.addItem(text, value)
    _explain(widget, tip)
    widget.activated.connect(lambda place: chosen(widget.itemData(place)))
    return widget


def slider(tip: str, moved: Callable[[int], object]) -> QSlider:
    """From 0 to 100."""
    widget = QSlider(Qt.Orientation.Horizontal)
    widget.setMaximum(100)
    _explain(widget, tip)
    widget.valueChanged.connect(moved)
    return widget


def number_box(least: float, most: float, decimals: int = 0, tip: str = "") -> QDoubleSpinBox:
    """It reports a typed number once that is complete."""
    widget = QDoubleSpinBox(decimals=decimals, minimum=least, maximum=most)
    widget.setKeyboardTracking(False)
    _explain(widget, tip)
    return widget


def fit_to_range(box: QDoubleSpinBox, window: tuple[float, float]) -> None:
    """With the decimals and steps that suit these values."""
    span = window[1] - window[0]
    box.setDecimals(max(0, 2 - math.floor(math.log10(span))))
    box.setSingleStep(span / 25)


def _explain(widget: QWidget, tip: str) -> None:
    widget.setToolTip(tip)
    widget.setAccessibleName(tip.partition(". ")[0])


def on_edit(widget: QLineEdit, edited: Callable[[str], object]) -> None:
    def finish() -> None:
        if widget.isModified():
            widget.setModified(False)
            edited(widget.text())

    widget.editingFinished.connect(finish)


def select(widget: QComboBox, value: Any, text: str | None = None) -> None:
    """Show ``value``, adding it if it is not listed."""
    if widget.findData(value) < 0:
        widget.addItem(text or str(value), value)
    widget.setCurrentIndex(widget.findData(value))


def refill(widget: QComboBox, texts: Mapping[Any, str], current: Any) -> None:
    """List these values by their texts. An open list is left alone unless they have changed."""
    listed = [(widget.itemData(place), widget.itemText(place)) for place in range(widget.count())]
    if listed != list(texts.items()):
        widget.clear()
        for value, text in texts.items():
            widget.addItem(text, value)
    widget.setCurrentIndex(list(texts).index(current) if current in texts else -1)


def plain_tip(text: str) -> str:
    """Qt would take some text for HTML, and wraps only that."""
    return text and f"<p>{html.escape(text)}</p>"


@contextmanager
def silently(*widgets: QObject) -> Iterator[None]:
    """Show the model's state without it coming back as the user's doing."""
    with ExitStack() as stack:
        for widget in widgets:
            stack.enter_context(QSignalBlocker(widget))
        yield


def to_image(pixels: Array, table: Array | None = None) -> QImage:
    """From RGB pixels, or from numbers and an RGB or RGBA row for each."""
    pixels = np.ascontiguousarray(pixels)
    kind = QImage.Format.Format_RGB888 if table is None else QImage.Format.Format_Indexed8
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], kind).copy()
    if table is not None:
        wide = table.astype(np.int64)
        alpha = wide[:, 3] if table.shape[1] == 4 else 255
        argb = alpha << 24 | wide[:, 0] << 16 | wide[:, 1] << 8 | wide[:, 2]
        image.setColorTable(argb.tolist())
    return image
