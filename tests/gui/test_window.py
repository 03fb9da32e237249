import csv
import threading

import nibabel
import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

import bcvi_imaging as bi
from bcvi_imaging._support.compile_notice import NOTICE
from bcvi_imaging._support.progress import checkpoint
from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.app_state import Changed
from bcvi_imaging.pipeline.stages import stages_of

from ..helpers.app import answer_next_dialog, into, press
from ..helpers.files import SAMPLES, bands, save_picture, save_series, shell_words, summary_rows

LEFT, RIGHT, PLAIN = (
    Qt.MouseButton.LeftButton,
    Qt.MouseButton.RightButton,
    Qt.KeyboardModifier.NoModifier,
)
SLICE, VOLUME = SAMPLES / "brain_axial.png", SAMPLES / "brain_t1_2mm.nii.gz"


def turn_wheel(pane, modifier=PLAIN):
    at = QPointF(pane.rect().center())
    QApplication.sendEvent(
        pane,
        QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, 120),
            Qt.MouseButton.NoButton,
            modifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )


def drag(qtbot, widget, start, end, button=LEFT):
    qtbot.mousePress(widget, button, pos=start)
    qtbot.mouseMove(widget, end)
    qtbot.mouseRelease(widget, button, pos=end)


@pytest.fixture
def banded(app, tmp_path):
    app.open(save_picture(tmp_path / "bands.png"))
    return app


@pytest.fixture
def save_as(monkeypatch):
    return lambda path: monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_, **__: (str(path), "")
    )


@pytest.fixture
def slow_work(monkeypatch):
    """Work with kmax 5 waits, as a long fit would, until it is released or cancelled."""
    release, compute = threading.Event(), jobs.segment_source

    def slow(source, settings, *rest):
        while settings.kmax == 5 and not release.wait(0.01):
            checkpoint()
        return compute(source, settings, *rest)

    monkeypatch.setattr(jobs, "segment_source", slow)
    return release


def test_a_sample_opens_and_computes_at_once(app, qtbot):
    qtbot.mouseClick(app.window.welcome.samples["brain_axial.png"], LEFT)
    app.settle()
    assert app.window.windowTitle().startswith("brain_axial.png")
    assert f"k = {bi.segment(SLICE).k}" in app.window.bench.charts.verdict.text()
    assert list(app.window.bench.strip.thumbnails) == list(range(2, 9))
    assert app.window.size().toTuple() == (1280, 800)


def test_a_dropped_folder_is_stepped_through_past_a_bad_file(app, qtbot, tmp_path):
    for name in ("a.png", "c.png"):
        save_picture(tmp_path / name)
    (tmp_path / "b.png").write_text("words")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(tmp_path)])
    app.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, dropped, LEFT, PLAIN))
    app.settle()
    app.choose(app.field("index"), "XB")
    qtbot.mouseClick(app.window.status.next, LEFT)
    app.settle()
    assert (
        "b.png cannot be read" in app.window.banner.text.text()
        and app.session.result.scan.name == "a.png"
    )
    qtbot.keyClick(app.window.bench.viewer.segmented, Qt.Key.Key_PageDown)
    app.settle()
    assert (app.session.result.scan.name, app.session.result.posterior.index) == ("c.png", "XB")
    assert app.window.banner.isHidden()


def test_a_chosen_series_and_the_copied_command_agree(app, bcvi, tmp_path, monkeypatch):
    save_series(tmp_path / "my scans", bands((6, 10, 12))[0])
    save_series(tmp_path / "my scans", bands((4, 10, 12), noise=30)[0], prefix="t", series=2)
    answer_next_dialog(
        lambda chooser: (
            chooser.list.setCurrentItem(chooser.list.topLevelItem(1)),
            chooser.accept(),
        )
    )
    app.open(tmp_path / "my scans")
    app.session.change(alpha=[1, 2, 3, 4, 5, 6, 7.5], fuzzifier=1.7, mask="nonzero")
    app.settle()
    app.session.k_picker.pick(5)
    app.trigger("Copy as command")
    monkeypatch.chdir(tmp_path)
    assert bcvi(*shell_words(QApplication.clipboard().text())[1:]).exit_code == 0
    (row,) = summary_rows(tmp_path / "results")
    saved = bi.load_result(tmp_path / "results" / row["result"])
    assert saved.shape == (12, 10, 4)
    assert_array_equal(saved.labels(), app.session.result.labels(5))
    assert_array_equal(saved.posterior.mean, app.session.result.posterior.mean)


