"""The line below the viewer that measures the clicked region."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from bcvi_imaging.regions.region import format_region

from ...model.app_state import Changed
from ...model.session import Session
from ..common.widgets import button, label, row, silently

_HINT = "Click the image to measure a region."
_PLANES_HINT = "Click to move the crosshair. Double-click to measure a region."


class RegionBar(QWidget):
    def __init__(self, session: Session, export: Callable[[], None]) -> None:
        super().__init__()
        self._session, pick = session, session.region
        self.text = label(elided=True)
        self.fill = QCheckBox("Fill holes")
        self.fill.setToolTip("Count whatever the region encloses")
        self.fill.toggled.connect(pick.set_fill_holes)
        self.export = button("Export…", "Save the region as a mask", export)
        self.clear = button("Clear", "Forget the region", lambda: pick.pick(None))
        self.setLayout(row((self.text, 1), self.fill, self.export, self.clear))
        session.listen(Changed.REGION | Changed.VIEW, self._show)
        self._show()

    def _show(self) -> None:
        region = self._session.region.found
        hint = _PLANES_HINT if self._session.view.has_three_planes else _HINT
        self.text.setText(f"Region: {format_region(vars(region))}" if region else hint)
        self.text.setEnabled(region is not None)
        with silently(self.fill):
            self.fill.setChecked(self._session.region.fill_holes)
        for control in (self.fill, self.export, self.clear):
            control.setEnabled(region is not None)
