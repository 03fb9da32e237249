"""Seeing and correcting, through the real window."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon

from bcvi_imaging.gui.model.export.formats import list_exports, snapshot_outputs

from ..helpers.app import press
from ..helpers.files import SAMPLES, save_picture, summary_rows

LEFT = Qt.MouseButton.LeftButton


def test_a_click_in_one_plane_moves_the_others(app, qtbot):
    app.open(SAMPLES / "brain_t1_2mm.nii.gz")
    app.trigger("Three planes")
    viewer = app.window.bench.viewer
    coronal = viewer.three[1]
    voxel = (30, app.session.view.index_in(coronal.plane), 40)
    qtbot.mouseClick(coronal, LEFT, pos=coronal.point_of(voxel).toPoint())
    assert app.session.view.point == voxel and viewer.plane.currentText() == "Coronal"
    app.trigger("Next slice")
    assert str((30, voxel[1] + 1, 40)) in app.window.status.readout.text()
    app.trigger("Overlay")
    assert viewer.segmented.hasFocus()


def test_painting_merging_and_being_asked(app, qtbot, tmp_path):
    app.open(save_picture(tmp_path / "a.png"))
    window, pane = app.window, app.window.bench.viewer.segmented
    for key, tool in ((Qt.Key.Key_L, "outline"), (Qt.Key.Key_B, "brush")):
        qtbot.keyClick(pane, key)
        assert app.session.tools.tool.name == tool
    window.bench.table.setCurrentCell(2, 1)
    qtbot.mousePress(pane, LEFT, pos=app.point(0.15, 0.2))
    qtbot.mouseMove(pane, app.point(0.15, 0.8))
    assert int(window.bench.table.item(2, 4).text()) > 500
    qtbot.mouseRelease(pane, LEFT, pos=app.point(0.15, 0.8))
    assert app.colour_at(0.15, 0.5) == tuple(app.session.styles.colours(3)[3])
    window.menus.merges.aboutToShow.emit()
    window.menus.merges.actions()[0].trigger()
    assert window.bench.table.item(2, 2).text() == "merged into Cluster 1"
    assert window.bench.table.total.text() == "Edited by hand  ·  Total 1,200 pixels"
    icon = window.bench.table.item(2, 0).icon()
    assert icon.pixmap(9, QIcon.Mode.Selected).toImage() == icon.pixmap(9).toImage()

    app.session.may_lose = app.ask
    press("Cancel")
    assert not window.close()
    for _ in range(2):
        app.trigger("Undo")
    assert window.bench.table.total.text() == "Total 1,200 pixels" and window.close()


def test_a_banner_moves_nothing_and_the_old_scan_is_dimmed(app, qtbot, tmp_path):
    app.open(save_picture(tmp_path / "a.png"))
    pane = app.window.bench.viewer.segmented
    before = pane.mapToGlobal(pane.rect().center()), sum(app.colour_at(0.5, 0.5))
    app.session.fail("Some words. " * 30)
    qtbot.wait(10)
    assert not app.window.bench.viewer.isAncestorOf(app.window.banner)
    assert app.window.banner.isVisible() and pane.mapToGlobal(pane.rect().center()) == before[0]
    app.session.change(kmax=5)
    assert sum(app.colour_at(0.5, 0.5)) < before[1] / 2
    app.settle()
    assert sum(app.colour_at(0.5, 0.5)) == before[1]


def test_saving_a_correction_brings_its_study_up_to_date(app, bcvi, tmp_path):
    for name in ("a.png", "a.bmp"):
        save_picture(tmp_path / "in" / "sub-1" / name)
    (tmp_path / "in" / "damaged.png").write_bytes(b"no picture")
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "--no-charts", "-j1")
    before = summary_rows(tmp_path / "out")
    app.open(tmp_path / "out/sub-1/a.png_result.json")
    app.session.history.apply(app.session.history.edits.with_label(3, np.arange(7), 0))
    app.session.history.apply(app.session.history.edits.with_outline("Spot", np.arange(5)))
    app.trigger("Save the result")
    assert summary_rows(tmp_path / "out") == [*before[:2], before[2] | {"edited": "yes"}]
    assert "sub-1/a.png,1,3,1,Cluster 1,393," in (tmp_path / "out/clusters.csv").read_text()
    shown = snapshot_outputs(app.session)
    tables = (list_exports()[key].make(shown, ".csv") for key in ("table", "outline table"))
    clusters, outlines = (table.decode().splitlines()[1] for table in tables)
    assert clusters.endswith(",sub-1/a.png,3,yes") and outlines == "sub-1/a.png,Spot,5,,,,,4.0,0.0"
