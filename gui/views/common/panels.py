"""The column beside the image: panels that fold to their heading, and share its height."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QFrame,
    QLayout,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QWidget,
)

from ...model.app_state import Changed
from ...model.session import Session
from .theme import icon
from .widgets import Part, button, column, holder, row

_NO_LIMIT = 16_777_215  # Qt's own


class Panel(QWidget):
    def __init__(self, session: Session, title: str) -> None:
        super().__init__()
        self._session, self.title = session, title
        self.folder = button("", f"Fold or unfold “{title}”", lambda: self.fold(not self.is_folded))
        self.folder.setAutoRaise(True)
        self.folder.setIconSize(QSize(14, 14))
        self.is_folded = False
        session.listen(Changed.THEME, lambda: self.fold(self.is_folded))

    def lay_out(self, heading: list[Part], body: QLayout) -> None:
        self._heading, self._body = holder(row(self.folder, *heading)), holder(body)
        self.setLayout(column(self._heading, (self._body, 1), gap=2))
        self.fold(self.is_folded)

    def fold(self, is_folded: bool) -> None:
        self.is_folded = is_folded
        self._body.setHidden(is_folded)
        self.folder.setIcon(icon("folded" if is_folded else "open", self._session.is_dark))
        self.setMaximumHeight(self._heading.sizeHint().height() if is_folded else _NO_LIMIT)


class TabPanel(Panel):
    """Its pages come and go with what is open."""

    def __init__(self, session: Session, title: str) -> None:
        super().__init__(session, title)
        self.bar, self._pages = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self.bar.setAccessibleName(title)
        self.bar.currentChanged.connect(self._pages.setCurrentIndex)
        self.bar.tabBarClicked.connect(lambda: self.fold(False))
        self.lay_out([(self.bar, 1)], column(self._pages))

    def add(self, page: QWidget, title: str) -> int:
        """Only the first is shown at the start."""
        self._pages.addWidget(page)
        place = self.bar.addTab(title)
        self.bar.setTabVisible(place, place == 0)
        return place

    def show_tab(self, place: int, is_shown: bool, *, raises: bool) -> None:
        """With ``raises``, one that appears is brought to the front."""
        if is_shown != self.bar.isTabVisible(place):
            stays = 0 if self.bar.currentIndex() == place else self.bar.currentIndex()
            self.bar.setTabVisible(place, is_shown)
            self.bar.setCurrentIndex(place if is_shown and raises else stays)


class SideColumn(QScrollArea):
    """It scrolls only on a screen that is too low for the panels that are open."""

    def __init__(self, heights: Mapping[Panel, int]) -> None:
        super().__init__(widgetResizable=True)
        self.panels, self.splitter = list(heights), split(Qt.Orientation.Vertical, heights)
        self.setWidget(holder(column((self.splitter, 1000), None, gap=0)))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 43))  # the chart's legend


def split(direction: Qt.Orientation, sizes: Mapping[Any, int]) -> QSplitter:
    """The sizes are larger than any screen, so that they act as proportions."""
    splitter = QSplitter(direction, childrenCollapsible=False, handleWidth=6)
    for part in sizes:
        splitter.addWidget(part)
    splitter.setSizes(list(sizes.values()))
    return splitter
