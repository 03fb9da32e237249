"""Starting the app, after checking that it can start."""

import argparse
import os
import signal
import sys
from pathlib import Path

from bcvi_imaging._support.startup import load_numba_quickly
from bcvi_imaging._version import NAME

from .system_libraries import missing_packages


def launch_obstacle() -> str | None:
    """Qt aborts on these, so they are caught before it loads."""
    if not sys.platform.startswith("linux"):
        return None
    usual = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    platform = os.environ.get("QT_QPA_PLATFORM") or usual
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        return "There is no display to open the app on. Without one, use: bcvi segment INPUT -o DIR"
    if missing := missing_packages(under_x=platform == "xcb"):
        command = f"sudo apt-get install {' '.join(missing)}"
        return f"The app needs some system libraries. On Debian or Ubuntu:\n  {command}"
    return None


def launch(path: Path | None, preset: str | None = None) -> int:
    if reason := launch_obstacle():
        print(reason, file=sys.stderr)
        return 1
    load_numba_quickly()
    from PySide6.QtCore import QSettings, QStandardPaths
    from PySide6.QtWidgets import QApplication

    from .window import MainWindow

    app = QApplication([NAME])
    app.setApplicationName(NAME)
    app.setStyle("Fusion")  # the one style that follows our palettes on every system
    data = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    window = MainWindow(QSettings(NAME, NAME), Path(data) / "recovery")
    window.present()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would swallow Ctrl-C
    window.start(path, preset)
    return app.exec()


def main() -> None:
    parser = argparse.ArgumentParser(prog="bcvi-gui", description="Open the desktop app.")
    parser.add_argument("path", nargs="?", type=Path, help="a scan, picture, folder or result file")
    parser.add_argument("--preset", choices=("tissue", "brain"), help="open the scan with this")
    sys.exit(launch(**vars(parser.parse_args())))