def test_strip_chart_and_keys_pick_k(banded, qtbot):
    window = banded.window
    qtbot.mouseClick(window.bench.strip.thumbnails[5], LEFT)
    assert (
        window.bench.charts.verdict.text().endswith("k = 3, showing 5")
        and window.bench.table.rowCount() == 5
    )
    qtbot.mouseClick(
        window.bench.charts.bcvi, LEFT, pos=QPoint(round(window.bench.charts.bcvi.x_of(7)), 90)
    )
    qtbot.keyClick(window.bench.viewer.segmented, Qt.Key.Key_Left)
    assert banded.session.shown_k == 6
    qtbot.mouseClick(window.bench.charts.back, LEFT)
    assert banded.session.shown_k == 3


def test_the_answer_follows_the_prior_with_no_refit(app, qtbot):
    app.open(SLICE)
    prior, fit = app.window.bench.prior, stages_of(app.session.result).partition(4)
    x = round(prior.bars.width() * 4.5 / 7)
    drag(qtbot, prior.bars, QPoint(x, prior.bars.height() - 20), QPoint(x, 0))
    prior.strength.setValue(100)
    assert app.session.shown_k == app.session.result.k == 6 and prior.preset.currentData() == "own"
    prior.boxes[2].selectAll()
    qtbot.keyClicks(prior.boxes[2], "900")
    qtbot.keyClick(prior.boxes[2], Qt.Key.Key_Return)
    assert app.session.result.k == 4 and app.session.tasks.latest is None
    heights = [bar.get_height() for bar in app.window.bench.charts.bcvi.ax.patches]
    assert heights == app.session.result.posterior.mean.tolist()
    app.choose(prior.preset, "range")
    prior.low.setValue(7)
    assert app.session.result.k == 7 and stages_of(app.session.result).partition(4) is fit
    app.field("kmax").setValue(5)
    app.settle()
    assert app.session.result.k == 5 and "largest k" in app.window.bench.charts._detail.text()


def test_own_weights_survive_a_new_kmax_and_become_generalised(banded, qtbot):
    banded.session.change(alpha=[7, 6, 5, 4, 3, 2, 1])
    banded.field("kmax").setValue(4)
    banded.settle()
    qtbot.keyClicks(banded.field("beta"), "3 4")
    qtbot.keyClick(banded.field("beta"), Qt.Key.Key_Return)
    assert banded.session.result.posterior.prior == bi.GeneralizedDirichlet([7, 6], [3, 4])


def test_the_viewer_shows_labels_memberships_and_the_readout(banded, qtbot):
    viewer, colours = banded.window.bench.viewer, banded.session.styles.colours(3)
    assert [banded.colour_at(down, 0.5) for down in (0.1, 0.5, 0.9)] == list(
        map(tuple, colours[1:])
    )
    qtbot.mouseMove(viewer.segmented, banded.point(15.5 / 30, 20.5 / 40))
    assert (
        f"Cluster 2    value {bands()[0][15, 20]}    (15, 20)"
        in banded.window.status.readout.text()
    )
    banded.window.bench.table.item(1, 0).setCheckState(Qt.CheckState.Unchecked)
    assert banded.colour_at(0.5, 0.5) == (0, 0, 0)
    banded.window.bench.table.setCurrentCell(2, 1)
    banded.choose(banded.window.toolbar.mode, "membership")
    assert sum(banded.colour_at(0.9, 0.5)) > 600 > 30 > sum(banded.colour_at(0.1, 0.5))
    banded.choose(banded.window.toolbar.mode, "uncertainty")
    assert sum(banded.colour_at(0.9, 0.5)) < 60
    banded.choose(banded.window.toolbar.mode, "overlay")
    banded.window.toolbar.opacity.setValue(100)
    assert banded.colour_at(0.9, 0.5) == tuple(colours[3]) and viewer.original.isHidden()
    banded.trigger("Outlines")
    assert len(set(banded.colour_at(0.9, 0.5))) == 1


