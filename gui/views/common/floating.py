"""A widget that lies over another, and so takes no room in any layout."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

_MOVES = (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.LayoutRequest)


class Floating(QObject):
    """Keeps ``widget`` along the bottom of its host."""

    def __init__(self, widget: QWidget, host: QWidget) -> None:
        super().__init__(widget)
        self._widget, self._host = widget, host
        widget.installEventFilter(self)
        self.move_to(host)

    def move_to(self, host: QWidget) -> None:
        self._host.removeEventFilter(self)
        self._host, is_hidden = host, self._widget.isHidden()
        host.installEventFilter(self)
        self._widget.setParent(host)
        self._widget.setHidden(is_hidden)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _MOVES:
            widget, host = self._widget, self._host
            wanted = max(widget.heightForWidth(host.width()), widget.minimumSizeHint().height())
            height = min(wanted, host.height())
            widget.setGeometry(0, host.height() - height, host.width(), height)
            widget.raise_()
        return False
