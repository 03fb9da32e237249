"""The app keeps each scan with its own files, centres and colours."""

import shutil
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QFileDialog

import bcvi_imaging as bi
from bcvi_imaging.gui.model.storage.stored_work import read_subject
from bcvi_imaging.gui.model.surfaces import mesh_job

from ..helpers.files import ROOT, SAMPLES, bands, save_picture, summary_rows

STORED = ROOT / "tests/version3_records"


def test_the_next_file_gets_its_own_mask_or_none(app, tmp_path):
    scans = [save_picture(tmp_path / f"{name}.png", bands(seed=ord(name))[0]) for name in "abc"]
    for name, columns in (("a", 10), ("b", 20)):
        mask = np.broadcast_to(np.uint8(np.arange(40) < columns), (30, 40)).copy()
        save_picture(tmp_path / f"{name}_mask.png", mask)
    app.session.open(*scans)
    app.settle()
    app.session.change(mask=tmp_path / "a_mask.png")
    app.settle()
    for columns in (20, 40):
        app.session.step(1)
        app.settle()
        assert np.count_nonzero(app.session.result.labels()) == 30 * columns
    assert "c.png is shown without b_mask.png" in app.session.message.text


def test_a_correction_of_one_patient_keeps_the_shared_centres(app, tmp_path):
    for folder in ("shared_fit", "scans/cohort"):
        shutil.copytree(STORED / folder, tmp_path / folder)
    path = tmp_path / "shared_fit/p3_t1_result.json"
    before = bi.load_result(path)
    labels, session = before.labels(), app.session
    app.open(path)
    session.history.apply(session.history.edits.with_label(3, np.array([30, 31]), 3))
    app.trigger("Save the result")
    after = bi.load_result(path)
    labels.flat[[30, 31]] = 3
    assert after.edited and after.names == before.names and np.array_equal(after.labels(), labels)
    centres = [np.array([each.center for each in saved.clusters()]) for saved in (before, after)]
    assert centres[1] == pytest.approx(centres[0])
    session.reports.finish()
    assert not any("fit" in row["review"] for row in summary_rows(path.parent))


def test_a_stored_photograph_shows_the_colours_that_were_drawn(tmp_path):
    photo = np.array(Image.open(SAMPLES / "coffee.jpg"))[::10, ::10]
    photo[:9] = 255  # a grey among its colours stays grey
    new = bi.save_result(bi.segment(save_picture(tmp_path / "a.png", photo), k=4), tmp_path)
    for subject in map(read_subject, [new, STORED / "pictures/coffee_result.json"]):
        assert not subject.state.current.colours
        drawn = np.asarray(Image.open(subject.saved.outputs["segmented"]))
        assert np.array_equal(
            subject.document.colours(subject.k, over_scan=False)[subject.saved.labels()], drawn
        )


def test_a_picture_of_one_colour_can_be_reviewed(app, tmp_path):
    save_picture(tmp_path / "in/red.png", np.full((9, 9, 3), (188, 0, 45), np.uint8))
    bi.run_study(tmp_path / "in", tmp_path / "out")
    app.open(tmp_path / "out")
    assert [each.pixels for each in app.session.result.clusters()] == [81]
    assert app.colour_at(0.5, 0.5) == (188, 0, 45)


def test_a_mesh_is_of_the_scan_that_it_is_named_for(app, qtbot, tmp_path, monkeypatch):
    for name, side in (("a", 8), ("b", 12)):
        values = np.random.default_rng(side).integers(0, 255, (side, side, side), np.uint8)
        nib.save(nib.Nifti1Image(values, np.eye(4)), tmp_path / f"{name}.nii.gz")
    app.open(tmp_path / "b.nii.gz")
    stored = bi.save_result(app.session.result, tmp_path / "out", no_charts=True)
    app.open(tmp_path / "a.nii.gz")
    expected = mesh_job(app.session)()

    def choose_slowly(parent, title, offered, *_, **options):
        app.session.tasks.wait()
        qtbot.wait(50)
        return str(tmp_path / Path(offered).name), ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose_slowly)
    app.session.open(stored)
    app.trigger("Mesh of what is shown")
    assert (tmp_path / "a.stl").read_bytes() == expected
    assert app.session.result.scan.name == "b.nii.gz"
