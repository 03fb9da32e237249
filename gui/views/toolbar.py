"""The toolbar: the commonest actions, the tools, and how the image is shown."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolBar, QToolButton, QWidget

from bcvi_imaging._support.text import printable

from ..model.app_state import Changed
from ..model.edits.tools import TOOLS
from ..model.overlays import list_layers
from ..model.pane_images import MODES
from ..model.session import Session
from .common import widgets
from .common.theme import icon
from .common.widgets import select, silently
from .menus import Menus

_PALETTES = {
    "Distinct colours": "distinct",
    "Own colours": "mean",
    "Viridis": "viridis",
    "Turbo": "turbo",
}
_GROUPS = (
    {"Open a file": "file", "Open a folder": "folder", "Save the result": "save"},
    {"Undo": "undo", "Redo": "redo"},
    {title: name for name, (title, _) in TOOLS.items()},
)


class Toolbar(QToolBar):
    def __init__(self, session: Session, menus: Menus) -> None:
        super().__init__("Toolbar", movable=False, iconSize=QSize(20, 20))
        self._session, self._menus, self._icons = session, menus, dict[QAction, str]()
        self.toggleViewAction().setVisible(False)
        viewport = session.viewport
        self.mode = widgets.choices(
            {title: mode for mode, title in MODES.items()},
            "What to show. Membership follows the row picked in the table.",
            viewport.set_mode,
        )
        self.contrast = widgets.choices({}, "The channel to show (C)", viewport.show_contrast)
        self.contrast.setFixedWidth(120)
        self.colours = widgets.choices(
            _PALETTES, "How the clusters are coloured", lambda name: session.change(palette=name)
        )
        self.opacity = widgets.slider(
            "Opacity: how strongly the labels cover the scan",
            lambda percent: viewport.look(opacity=percent / 100),
        )
        self.opacity.setFixedWidth(80)
        for group in _GROUPS:
            for title, name in group.items():
                self._add(title, name)
            self.addSeparator()
        self._holders: dict[QWidget, QAction] = {
            each: self.addWidget(each) for each in (self.mode, self.contrast)
        }
        self.addSeparator()
        self._layers = [self._add(title) for title in (*list_layers().values(), "Outlines")]
        self.addSeparator()
        self._holders |= {each: self.addWidget(each) for each in (self.opacity, self.colours)}
        spring = QWidget()
        spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spring)
        self._add("Reset view", "fit")
        self._add("Side panels", "side")
        session.listen(Changed.THEME, self._draw_icons)
        session.listen(Changed.VIEW | Changed.SETTINGS, self._show)
        self._draw_icons()
        self._show()

    def _add(self, title: str, name: str = "") -> QAction:
        action = self._menus.actions[title]
        key = action.shortcut().toString()
        action.setToolTip(f"{title} ({key})" if key else title)
        action.setIconVisibleInMenu(False)
        self._icons |= {action: name} if name else {}
        self.addAction(action)
        if isinstance(shown := self.widgetForAction(action), QToolButton):
            shown.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            shown.setAccessibleName(title)
        return action

    def _draw_icons(self) -> None:
        draw = partial(icon, is_dark=self._session.is_dark)
        for action, name in self._icons.items():
            action.setIcon(draw(name))

    def _show(self) -> None:
        session, view = self._session, self._session.view
        select(self.mode, view.mode)
        select(self.colours, session.settings.palette)
        with silently(self.opacity):
            self.opacity.setValue(round(view.opacity * 100))
        names = [printable(each.name) or "An array" for each in session.viewport.contrasts]
        widgets.refill(self.contrast, dict(enumerate(names)), view.contrast)
        for control, is_wanted in (
            (self.mode, view.plane),
            (self.contrast, len(names) > 1),
            (self.opacity, view.plane and view.mode in ("overlay", "planes") and not view.outlines),
            (self.colours, session.document.has_scan),
        ):
            self._holders[control].setVisible(bool(is_wanted))