def test_moving_about_a_volume(app, qtbot):
    app.open(VOLUME)
    viewer, start = app.window.bench.viewer, app.session.view
    turn_wheel(viewer.original)
    qtbot.keyClick(viewer.segmented, Qt.Key.Key_Up)
    assert viewer.slider.value() == start.index + 2
    turn_wheel(viewer.original, Qt.KeyboardModifier.ControlModifier)
    drag(qtbot, viewer.original, QPoint(100, 100), QPoint(140, 100))
    assert app.session.view.zoom > 1 and app.session.view.centre[1] < 0.45
    assert viewer.original.image_rect().left() == pytest.approx(
        viewer.segmented.image_rect().left(), abs=1
    )
    drag(qtbot, viewer.original, QPoint(100, 100), QPoint(250, 100), RIGHT)
    assert viewer.width_box.value() == pytest.approx(2 * np.ptp(start.window), abs=1)
    app.choose(viewer.plane, 2)
    assert app.session.view.plane.letters == "APSI"
    assert app.window.bench.table.horizontalHeaderItem(4).text() == "ml"


def test_the_other_charts(banded):
    charts = banded.window.bench.charts
    charts.tabs.setCurrentWidget(charts.index)
    assert_array_equal(charts.index.ax.lines[0].get_ydata(), banded.session.result.posterior.values)
    charts.tabs.setCurrentWidget(charts.comparison)
    banded.settle()
    assert [text.get_text() for text in charts.comparison.ax.get_yticklabels()][:2] == ["WP", "XB"]


def test_a_bad_file_or_setting_leaves_the_last_result(banded, tmp_path):
    result = banded.session.result
    banded.open(tmp_path / "missing.png")
    assert "missing.png" in banded.window.banner.text.text()
    banded.session.change(mask=SLICE)
    banded.settle()
    assert "another grid" in banded.window.banner.text.text()
    assert banded.session.result is result and banded.field("mask").currentData() == "none"


def test_a_newer_request_replaces_an_older_one(banded, slow_work):
    seen = []
    banded.session.listen(Changed.FITS, lambda: seen.append(banded.session.result.settings.kmax))
    for kmax in (5, 6):
        banded.field("kmax").setValue(kmax)
    slow_work.set()
    banded.session.tasks.wait()
    banded.settle()
    assert 5 not in seen and seen[-1] == 6


def test_cancel_and_close_during_work(banded, slow_work, qtbot):
    banded.field("kmax").setValue(5)
    qtbot.mouseClick(banded.window.status.cancel, LEFT)
    assert banded.field("kmax").value() == 8 and banded.session.tasks.latest is None
    banded.field("kmax").setValue(5)
    banded.window.close()
    assert not any(thread.name == "bcvi result" for thread in threading.enumerate())


