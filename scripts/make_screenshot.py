"""Remake docs/app.png. Usage: python scripts/make_screenshot.py"""

import os
import tempfile
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from bcvi_imaging.gui.window import MainWindow

ROOT = Path(__file__).parents[1]


def settle() -> None:
    while window.session.tasks.latest:
        window.session.tasks.wait()
        app.processEvents()


with tempfile.TemporaryDirectory() as folder:
    app = QApplication([])
    app.setStyle("Fusion")
    window = MainWindow(QSettings(f"{folder}/app.ini", QSettings.Format.IniFormat))
    window.resize(1280, 800)
    window.show()
    window.session.open(ROOT / "sample_images" / "head_t1_2mm.nii.gz")
    settle()
    window.session.change(preset="brain")
    settle()
    QTest.qWait(500)
    window.grab().save(str(ROOT / "docs" / "app.png"))
    window.close()
