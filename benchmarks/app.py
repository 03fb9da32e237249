"""How long the real window takes to repaint, beside a plain Matplotlib redraw of its chart."""

import itertools
import tempfile
from pathlib import Path

import nibabel
import numpy as np
from PIL import Image
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from bcvi_imaging.gui.window import MainWindow

from .measuring import Row, grey_slice, once, warm


def timings(window, folder):
    session, application = window.session, QApplication.instance()

    def painted(action):
        action()
        while session.tasks.latest:
            session.tasks.wait()
            application.processEvents()
        for _ in range(2):  # a deferred draw, then the paint that it asks for
            application.processEvents()

    def each(action, values):
        """The median and the slowest."""
        seconds = [once(lambda value=value: painted(lambda: action(value)))[0] for value in values]
        return np.median(seconds), f"slowest {max(seconds) * 1000:.0f} ms"

    painted(lambda: session.open(folder / "slice.png"))
    redraw = warm(window.charts.bcvi.draw)
    cases = {
        "Open a 512 × 512 slice": each(session.open, [folder / "slice.png"] * 7),
        "Drag the prior": each(
            lambda w: session.change(alpha=[25, 25, 2, w, 1, 1, 1]), np.geomspace(1, 400, 40)
        ),
        "Change k": each(session.pick_k, itertools.islice(itertools.cycle(range(2, 9)), 35)),
    }
    painted(lambda: session.open(folder / "volume.nii"))
    cases["Change slice, 512 × 512 × 40"] = each(session.viewport.set_slice, range(40))
    for case, (seconds, note) in cases.items():
        yield Row(
            f"{case}, at {window.width()} × {window.height()}",
            seconds,
            "redrawing the chart",
            redraw,
            note,
        )


def repaints():
    application = QApplication.instance() or QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Image.fromarray(grey_slice()).save(folder / "slice.png")
        volume = np.stack([grey_slice(seed).astype(np.int16) * 4 for seed in range(40)]).T
        nibabel.Nifti1Image(volume, np.eye(4)).to_filename(folder / "volume.nii")
        for size in ((1280, 800), (1920, 1080)):
            window = MainWindow(
                QSettings(str(folder / f"{size[0]}.ini"), QSettings.Format.IniFormat)
            )
            window.resize(*size)
            window.show()
            yield from timings(window, folder)
            window.close()


CASES = (repaints,)
