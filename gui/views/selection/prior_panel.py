"""The prior: a preset, a range or a weight for each k, and its strength."""

import math

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QDoubleValidator, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QScrollArea, QWidget

from bcvi_imaging.selection.priors import NAMED_PRIORS, make_prior, parse_range
from bcvi_imaging.settings.clustering import LARGEST_K

from ...model.app_state import AppState, Changed
from ...model.session import Session
from ..common import widgets
from ..common.panels import Panel
from ..common.widgets import Part, column, holder, label, row, select, silently

_PRESETS = {
    "Few clusters (2–3)": "few",
    "Moderate (4–5)": "moderate",
    "Many (6 or more)": "many",
    "No preference": "flat",
    "A range": "range",
    "Own weights": "own",
}
_LEAST, _MOST = 0.1, 40.0  # what dragging reaches; typing goes further


class WeightBars(QWidget):
    """A bar for each weight, to drag. Heights go by the square root, so small weights show."""

    dragged = Signal(int, float)

    def __init__(self, app: AppState) -> None:
        super().__init__()
        self._app, self.weights = app, tuple[float, ...]()
        self.setMinimumHeight(42)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setToolTip("Drag a bar up for a k that you expect, and down for one that you doubt")
        self._held = 0

    def _floor(self) -> int:
        return self.height() - self.fontMetrics().height() - 1

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, floor = self._app.theme, self._floor()
        width = self.width() / max(1, len(self.weights))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, weight in enumerate(self.weights):
                left, top = (place + 0.15) * width, floor * (1 - math.sqrt(min(weight / _MOST, 1)))
                painter.setPen(Qt.PenStyle.NoPen)
                for colour, start in ((theme.faint, 0.0), (theme.prior, top)):
                    painter.setBrush(QColor(colour))
                    painter.drawRoundedRect(QRectF(left, start, 0.7 * width, floor - start), 3, 3)
                painter.setBrush(QColor(theme.ink))
                handle = QRectF(left + 0.15 * width, max(top - 2, 0), 0.4 * width, 4)
                painter.drawRoundedRect(handle, 2, 2)
                painter.setPen(QColor(theme.ink))
                caption = QRectF(place * width, floor, width, self.height() - floor)
                words = f"k = {place + 2}" if width > 48 else str(place + 2)
                painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, words)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        count = len(self.weights)
        self._held = min(int(event.position().x() / self.width() * count), count - 1)
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        height = min(max(1 - event.position().y() / self._floor(), 0), 1)
        self.dragged.emit(self._held, max(_LEAST, float(f"{_MOST * height**2:.2g}")))


class PriorPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Your prior")
        self.preset = widgets.choices(
            _PRESETS, "How many clusters you expect before seeing the data", self._choose
        )
        self.low = widgets.number_box(2, LARGEST_K, tip="The least k that you expect")
        self.high = widgets.number_box(2, LARGEST_K, tip="The most k that you expect")
        self.low.setValue(4)
        self.high.setValue(6)
        self.low.valueChanged.connect(lambda k: self._set_range(k, max(k, self.high.value())))
        self.high.valueChanged.connect(lambda k: self._set_range(min(k, self.low.value()), k))
        self._range = holder(row(self.low, label("to"), self.high))
        self.bars = WeightBars(session)
        self.bars.dragged.connect(self._set_weight)
        self.boxes: list[QLineEdit] = []
        self._box_row = row()
        self._box_row.setSpacing(2)
        weights = QScrollArea(widgetResizable=True)
        weights.setFrameShape(QFrame.Shape.NoFrame)
        weights.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        weights.setWidget(holder(column((self.bars, 1), self._box_row, gap=0)))
        weights.setMinimumHeight(42 + self.low.sizeHint().height())
        weights.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.strength = widgets.slider(
            "How much your prior counts against the data. The paper uses the middle.",
            lambda percent: session.change(prior_power=percent / 100),
        )
        self._share = label(muted=True)
        self._share.setMinimumWidth(self.fontMetrics().horizontalAdvance("100% of the answer"))
        heading: list[Part] = [label("Your prior", bold=True), (self.preset, 1), self._range]
        strength = row(label("Strength"), (self.strength, 1), self._share)
        self.lay_out(heading, column((weights, 1), strength, gap=2))
        session.listen(Changed.SETTINGS | Changed.THEME, self._show)
        self._show()

    def _choose(self, preset: str) -> None:
        if preset == "range":
            self._set_range(self.low.value(), self.high.value())
        elif preset == "own":
            self._session.change(alpha=self.bars.weights, beta=self._session.settings.beta)
        else:
            self._session.change(prior=preset)

    def _set_range(self, low: float, high: float) -> None:
        self._session.change(prior=f"{low:.0f}-{high:.0f}")

    def _set_weight(self, place: int, weight: float) -> None:
        weights = list(self.bars.weights)
        if weight != weights[place]:
            weights[place] = weight
            self._session.change(alpha=weights, beta=self._session.settings.beta)

    def _new_box(self, place: int) -> QLineEdit:
        box = QLineEdit(alignment=Qt.AlignmentFlag.AlignCenter)
        box.setMinimumWidth(34)
        box.setToolTip(f"The weight of k = {place + 2}")
        box.setAccessibleName(box.toolTip())
        box.setValidator(QDoubleValidator(box))
        widgets.on_edit(box, lambda text: self._set_weight(place, box.locale().toDouble(text)[0]))
        return box

    def _show(self) -> None:
        settings, selection = self._session.settings, self._session.document.selection
        self.bars.weights = weights = make_prior(settings, settings.kmax).alpha
        self.bars.update()
        while len(self.boxes) < len(weights):
            self.boxes.append(self._new_box(len(self.boxes)))
            self._box_row.addWidget(self.boxes[-1], 1)
        for place, box in enumerate(self.boxes):
            box.setVisible(place < len(weights))
            box.setText(box.locale().toString(weights[place]) if place < len(weights) else "")
        named = settings.prior if settings.prior in NAMED_PRIORS else "range"
        preset = "own" if settings.alpha else named
        select(self.preset, preset)
        self._range.setVisible(preset == "range")
        with silently(self.low, self.high, self.strength):
            self.low.setMaximum(settings.kmax)
            self.high.setMaximum(settings.kmax)
            if preset == "range":
                low, high = parse_range(settings.prior)
                self.low.setValue(low)
                self.high.setValue(high)
            self.strength.setValue(round(settings.prior_power * 100))
        if selection:
            n = selection.posterior.n
            mass = (sum(weights) + (settings.beta or (0,))[-1]) * n**settings.prior_power
            self._share.setText(f"{mass / (mass + n):.0%} of the answer")
