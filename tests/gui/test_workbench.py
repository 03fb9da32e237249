"""The window's layout and keyboard, the 3-D view, and tables."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QComboBox, QFileDialog

import bcvi_imaging as bi
from bcvi_imaging.gui.views.common.theme import icon
from bcvi_imaging.gui.views.common.widgets import label

from ..helpers.app import into, press
from ..helpers.files import SAMPLES, save_nifti, save_picture


def test_the_image_comes_first_and_a_small_screen_will_do(app, qtbot):
    app.window.resize(1366, 768)
    app.open(SAMPLES / "brain_dicom")
    bench, stage = app.window.bench, app.window.bench.viewer.stage
    assert stage.width() * stage.height() >= 1366 * 768 / 2
    for part in (bench.charts.bcvi, bench.prior.bars, *bench.strip.thumbnails.values()):
        assert part.visibleRegion().boundingRect() == part.rect()
    app.session.tools.choose(name="brush", target="outline", limit="values")
    app.settle()
    least = app.window.minimumSizeHint()
    assert least.width() <= 960 and least.height() <= 490  # 1920 × 1080 at 200%, less its bars
    app.window.resize(960, 490)
    app.settle()
    assert not any(each.horizontalScrollBar().maximum() for each in (bench.side, bench.strip))


def test_the_help_fits_the_screen(app):
    heights = []
    press(lambda dialog: (heights.append(dialog.height()), dialog.reject()))
    app.trigger("Mouse and keys")
    assert heights[0] < 700


def test_a_line_that_does_not_fit_ends_in_an_ellipsis(qapp):
    long, short = label(elided=True), label(elided=True)
    long.setText("word " * 50)
    short.setText(long.fontMetrics().elidedText(long.text(), Qt.TextElideMode.ElideRight, 99))
    for each in (long, short):
        each.resize(99, 20)
    assert long.grab().toImage() == short.grab().toImage() and long.text() in long.toolTip()


def test_a_disabled_icon_is_dimmed_in_the_dark(qapp):
    undo = icon("undo", is_dark=True)
    image = undo.pixmap(64, QIcon.Mode.Disabled).toImage()
    assert image.pixelColor(30, 24).alpha() and image.pixelColor(30, 24).lightness() < 128


def test_tab_reaches_every_control(app, qtbot):
    app.open(SAMPLES / "brain_dicom")
    reached = set()
    for _ in range(120):
        qtbot.keyClick(app.window.focusWidget(), Qt.Key.Key_Tab)
        reached.add(app.window.focusWidget())
    bench = app.window.bench
    kinds = QAbstractButton, QComboBox, QAbstractItemView
    controls = {each for kind in kinds for each in bench.findChildren(kind) if each.isVisible()}
    wanted = {e for e in controls if e.isEnabled() and e.focusPolicy() != Qt.FocusPolicy.NoFocus}
    assert {bench.table, bench.viewer.segmented, app.window.toolbar.mode, *wanted} <= reached


def test_a_ruler_by_mouse_and_by_keyboard(app, qtbot, tmp_path):
    app.open(save_picture(tmp_path / "a.png"))
    pane, left = app.window.bench.viewer.segmented, Qt.MouseButton.LeftButton
    app.trigger("Ruler")
    qtbot.mousePress(pane, left, pos=pane.point_of((5, 5)).toPoint())
    qtbot.mouseMove(pane, pane.point_of((8, 9)).toPoint())
    qtbot.mouseRelease(pane, left, pos=pane.point_of((8, 9)).toPoint())
    row, column = app.session.view.point
    qtbot.keyClick(pane, Qt.Key.Key_Return)
    qtbot.keyClick(pane, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    qtbot.keyClick(pane, Qt.Key.Key_Return)
    assert app.session.history.edits.rulers == (
        ((5, 5), (8, 9)),
        ((row, column), (row, column + 1)),
    )


@pytest.mark.parametrize("side", [1, -1])
def test_the_3d_view_turns_and_its_mesh_is_the_region(side, app, qtbot, tmp_path, monkeypatch):
    x, y, z = np.indices((40, 60, 20))
    egg = ((x - 15) / 8) ** 2 + ((y - 30) / 24) ** 2 + ((z - 10) / 4) ** 2 < 1
    values = (50 + 100 * egg + x % 3).astype(np.uint8)
    app.open(save_nifti(tmp_path / "a.nii", values, np.diag([side, 1, 2, 1.0])))
    app.trigger("k = 2")
    app.session.styles.restyle(2, 1, visible=False)
    app.trigger("3-D")
    pane = app.window.bench.viewer.solid
    assert not app.window.bench.viewer.slider.isVisible()

    def lit():
        image = pane.grab().toImage()
        return sum(
            image.pixelColor(n, image.height() // 2).green() > 30 for n in range(image.width())
        )

    pane.angles = 0, 0
    from_the_front = lit()
    for _ in range(9):
        qtbot.keyClick(pane, Qt.Key.Key_Right)
    assert lit() == pytest.approx(3 * from_the_front, rel=0.1) and app.session.shown_k == 2

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "m"), ""))
    app.trigger("Mesh of what is shown")
    facets = np.fromfile(tmp_path / "m.stl", "(4,3)<f4,<u2", offset=84)["f0"]
    corners = facets[:, 1:].astype(float)
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(2 * egg.sum(), rel=0.05)
    assert corners.mean(axis=(0, 1)) == pytest.approx([-15 * side, -30, 20], abs=0.5)
    ids = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = {(a, b) for row in ids.tolist() for a, b in zip(row, row[1:] + row[:1], strict=True)}
    assert edges == {(b, a) for a, b in edges}  # it is closed


def test_a_table_opens_follows_its_prior_and_is_saved(app, tmp_path):
    session, bench = app.session, app.window.bench
    app.open(SAMPLES / "points.csv")
    table = bi.read_table(SAMPLES / "points.csv")
    assert (
        session.document.selection.verdict == bi.select_k(table).verdict
        and bench.scatter.isVisible()
    )
    app.choose(bench.prior.preset, "few")
    assert session.shown_k == bi.select_k(table, prior="few").k
    bench.table_settings.standardise.click()
    app.settle()
    app.trigger("k = 4")
    assert len(bench.scatter.ax.texts) == 4 and bench.table.rowCount() == 4
    assert bench.table.columnWidth(1) >= bench.table.sizeHintForColumn(1)  # the names
    press(into(tmp_path))
    app.trigger("Save the result")
    with (tmp_path / "points_labels.csv").open(newline="") as file:
        labels = [int(row["bcvi_cluster"]) - 1 for row in csv.DictReader(file)]
    assert labels == bi.select_k(bi.standardize(table), k=4).labels.tolist()
    for method, index in (("density", "PERSISTENCE"), ("auto", "VOTE"), ("fcm", "VOTE")):
        app.choose(bench.table_settings.fields["Method"].widget, method)
        assert session.settings.index == (index,) and not session.is_stale
    (tmp_path / "cloud.csv").write_text("\n".join(f"{n % 17},{n % 13}" for n in range(221)))
    app.open(tmp_path / "cloud.csv")
    assert bench.charts.verdict.text() == "No clear clusters"

    (tmp_path / "words.csv").write_text("a,b\nc,d\n")
    app.open(tmp_path / "words.csv")
    assert app.session.message.is_error and bench.scatter.isVisible()
    app.open(save_picture(tmp_path / "a.png"))
    assert session.settings.kmax == 8 and not bench.scatter.isVisible()
