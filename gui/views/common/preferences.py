"""What the app remembers of its user: the theme, and where files were opened."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QSettings
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from ...model.app_state import Changed
from ...model.session import Session
from .theme import apply_theme, system_is_dark

_RECENT_PATHS = 10


class Preferences(QObject):
    def __init__(self, parent: QWidget, session: Session, memory: QSettings) -> None:
        super().__init__(parent)
        self._parent, self._session, self._memory = parent, session, memory
        self.set_theme(str(memory.value("theme", "system")))
        QApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        session.listen(Changed.SCAN, self._remember_path)

    def _remember_path(self) -> None:
        if not self._session.opened:
            return
        paths = dict.fromkeys([str(self._session.opened.absolute()), *self.recent_paths()])
        self._memory.setValue("recent", list(paths)[:_RECENT_PATHS])

    def recent_paths(self) -> list[str]:
        paths: Any = self._memory.value("recent") or []
        return [paths] if isinstance(paths, str) else list(paths)  # INI files unwrap a list of one

    def ask_for_file(self) -> None:
        if name := QFileDialog.getOpenFileName(
            self._parent, "Open a scan, picture, table or result", self._last_folder()
        )[0]:
            self._session.open(Path(name))

    def ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(
            self._parent, "Open a folder", self._last_folder()
        ):
            self._session.open(Path(name))

    def _last_folder(self) -> str:
        return next((str(Path(path).parent) for path in self.recent_paths()), "")

    def set_theme(self, name: str) -> None:
        self.theme_name = name
        self._memory.setValue("theme", name)
        self._apply_theme()

    def _apply_theme(self) -> None:
        is_dark = system_is_dark() if self.theme_name == "system" else self.theme_name == "dark"
        apply_theme(is_dark)
        self._session.set_dark(is_dark)
