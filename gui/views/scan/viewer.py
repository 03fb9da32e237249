"""The linked panes, the 3-D view or a table's plot, with the slice's controls below."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDoubleSpinBox, QGridLayout, QStackedWidget, QWidget

from ...model.app_state import Changed
from ...model.pane_images import describe_voxel
from ...model.scan.viewport import OVERLAID
from ...model.session import Session
from ..common import widgets
from ..common.widgets import column, holder, label, row, silently
from .pane import Pane
from .solid_pane import SolidPane


class Viewer(QWidget):
    hovered = Signal(str)

    def __init__(self, session: Session, scatter: QWidget, tool_options: QWidget) -> None:
        super().__init__()
        self._session, self._scatter = session, scatter
        self.original, self.segmented = Pane(session, is_original=True), Pane(session)
        self.three, self.solid = [Pane(session, number=n) for n in range(3)], SolidPane(session)
        self._panes = [self.original, self.segmented, *self.three]
        self.plane = widgets.choices(
            {},
            "The direction to look from",
            lambda place: session.viewport.set_plane(session.viewport.planes[place]),
        )
        self.slider = widgets.slider(
            "The slice. The wheel and the up and down keys move it too.", session.viewport.set_slice
        )
        self._slice_number = label()
        widest = self.fontMetrics().horizontalAdvance("Slice 000 (0–000)")
        self._slice_number.setMinimumWidth(widest)
        self._slice_group = holder(row(self.plane, (self.slider, 1), self._slice_number))
        self.width_box = self._window_box(
            "The range of values from black to white. Drag sideways with the right button."
        )
        self.level_box = self._window_box(
            "The value shown as mid-grey. Drag up and down with the right button."
        )
        self._pair, self._trio = holder(row(self.original, self.segmented, gap=2)), self._grid()
        self._pair.setFocusProxy(self.segmented)
        self._trio.setFocusProxy(self.three[0])
        self.stage = QStackedWidget()
        for page in (self._pair, self._trio, self.solid, scatter):
            self.stage.addWidget(page)
        window = label("Window"), self.width_box, label("Level"), self.level_box
        self._slice_row = holder(row((self._slice_group, 100), None, *window))
        self._controls = holder(column(self._slice_row, tool_options, gap=2))
        self.setLayout(column((self.stage, 1), self._controls, gap=3))
        session.listen(Changed.SCAN, self._list_planes)
        session.listen(Changed.VIEW | Changed.SLICE, self._show_view)
        moved = Changed.SLICE | Changed.VIEW
        relabelled = Changed.CLUSTERS | Changed.EDITS | Changed.MEASUREMENTS
        session.listen(moved | relabelled, self._read_out)
        for pane in self._panes:
            pane.pointed.connect(self._read_out)

    def _grid(self) -> QWidget:
        """The first plane is large, and the other two lie beside it."""
        grid = QGridLayout()
        grid.setSpacing(2)
        grid.setContentsMargins(0, 0, 0, 0)
        for pane, place in zip(self.three, ((0, 0, 2, 1), (0, 1, 1, 1), (1, 1, 1, 1)), strict=True):
            grid.addWidget(pane, *place)
        grid.setColumnStretch(0, 3)
        grid.setColumnStretch(1, 2)
        return holder(grid)

    def _read_out(self) -> None:
        """Under the pointer, or else under the crosshair."""
        view = self._session.view
        pointed = (pane.voxel_at(pane.pointer) for pane in self._panes if pane.isVisible())
        voxel = next(filter(None, pointed), view.point if view.shows_crosshair else None)
        self.hovered.emit(describe_voxel(self._session, voxel) if voxel and view.plane else "")

    def _window_box(self, tip: str) -> QDoubleSpinBox:
        box = widgets.number_box(-1e30, 1e30, tip=tip)
        box.setFixedWidth(82)
        box.valueChanged.connect(self._set_window)
        return box

    def _set_window(self) -> None:
        level = self.level_box.value()
        half = max(self.width_box.value(), 10.0 ** -self.width_box.decimals()) / 2
        self._session.viewport.look(window=(level - half, level + half))

    def _list_planes(self) -> None:
        self.plane.clear()
        for place, plane in enumerate(self._session.viewport.planes):
            self.plane.addItem(plane.name.capitalize(), place)
        with silently(self.width_box, self.level_box):
            for box in (self.width_box, self.level_box):
                widgets.fit_to_range(box, self._session.view.window)

    def _show_view(self) -> None:
        session, view = self._session, self._session.view
        pages_own = (*self._panes, self.solid, self._scatter)
        focused = next((each for each in pages_own if each.hasFocus()), None)
        pages = {"planes": self._trio, "solid": self.solid}
        page = self._scatter if session.document.is_table else pages.get(view.mode, self._pair)
        self.stage.setCurrentWidget(page)
        self._controls.setHidden(page is self._scatter)
        self._slice_row.setHidden(page is self.solid)
        self._controls.setEnabled(view.plane is not None)
        self.original.setVisible(view.mode not in OVERLAID)
        if focused and not focused.isVisible():  # or a number box would get it, and swallow keys
            self.take_focus()
        if view.plane is None:
            return
        with silently(self.slider, self.width_box, self.level_box):
            self.plane.setCurrentIndex(session.viewport.planes.index(view.plane))
            self.slider.setMaximum(view.plane.count - 1)
            self.slider.setValue(view.index)
            self.width_box.setValue(view.window[1] - view.window[0])
            self.level_box.setValue(sum(view.window) / 2)
        self._slice_number.setText(f"Slice {view.index} (0–{view.plane.count - 1})")
        self._slice_group.setVisible(view.plane.count > 1)

    def take_focus(self) -> None:
        page = self.stage.currentWidget()
        if page:
            page.setFocus()
