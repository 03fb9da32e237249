"""The settings, the exports and the batch, through the real window."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog

import bcvi_imaging as bi
from bcvi_imaging.gui.model.export.formats import list_exports
from bcvi_imaging.gui.views.files.series_chooser import SeriesChooser
from bcvi_imaging.io.loading import find_sources
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.segmentation.edits import Edits

from ..helpers.app import answer_next_dialog
from ..helpers.files import SAMPLES, bands, save_nifti, save_picture, shell_words


def save_as_suggested(monkeypatch, folder):
    def answer(parent, title, suggestion, *_, **__):
        return str(folder / Path(suggestion).name), ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", answer)


def test_changes_show_reset_and_stay_with_their_file(app, tmp_path):
    app.open(save_picture(tmp_path / "a.png"))
    line = app.window.bench.settings.changed
    app.choose(app.field("downsample"), 85)
    app.choose(app.field("index"), "VOTE")
    app.field("denoise").click()
    app.settle()
    assert "85 × 85" in line.text.text() and "Denoise" in line.text.text()
    line.menu.aboutToShow.emit()
    next(action for action in line.menu.actions() if action.text() == "Denoise").trigger()
    app.settle()
    assert not app.session.result.settings.denoise and "85 × 85" in line.text.text()
    app.open(save_picture(tmp_path / "b.png"))
    assert line.text.text() == "Index: VOTE"
    line.reset.click()
    app.settle()
    assert not line.reset.isEnabled()


def test_a_head_gets_a_hint_and_one_choice_makes_it_a_brain(app):
    app.open(SAMPLES / "head_t1_2mm.nii.gz")
    panel = app.window.bench.settings
    assert " ml) looks like background" in panel.hint.text.text()
    assert not app.field("spacing").isEnabled()
    app.choose(app.field("image"), "brain")
    assert app.session.styles.names == ["CSF", "GM", "WM"] and panel.hint.isHidden()
    panel.unfold.click()
    assert panel.more.isVisible() and not panel.more.isWindow()  # which would cover the prior


def test_a_pixel_size_and_the_new_options_reach_the_command(
    app, qtbot, bcvi, tmp_path, monkeypatch
):
    app.open(save_picture(tmp_path / "a.png"))
    qtbot.keyClicks(app.field("spacing"), "0.5 x 2")
    qtbot.keyClick(app.field("spacing"), Qt.Key.Key_Return)
    app.session.change(denoise=True, index="vote")
    app.settle()
    about = app.window.status._about.text()
    assert about.startswith("40 × 30") and "0.5 × 2 mm" in about
    app.trigger("Copy as command")
    monkeypatch.chdir(tmp_path)
    assert bcvi(*shell_words(QApplication.clipboard().text())[1:]).exit_code == 0
    saved = bi.load_result("results/a_result.json")
    assert saved.spacing == (2, 0.5) and saved.settings == app.session.shown_settings


@pytest.fixture
def masked(app, tmp_path):
    """Three pictures. Two have masks, which differ."""
    for name, width in (("a", 10), ("b", 20), ("c", 0)):
        save_picture(tmp_path / "in" / f"{name}.png", bands(seed=width)[0])
        if width:
            mask = np.tile(np.arange(40) < width, (30, 1)).astype(np.uint8) * 255
            save_picture(tmp_path / "in" / f"{name}_mask.png", mask)
    app.open(tmp_path / "in" / "a.png")
    app.session.change(mask=tmp_path / "in" / "a_mask.png")
    app.settle()
    return app


def test_exports_are_named_for_their_k_and_include_the_mask(masked, tmp_path, monkeypatch):
    save_as_suggested(monkeypatch, tmp_path)
    masked.session.k_picker.pick(4)
    for name in ("labels", "mask", "outline"):
        masked.window.saver.export(list_exports()[name])
        masked.settle()
    assert np.max(Image.open(tmp_path / "a_labels_k4.png")) == 4
    assert_array_equal(Image.open(tmp_path / "a_mask.png"), Image.open(tmp_path / "in/a_mask.png"))
    assert "Outline something" in masked.window.banner.text.text()


def test_a_batch_keeps_the_mask_and_names_and_reports_failures(masked, tmp_path, monkeypatch):
    masked.session.styles.restyle(masked.session.shown_k, 1, name="Dark")
    seen, opened = {}, []
    save_picture(tmp_path / "in" / "d.png")
    save_nifti(tmp_path / "in" / "scout.nii", np.ones((4, 4, 4), np.uint8))

    def answer(dialog):
        seen.update(summary=dialog.summary.toPlainText(), extras=list(dialog.extras))
        dialog.mask_box.setText("nowhere.png")
        seen.update(problem=dialog.summary.toPlainText())
        dialog.mask_box.setText("{dir}/{stem}_mask.png")
        dialog.folders[1].setText(str(tmp_path / "out"))
        dialog.exclude.setText("other; d.*")
        dialog.extras["no_charts"].setChecked(True)
        dialog.accept()

    answer_next_dialog(answer)
    masked.trigger("Apply these settings to a folder")
    assert "Mask: each scan's own" in seen["summary"] and "Names: Dark" in seen["summary"]
    assert "no file nowhere.png" in seen["problem"] and "dicom_seg" not in seen["extras"]
    assert "d.png" not in (tmp_path / "out" / "summary.csv").read_text()
    first, second = (bi.load_result(tmp_path / "out" / f"{name}_result.json") for name in "ab")
    assert_array_equal(first.labels(), masked.session.result.labels())
    assert np.count_nonzero(second.labels()) == 600 and second.names[0] == "Dark"
    assert "c.png: Its mask or channel is missing" in masked.window.banner.text.text()
    assert "Skipped: scout.nii." in masked.window.banner.text.text()
    assert masked.window.banner.rect().contains(masked.window.banner.report.geometry())
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    masked.window.banner.report.click()
    assert opened[0].fileName() == "index.html"


def test_a_kept_outline_is_exported_and_saving_marks_the_result(app, tmp_path, monkeypatch):
    edits = Edits().with_outline("one", np.arange(5)).with_outline("left/2", np.arange(9))
    result = with_edits(bi.segment(save_picture(tmp_path / "a.png")), edits)
    app.open(bi.save_result(result, tmp_path / "first", no_charts=True))
    save_as_suggested(monkeypatch, tmp_path)
    answer_next_dialog(lambda dialog: (dialog.setTextValue("left/2"), dialog.accept()))
    app.trigger("Kept outline")
    assert np.count_nonzero(Image.open(tmp_path / "a_outline_left_2.png")) == 9
    app.trigger("Copy as command")
    assert "does not repeat your edits" in app.window.banner.text.text()
    app.session.outlines.remove()
    assert app.window.isWindowModified()
    app.trigger("Save the result")
    assert not app.window.isWindowModified() and len(list(tmp_path.glob("first/*_outline_*"))) == 1


def test_the_series_chooser_gives_descriptions(app):
    sources = find_sources(SAMPLES / "brain_dicom")
    chooser = SeriesChooser(app.window, app.session.tasks, sources, ["its size"])
    app.settle()
    assert chooser.list.topLevelItem(0).text(2) == "T1 average"
    picture = chooser.list.topLevelItem(0).icon(0).pixmap(84).toImage()
    assert picture.pixelColor(20, 42).red() > 50 > picture.pixelColor(1, 1).red()
