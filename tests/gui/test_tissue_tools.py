"""The tissue preset, regions and folders, through the real widgets."""

import numpy as np
from numpy.testing import assert_array_equal
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog

import bcvi_imaging as bi
from bcvi_imaging.gui.views.files import saver

from ..helpers.app import answer_next_dialog
from ..helpers.files import SAMPLES, bands, save_picture, shell_words, summary_rows

VOLUME = SAMPLES / "brain_t1_2mm.nii.gz"


def test_one_switch_gives_the_tissue_preset(app):
    app.open(VOLUME)
    app.trigger("Bias field")
    assert app.session.view.mode == "side" and "Tissue preset" in app.window.banner.text.text()
    app.field("preset").click()
    app.settle()
    app.trigger("k = 4")
    expected = bi.segment(VOLUME, preset="tissue").clusters(4)
    assert app.window.bench.table.item(3, 4).text() == f"{expected[3].volume_ml:,.1f}"
    assert app.field("bias").isChecked() and app.field("smooth").value() == 1
    looks = set()
    for mode in ("Side by side", "Corrected scan", "Bias field", "Membership"):
        app.trigger(mode)
        looks.add(app.colour_at(0.4, 0.35))
    assert len(looks) == 4
    app.trigger("Bias field")
    app.field("preset").click()
    app.settle()
    assert app.session.view.mode == "side" and not app.field("bias").isChecked()


def test_a_clicked_region_follows_k_and_is_exported(app, qtbot, bcvi, tmp_path, monkeypatch):
    path = save_picture(tmp_path / "a.png", bands((60, 40), (20, 70, 220))[0])
    app.open(path)
    app.trigger("k = 3")
    qtbot.mouseClick(
        app.window.bench.viewer.segmented, Qt.MouseButton.LeftButton, pos=app.point(0.1, 0.5)
    )
    app.settle()
    assert "800 pixels" in app.window.region_bar.text.text()
    app.trigger("k = 2")
    assert "1,600 pixels" in app.window.region_bar.text.text()

    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "r.png"), "")
    )
    app.window.region_bar.export.click()
    app.settle()
    exported = np.asarray(Image.open(tmp_path / "r.png"))
    assert exported[:40].all() and not exported[40:].any()

    app.trigger("Copy as command")
    monkeypatch.chdir(tmp_path)
    bcvi(*shell_words(QApplication.clipboard().text())[1:])
    assert_array_equal(Image.open("results/a_region.png"), exported)
    app.open(VOLUME)
    assert app.session.region.found is None
    app.open(tmp_path / "results" / "a_result.json")
    assert "1,600 pixels" in app.window.region_bar.text.text()


def test_a_channel_is_added_from_a_file(app, tmp_path, monkeypatch):
    app.open(save_picture(tmp_path / "a.png"))
    other = save_picture(tmp_path / "b.png", bands(seed=1)[0])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(other), ""))
    app.field("channel").activated.emit(1)
    app.settle()
    assert app.session.result.features == "channels"


def apply_to(app, target):
    def answer(dialog):
        dialog.folders[1].setText(str(target))
        dialog.extras["no_charts"].setChecked(True)
        dialog.accept()

    answer_next_dialog(answer)
    app.window.menus.actions["Apply these settings to a folder"].trigger()


def test_settings_are_applied_to_a_folder_and_that_can_be_cancelled(
    app, qtbot, tmp_path, monkeypatch
):
    monkeypatch.setattr(saver, "may_overwrite", lambda *_: True)
    for number in range(60):
        save_picture(tmp_path / "in" / f"{number}.png", bands(seed=number)[0])
    app.open(tmp_path / "in")
    app.choose(app.field("index"), "XB")
    apply_to(app, tmp_path / "out")
    qtbot.waitUntil(lambda: app.session.tasks.latest.fraction > 0, timeout=60_000)
    app.window.status.cancel.click()
    app.session.tasks.wait()
    assert 0 < len(list((tmp_path / "out").glob("*.json"))) < 60

    apply_to(app, tmp_path / "out")
    app.settle()
    assert "already finished" in app.window.banner.text.text()
    assert len(summary_rows(tmp_path / "out")) == 60
    assert bi.load_result(tmp_path / "out" / "7_result.json").settings.index == ("XB",)


def test_names_last_only_while_their_clusters_do(app):
    app.open(VOLUME)
    app.session.change(preset="tissue")
    app.settle()
    app.session.k_picker.pick(3)
    app.settle()
    app.session.styles.restyle(app.session.shown_k, 1, name="CSF")
    for change, name in (({"smooth": 2}, "CSF"), ({"preset": None}, "Cluster 1")):
        app.session.change(**change)
        app.settle()
        app.session.k_picker.pick(3)
        app.settle()
        assert app.window.bench.table.item(0, 1).text() == name


def test_a_saved_brain_result_opens_with_its_names(app, tmp_path):
    result = bi.segment(VOLUME, preset="brain", mask="nonzero", prior="many", prior_power=1)
    app.open(bi.save_result(result, tmp_path, no_charts=True))
    assert app.session.shown_k == 3 and app.session.styles.names == ["CSF", "GM", "WM"]
    assert f"k = {result.posterior.best_k}, showing 3" in app.window.bench.charts.verdict.text()
    assert app.field("preset").isChecked() and app.field("preset").text() == "Brain preset"
    app.trigger("Fit again")
    app.trigger("Bias field")
    app.trigger("k = 4")
    assert app.session.styles.names[0] == "Cluster 1"
    app.field("preset").click()
    app.settle()
    assert app.session.settings.preset is None and app.field("preset").text() == "Tissue preset"
