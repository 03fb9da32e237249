"""Going through a study, marking and mending it."""

import shutil

import numpy as np
import pytest
from PySide6.QtCore import Qt

import bcvi_imaging as bi
from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.storage.stored_work import read_subject

from ..helpers.app import press
from ..helpers.files import ROOT, bands, save_nifti, summary_rows

QUICK = "--no-charts", "-j1", "--k", "3"


@pytest.fixture
def study(tmp_path):
    """Five ordinary scans, and d, which is far too small."""
    (tmp_path / "in").mkdir()
    for seed, name in enumerate("abcdef"):
        affine = np.diag([1, 1, 2 if name == "d" else 9, 1.0])
        path = save_nifti(
            tmp_path / "in" / f"{name}.nii", bands((30, 20, 10), seed=seed)[0], affine
        )
        bi.save_result(bi.segment(path, k=3, kmax=3), tmp_path / "out", no_charts=True)
    return tmp_path


def marks_in(study):
    return {row["input"]: (row["mark"], row["note"]) for row in summary_rows(study / "out")}


def test_check_exclude_mend_and_leave_with_the_table(app, qtbot, study, monkeypatch):
    session, bench = app.session, app.window.bench

    def key(code):
        qtbot.keyClick(app.window.focusWidget(), code)
        app.settle()

    with monkeypatch.context() as patch:
        patch.delattr(jobs, "segment_source")  # nothing may be fitted
        app.open(study / "out")
        assert [row.cells[0] for row in bench.subjects.table.rows] == list("dabcef")
        assert (
            "study's median" in bench.subjects.reason.toPlainText()
            and session.view.has_three_planes
        )
        key(Qt.Key.Key_T)
        qtbot.keyClicks(bench.subjects.note, "=<b>small")
        key(Qt.Key.Key_Return)
        key(Qt.Key.Key_T)
        qtbot.keyClicks(bench.subjects.note, "dropped")
        key(Qt.Key.Key_Escape)
        key(Qt.Key.Key_X)
        key(Qt.Key.Key_K)
        assert session.stages.scan.name == "b.nii" and bench.table.item(0, 4).text() == "18.0"
        assert app.window.status.readout.text().startswith("Cluster 2")

    session.viewport.move_to((3, 4, 5))
    key(Qt.Key.Key_E)
    assert (
        session.document.is_stored
        and session.view.point == (3, 4, 5)
        and bench.subjects.isVisible()
    )
    assert bench.charts.is_folded and not bench.side.verticalScrollBar().maximum()
    key(Qt.Key.Key_Return)
    session.may_lose = app.ask
    press("Save")
    key(Qt.Key.Key_K)
    assert session.stages.scan.name == "c.nii"
    assert bench.subjects.table.rows[2].cells[1].startswith("checked, edited")
    marks = marks_in(study)
    assert [marks[f"{name}.nii"][0] for name in "abcd"] == ["checked", "checked", "", "excluded"]
    assert marks["d.nii"][1] == "'=<b>small" and bi.load_result(study / "out/b_result.json").edited
    page = (study / "out" / "index.html").read_text(encoding="utf-8")
    assert "Excluded (1)" in page and "=&lt;b&gt;small" in page and "Total (5)" in page
    app.trigger("Previous file or subject")
    assert session.result.labels()[3, 4, 5] == 0
    app.trigger("3-D")
    app.open(study / "in" / "a.nii")
    assert bench.subjects.isHidden() and not session.review.items
    assert not bench.charts.is_folded
    assert (session.view.mode, session.settings.palette) == ("side", "distinct")


def test_a_mark_survives_a_rerun_unless_the_result_changed(app, bcvi, study):
    app.open(study / "out")
    for _ in range(3):
        app.session.review.set_note("seen")
        app.trigger("Mark as checked")
    save_nifti(study / "in" / "a.nii", bands((30, 20, 10), seed=9)[0], np.diag([1, 1, 9, 1.0]))
    (study / "in" / "f.nii").write_bytes(b"damaged")
    bcvi("segment", study / "in", "-o", study / "out", "--overwrite", *QUICK)
    marks = marks_in(study)
    assert (marks["b.nii"], marks["a.nii"]) == (("checked", "seen"), ("", "seen"))
    app.open(study / "out" / "summary.csv")
    assert "has changed since" in app.window.bench.subjects.reason.toPlainText()
    app.session.review.go_to(2)
    assert not app.session.document.has_scan and "f.nii" in app.window.banner.text.text()
    reason = app.window.bench.subjects.reason.toPlainText()
    assert "f.nii" in reason and reason not in app.window.banner.text.text()
    app.trigger("Exclude")
    assert marks_in(study)["f.nii"][0] == "excluded"


def test_labels_are_never_drawn_on_another_scan(study):
    shutil.copy(study / "in" / "b.nii", study / "in" / "a.nii")
    subject = read_subject(study / "out" / "a_result.json")
    document = subject.document
    assert "has changed" in document.warnings[0] and not document.stages.scan.data.any()


@pytest.mark.parametrize(
    "folder", ["version1", "version2", "version2_brain", "version3", "version3_study"]
)
def test_released_results_can_be_reviewed(folder):
    paths = sorted((ROOT / "tests" / folder).rglob("*_result.json"))
    for subject in map(read_subject, paths):
        saved, result = subject.saved, subject.document.result
        sizes = np.bincount(result.labels().ravel(), minlength=saved.k + 1)[1:]
        assert sizes.tolist() == [each.pixels for each in saved.clusters()]
        assert result.scan.shape == saved.shape
    assert paths
