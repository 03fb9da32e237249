"""How long the real window takes to repaint, beside a plain Matplotlib redraw of its chart."""

import itertools
import shutil
import tempfile
import time
from pathlib import Path

import nibabel
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

import bcvi_imaging as bi
from bcvi_imaging.gui.model.edits.targets import TARGETS
from bcvi_imaging.gui.window import MainWindow
from bcvi_imaging.plots import plot_bcvi

from .measuring import Row, grey_slice, once, public, warm


def timings(window, folder):
    session, application = window.session, QApplication.instance()

    def painted(action):
        action()
        while session.tasks.latest:
            session.tasks.wait()
            application.processEvents()
        while window.bench.charts.bcvi.is_busy:
            application.processEvents()
        application.processEvents()

    def each(action, values):
        """The median and the slowest."""
        seconds = [once(lambda value=value: painted(lambda: action(value)))[0] for value in values]
        return np.median(seconds), f"slowest {max(seconds) * 1000:.0f} ms"

    painted(lambda: session.open(folder / "slice.png"))
    redraw = warm(
        lambda: FigureCanvasAgg(
            plot_bcvi(session.result, ax=Figure((4.3, 2.2), 88).add_subplot()).figure
        ).draw()
    )
    cases = {
        "Open a 512 × 512 slice": each(session.open, [folder / "slice.png"] * 7),
        "Drag the prior": each(
            lambda w: session.change(alpha=[25, 25, 2, w, 1, 1, 1]), np.geomspace(1, 400, 40)
        ),
        "Change k": each(session.k_picker.pick, itertools.islice(itertools.cycle(range(2, 9)), 35)),
    }
    painted(lambda: session.open(folder / "volume.nii"))
    cases["Change slice, 512 × 512 × 40"] = each(session.viewport.set_slice, range(40))
    for case, (seconds, note) in cases.items():
        yield Row(
            f"{case}, at {window.width()} × {window.height()}",
            seconds,
            "drawing a new chart",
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
        for size in ((1366, 768), (1920, 1080)):
            window = MainWindow(
                QSettings(str(folder / f"{size[0]}.ini"), QSettings.Format.IniFormat)
            )
            window.resize(*size)
            window.show()
            window.start()
            yield from timings(window, folder)
            window.close()


def head_timings(window):
    """Each step counts until it is on screen. What it leaves for later counts as a stall."""
    session, application, stalls = window.session, QApplication.instance(), []
    history, tools = session.history, session.tools

    def idle():
        until = time.perf_counter() + 0.3  # the thumbnails follow after a pause
        while time.perf_counter() < until:
            if session.tasks.latest:
                until = time.perf_counter() + 0.3
            stalls.append(once(lambda: (time.sleep(0.001), application.processEvents()))[0])

    def each(action, values):
        seconds = [
            once(lambda value=value: (action(value), application.processEvents()))[0]
            for value in values
        ]
        history.end_stroke()
        idle()
        stalls.extend(seconds)
        return np.median(seconds), 0.033, f"slowest {max(seconds) * 1000:.0f} ms"

    def paint(step):
        tools.paint(plane, (row + step - 20, column), (row + step - 19, column + 3))
        if step % 2:
            history.end_stroke()

    window.start()  # as at every launch
    idle()
    stalls.clear()
    session.open(public("heads/swiss/t1.nii.gz"))
    idle()
    session.change(preset="brain")
    idle()
    opening = max(stalls)
    stalls.clear()
    session.viewport.set_mode("planes")
    idle()
    plane, middle = session.view.plane, session.view.point
    row, column, _ = plane.place(middle)
    points = [tuple(at + step for at in middle) for step in range(-20, 20)]
    cases = {"Move the crosshair": each(session.viewport.move_to, points)}
    session.viewport.move_to(middle)
    for target, title in list(TARGETS.items())[:3]:
        tools.choose(name="eraser" if target == "mask" else "brush", target=target, width=10)
        idle()
        cases[f"Paint on {title}"] = each(paint, range(40))
    cases["Undo"] = each(lambda _: history.undo(), range(60))
    cases["Longest stall while correcting"] = max(stalls), 0.1, ""
    cases["Longest stall while opening and fitting"] = opening, 0.1, ""
    for case, (seconds, budget, note) in cases.items():
        title = f"{case}, 1 mm head, at {window.width()} × {window.height()}"
        yield Row(title, seconds, "the budget", budget, note)


def corrections():
    application = QApplication.instance() or QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as name:
        for size in ((1366, 768), (1920, 1080)):
            window = MainWindow(QSettings(f"{name}/{size[0]}.ini", QSettings.Format.IniFormat))
            window.session.may_lose = lambda _: True
            window.resize(*size)
            window.show()
            yield from head_timings(window)
            window.close()


def reviewing():
    """From the key to the next 1 mm head on screen."""
    application = QApplication.instance() or QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as name:
        for head in ("ixi-012", "ixi-013", "ixi-014", "ixi-015", "ixi-033", "swiss"):
            result = bi.segment(public(f"heads/{head}/t1.nii.gz"), preset="brain")
            bi.save_result(result, name, name=head, no_charts=True)
        window = MainWindow(QSettings(f"{name}/app.ini", QSettings.Format.IniFormat))
        window.resize(1366, 768)
        window.show()
        window.start(Path(name))

        def shown(action, pause=0):
            time.sleep(pause)
            start = time.perf_counter()
            action()
            while window.session.is_stale:
                application.processEvents()
                time.sleep(0.001)
            application.processEvents()
            return time.perf_counter() - start

        shown(lambda: None)
        review = window.session.review
        for title, action, pause in (
            (
                "Mark, and show the next subject, after a second's look",
                lambda: review.mark("checked"),
                1,
            ),
            (
                "Show a subject that was not read ahead",
                lambda: review.go_to((review.place + 2) % 6),
                0,
            ),
        ):
            seconds = [shown(action, pause) for _ in range(5)]
            yield Row(
                title,
                np.median(seconds),
                "the budget",
                0.5,
                f"slowest {max(seconds) * 1000:.0f} ms",
            )
        window.close()


def large_study(count=2000):
    """From the key until the window answers again, while the tables are being written."""
    application = QApplication.instance() or QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Image.fromarray(grey_slice()).save(folder / "slice.png")
        result = bi.save_result(bi.segment(folder / "slice.png"), folder / "out", no_charts=True)
        for number in range(1, count):
            shutil.copy(result, result.with_name(f"{number}_result.json"))
        window = MainWindow(QSettings(f"{name}/app.ini", QSettings.Format.IniFormat))
        window.resize(1366, 768)
        window.show()
        window.start(result.parent)
        session, review = window.session, window.session.review

        def longest_stall(action):
            stalls = [once(lambda: (action(), application.processEvents()))[0]]
            until = time.perf_counter() + 0.3
            while session.is_stale or time.perf_counter() < until:
                time.sleep(0.001)
                stalls.append(once(application.processEvents)[0])
            return max(stalls)

        longest_stall(lambda: None)
        for title, action in (
            ("Mark as checked", lambda: review.mark("checked")),
            ("Exclude", lambda: review.mark("excluded")),
            ("Write a note", lambda: review.set_note(f"{review.current.mark.note}x")),
            ("Step", lambda: review.step(1)),
        ):
            seconds = [longest_stall(action) for _ in range(9)]
            note = f"slowest {max(seconds) * 1000:.0f} ms"
            yield Row(
                f"{title}, in a study of {count:,}", np.median(seconds), "the budget", 0.1, note
            )
        window.close()


CASES = (repaints, corrections, reviewing, large_study)
