"""A stored result is shown and corrected from its maps, and fitted again only on request."""

import shutil

import nibabel as nib
import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

import bcvi_imaging as bi
from bcvi_imaging.io.writers.pictures import png_bytes
from bcvi_imaging.pipeline import run

from ..helpers.app import press
from ..helpers.files import ROOT, bands, save_picture


@pytest.fixture
def stored(tmp_path):
    """Its first row was relabelled in another program, so no fit gives these labels."""
    scan = save_picture(tmp_path / "in/a.png", bands()[0])
    path = bi.save_result(bi.segment(scan, kmax=4), tmp_path / "out", no_charts=True)
    saved = bi.load_result(path)
    labels = saved.labels()
    labels[0] = 2
    saved.outputs["labels"].write_bytes(png_bytes(labels))
    return saved


@pytest.fixture
def brain(tmp_path):
    """With lesions, edits and names of its own."""
    for folder in ("brain", "scans"):
        shutil.copytree(ROOT / "tests/version3_records" / folder, tmp_path / folder)
    return bi.load_result(tmp_path / "brain/flair_result.json")


@pytest.fixture
def no_fitting(monkeypatch):
    return lambda: monkeypatch.setattr(run, "prepare_scan", None)


def paint(session, places, label):
    session.history.apply(session.history.edits.with_label(session.shown_k, places, label))


def test_a_subject_is_painted_and_saved_with_no_fit(app, brain, no_fitting):
    before, path = brain, brain.path
    labels, stroke = before.labels(), np.flatnonzero(before.structure_labels() == 17)[:20]
    no_fitting()
    app.open(path.parent)
    session = app.session
    session.review.go_to([each.result for each in session.review.items].index(path))
    app.settle()
    app.trigger("Next lesion")
    assert session.view.point == before.lesions()[0].point and not session.save_state.unsaved
    paint(session, stroke, 1)
    app.trigger("Save the result")
    after = bi.load_result(path)
    assert np.flatnonzero(after.labels() != labels).tolist() == stroke.tolist()
    assert after.settings == before.settings and after.lesions() == before.lesions()
    assert session.measurements.rows("structures") == after.structures() != before.structures()


def test_what_needs_a_fit_says_so(app, stored, no_fitting):
    no_fitting()
    app.open(stored.path)
    for action in ("k = 2", "Membership", "Bias field", "Scan, corrected"):
        app.session.tell(None)
        app.trigger(action)
        assert "Fit again" in app.session.message.text
    assert (app.session.shown_k, app.session.view.mode) == (3, "side")
    assert np.array_equal(app.session.result.labels(), stored.labels())


def test_fitting_again_keeps_the_work_and_asks_before_it_replaces_other_labels(app, stored):
    session = app.session
    app.open(stored.path)
    paint(session, np.arange(80, 87), 3)
    session.styles.restyle(3, 1, name="Dark")
    session.history.merge(2, 3)
    app.window.bench.stored_note.button.click()
    app.settle()
    assert session.document.k_values == [2, 3, 4] and app.window.bench.strip.isVisible()
    assert session.styles.names[0] == "Dark" and not session.history.state.aside
    assert (session.result.labels()[2, :7] == 3).all() and session.result.labels()[0, 0] == 1
    assert "differ from the saved ones" in session.message.text
    said = press("Cancel")
    app.trigger("Save the result")
    assert said and (stored.labels()[0] == 2).all()


def test_stored_names_and_colours_outlive_a_new_fit(app, stored):
    app.open(stored.path)
    app.session.styles.restyle(3, 1, name="Dark", colour=(1, 2, 3))
    app.trigger("Save the result")
    app.open(stored.path)
    app.session.change(starts=2)
    app.settle()
    work = app.session.history.state.current
    assert app.session.document.has_fit
    assert (work.names, work.colours) == ({(3, 1): "Dark"}, {(3, 1): (1, 2, 3)})


def test_a_tissue_that_the_user_named_keeps_its_name_in_a_new_fit(app, brain):
    app.open(brain.path)
    app.trigger("Fit again")
    assert app.session.document.names(3) == ["CSF", "WM", "GM"]
    assert app.session.styles.names == ["CSF", "Cortex", "WM"]


def test_a_new_fit_asks_before_it_replaces_corrected_structures(app, brain):
    image = nib.load(brain.outputs["structures"])
    numbers = np.asarray(image.dataobj).copy()
    numbers[numbers == 17] = 18
    nib.save(nib.Nifti1Image(numbers, None, image.header), brain.outputs["structures"])
    brain.path.touch()  # as when it has been saved or copied since
    app.open(brain.path)
    app.trigger("Fit again")
    assert "differ from the saved ones" in app.session.message.text
    said = press("Cancel")
    app.trigger("Save the result")
    assert said and 17 not in brain.structure_labels()


@pytest.mark.parametrize("rerun", [None, {"k": 4, "memberships": True, "all_k": True}, {"k": 3}])
def test_a_correction_is_saved_with_the_files_of_its_own_fit_or_none(app, tmp_path, rerun):
    scans, out = save_picture(tmp_path / "in/a.png", bands()[0]).parent, tmp_path / "out"
    bi.run_study(scans, out, k=3, kmax=4, memberships=True, all_k=True)
    app.open(out)
    if rerun:
        bi.run_study(scans, out, kmax=4, fuzzifier=4, **rerun)
        press("Keep both")
    for place in (0, 1):
        paint(app.session, np.array([place]), 3)
        app.trigger("Save the result")
        saved = bi.load_result(out / "a_result.json")
        assert saved.labels()[0, place] == 3
        assert ("membership_1" in saved.outputs) == ("labels_k2" in saved.outputs) == (not rerun)
        assert ("no memberships" in app.session.message.text) == bool(rerun)


def test_a_recovery_copy_comes_back_on_the_stored_maps(app, new_app, stored, no_fitting):
    no_fitting()
    app.open(stored.path)
    paint(app.session, np.arange(80, 87), 3)
    app.window.recovery._keeper._thread.submit(int).result()
    (live,) = app.window.recovery._folder.glob("*.json")
    shutil.copy(live, live.with_name("left.json"))
    other, expected = new_app(), stored.labels()
    expected[2, :7] = 3
    press("Recover")
    other.trigger("Recover unsaved work")
    assert np.array_equal(other.session.result.labels(), expected)
    assert other.session.save_state.home.path == stored.path and other.window.isWindowModified()


def test_a_result_whose_maps_are_gone_is_fitted_and_says_so(app, stored):
    stored.outputs["labels"].unlink()
    app.open(stored.path)
    assert app.session.document.has_fit and "made anew" in app.session.message.text


def test_a_subject_without_its_scan_is_corrected_once_that_is_located(app, stored, monkeypatch):
    scan = stored.path.parent.with_name("in") / "a.png"
    moved = scan.rename(scan.with_name("renamed.png"))
    app.open(stored.path.parent)
    actions = app.window.menus.actions
    assert "cannot be found" in app.window.banner.text.text() + app.session.review.current.reason
    assert not (actions["Brush"].isEnabled() or actions["Save the result"].isEnabled())
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(moved), ""))
    press("Locate…")
    app.trigger("Fit again")
    assert actions["Brush"].isEnabled() and app.session.review.items
    assert np.array_equal(app.session.result.labels(), stored.labels())
