import os
from importlib.resources import files

import pytest
from PySide6.QtCore import QSettings
from PySide6.QtGui import QFontDatabase

from bcvi_imaging.gui.window import MainWindow


class Driver:
    """A real window, and ways to wait for it."""

    def __init__(self, qtbot, memory, recovery):
        self._qtbot = qtbot
        self.window = MainWindow(QSettings(str(memory), QSettings.Format.IniFormat), recovery)
        self.session = self.window.session
        # No question may block a test that does not expect it, or the closing at its end.
        self.ask = self.session.may_lose
        self.never_ask()
        qtbot.addWidget(self.window, before_close_func=lambda _: self.never_ask())
        self.window.resize(1280, 800)
        self.window.show()
        self.window.activateWindow()

    def never_ask(self):
        self.session.may_lose = lambda _: True

    def settle(self):
        self._qtbot.waitUntil(lambda: self.session.tasks.latest is None, timeout=120_000)
        self._qtbot.waitUntil(lambda: not self.window.bench.charts.bcvi.is_busy)
        self._qtbot.wait(10)

    def open(self, path):
        self.session.open(path)
        self.settle()

    def choose(self, box, value):
        box.setCurrentIndex(box.findData(value))
        box.activated.emit(box.currentIndex())
        self.settle()

    def trigger(self, action):
        self.window.menus.actions[action].trigger()
        self.settle()

    def field(self, option):
        return self.window.bench.settings.fields[option].widget

    def colour_at(self, down, across):
        """In the segmented pane, at shares of the slice."""
        pane = self.window.bench.viewer.segmented
        return pane.grab().toImage().pixelColor(self.point(down, across)).getRgb()[:3]

    def point(self, down, across):
        rect = self.window.bench.viewer.segmented.image_rect()
        return rect.adjusted(across * rect.width(), down * rect.height(), 0, 0).topLeft().toPoint()


@pytest.fixture
def new_app(qtbot, qapp, tmp_path_factory):
    qapp.setStyle("Fusion")
    if os.name == "nt" and not QFontDatabase.families():  # off screen, Qt finds none there
        fonts = files("matplotlib") / "mpl-data/fonts/ttf"
        for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
            QFontDatabase.addApplicationFont(str(fonts / name))
    memory = tmp_path_factory.mktemp("memory") / "app.ini"
    return lambda: Driver(qtbot, memory, memory.with_name("recovery"))


@pytest.fixture
def app(new_app):
    return new_app()