@pytest.mark.parametrize(
    ("action", "name", "start"),
    [
        ("BCVI chart", "a.png", b"\x89PNG"),
        ("BCVI chart", "a.svg", b"<?xml"),
        ("BCVI chart", "a.pdf", b"%PDF"),
        ("Segmented picture", "a.png", b"\x89PNG"),
        ("Overlay picture", "a.png", b"\x89PNG"),
        ("Overview of every k", "a.png", b"\x89PNG"),
        ("Labels", "a.nii.gz", b"\x1f\x8b"),
    ],
)
def test_exports_have_their_format(banded, save_as, tmp_path, action, name, start):
    save_as(tmp_path / name)
    banded.trigger(action)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_exports_are_for_the_k_on_screen_and_ask_before_overwriting(banded, save_as, tmp_path):
    banded.session.k_picker.pick(4)
    banded.window.bench.table.item(0, 1).setText("=CSF")
    save_as(tmp_path / "table")
    banded.trigger("Cluster table")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert len(rows) == 4 and rows[0]["name"] == "'=CSF"
    target = tmp_path / "taken.png"
    target.write_text("mine")
    save_as(target)
    answer_next_dialog(lambda box: box.button(QMessageBox.StandardButton.No).click())
    banded.trigger("Labels")
    assert target.read_text() == "mine"
    answer_next_dialog(lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    banded.trigger("Labels")
    assert_array_equal(Image.open(target), banded.session.result.labels(4))


@pytest.mark.parametrize("k", [None, 3, 4])
def test_saving_a_reopened_result_keeps_its_k_fixed_or_free(app, bcvi, tmp_path, k):
    scan = save_picture(tmp_path / "bands.png", bands()[0])
    bcvi("segment", scan, "-o", tmp_path / "first", "--no-charts", *(["--k", k] if k else []))
    app.open(tmp_path / "first" / "bands_result.json")
    assert (app.session.result.posterior.best_k, app.session.shown_k) == (3, k or 3)
    app.trigger("Recommended k")
    press(into(tmp_path / "second"))
    app.trigger("Save the result as")
    assert bi.load_result(tmp_path / "second" / "bands_result.json").settings.k == k


def test_a_saved_result_reopens_and_the_window_remembers(banded, new_app, tmp_path):
    banded.session.change(index="XB", prior="many")
    banded.settle()
    banded.session.k_picker.pick(4)
    banded.session.styles.restyle(banded.session.shown_k, 2, name="Grey matter", colour=(1, 2, 3))
    press(into(tmp_path / "out"))
    banded.trigger("Save the result")
    banded.trigger("Dark theme")
    banded.window.bench.splitters["across"].setSizes([600, 660])
    banded.window.bench.prior.folder.click()
    banded.window.close()

    again = new_app()
    assert again.session.is_dark and again.window.preferences.recent_paths() == [
        str(tmp_path / "bands.png")
    ]
    again.open(tmp_path / "out" / "bands_result.json")
    assert again.window.bench.charts.width() > 600 and again.window.bench.prior.is_folded
    assert (
        again.session.shown_k,
        again.field("index").currentData(),
        again.window.bench.prior.preset.currentData(),
    ) == (4, "XB", "many")
    assert again.session.styles.names[1] == "Grey matter" and again.session.styles.colours(4)[
        2
    ].tolist() == [
        1,
        2,
        3,
    ]


def test_the_first_run_says_why_it_is_slow_and_about_gives_the_notice(app):
    shown = []
    app.session.listen(Changed.MESSAGE, lambda: shown.append(app.window.banner.text.text()))
    app.window.start()
    numba.njit(lambda: 1)()
    app.settle()
    assert NOTICE in shown
    assert app.window.banner.isHidden()
    texts = []
    answer_next_dialog(lambda box: (texts.append(box.text()), box.accept()))
    app.trigger("About")
    assert "not a medical device" in texts[0] and "Wiroonsri" in texts[0]


def test_advice_names_the_control_and_that_control_works(app, tmp_path):
    volumes = np.random.default_rng(0).normal(size=(8, 8, 4, 2)) + np.array([0, 100])
    nibabel.save(nibabel.Nifti1Image(volumes, np.eye(4)), tmp_path / "echoes.nii")
    app.open(tmp_path / "echoes.nii")
    assert "“Volume” in More settings" in app.window.banner.text.text()
    assert not app.field("volume").isVisible()
    app.window.bench.settings.unfold.click()
    assert app.field("volume").isVisible()
    app.field("volume").setValue(1)
    app.settle()
    assert app.session.result.centers().min() > 90
