"""Typing, marking and saving while something else is under way."""

import shutil
import threading
from contextlib import contextmanager

import numpy as np
import pytest
from PySide6.QtCore import Qt

import bcvi_imaging as bi
from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.export.formats import snapshot_outputs
from bcvi_imaging.gui.model.storage import stored_work
from bcvi_imaging.gui.model.storage.stored_work import read_subject
from bcvi_imaging.gui.views import subject_panel
from bcvi_imaging.io.locks import lock_folder
from bcvi_imaging.results.encoding import ResultEncoder
from bcvi_imaging.study.ledger import Ledger
from bcvi_imaging.study.segmentation import report

from ..helpers.app import into, press
from ..helpers.files import bands, save_picture, summary_rows

Key = Qt.Key


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate("abc"):
        path = save_picture(folder / f"in/{name}.png", bands(seed=seed)[0])
        bi.save_result(bi.segment(path, k=3, kmax=4), folder / "out", no_charts=True)
    report.refresh_report(folder / "out")
    return folder


@pytest.fixture
def out(original, tmp_path, app, monkeypatch):
    """A study that is open at its first subject, a. The second has been read ahead."""
    monkeypatch.setattr(ResultEncoder, "overview", ResultEncoder.segmented)
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    app.open(tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def keys(app, qtbot):
    """Each goes to whatever has the focus by then."""

    def send(*parts):
        for part in parts:
            for key in part if isinstance(part, str) else [part]:
                qtbot.keyClick(app.window.focusWidget(), key)

    return send


@pytest.fixture
def delayed(app, monkeypatch):
    @contextmanager
    def delay(owner, name):
        release, call = threading.Event(), getattr(owner, name)
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, lambda *given: release.wait(5) and call(*given))
            yield release
            release.set()
            app.settle()

    return delay


def marks_in(out):
    rows = summary_rows(out)
    return [(r["input"], r["mark"], r["note"]) for r in rows if r.get("mark") or r.get("note")]


def rerun(out, name="a"):
    result = bi.segment(out.parent / f"in/{name}.png", k=2, kmax=4)
    bi.save_result(result, out, no_charts=True)


def paint(app):
    history = app.session.history
    history.apply(history.edits.with_label(3, np.arange(7), 3))


def test_a_note_is_typed_on_while_its_subject_opens_and_refits(app, out, keys, delayed):
    with delayed(stored_work, "read_subject"):
        keys(Key.Key_PageDown, Key.Key_PageDown, "t", "mas")
    keys("k ")
    with delayed(jobs, "segment_source"):
        app.session.fit_again()
    keys("ok", Key.Key_Return)
    app.settle()
    assert marks_in(out) == [("c.png", "", "mask ok")]


def test_a_note_that_is_finished_early_waits_for_its_subject(app, out, keys, delayed):
    with delayed(stored_work, "read_subject"):
        keys(Key.Key_PageDown, Key.Key_PageDown, "t", "early", Key.Key_Return)
        assert not list(out.glob("*_review.json"))
    assert marks_in(out) == [("c.png", "", "early")]


def test_a_number_is_typed_on_while_a_fit_ends(app, out, keys, delayed):
    app.open(out.parent / "in/a.png")
    bench, session = app.window.bench, app.session
    fields = bench.prior.boxes[0], app.field("spacing"), bench.viewer.width_box, app.field("kmax")
    for starts, field in enumerate(fields, 1):
        with delayed(jobs, "segment_source"):
            field.setFocus()
            session.change(starts=starts)
            field.selectAll()
            keys("1")
        keys("2")
        assert field.text() == "12" and field.hasFocus()


def test_a_name_is_typed_on_while_a_fit_changes_k(app, out, keys, delayed):
    app.trigger("Fit again")
    table, session = app.window.bench.table, app.session
    with delayed(jobs, "segment_source"):
        session.change(kmax=2, k=None)
        table.editItem(table.item(2, 1))
        keys("Dar")
    keys("k")
    session.end_typing()
    assert session.history.state.current.names == {(3, 3): "Dark"}
    assert table.rowCount() == 2 and not marks_in(out)


def test_keys_for_a_field_that_went_away_are_no_commands(app, out, keys, delayed):
    app.trigger("Fit again")
    app.window.bench.prior.fold(False)
    with delayed(stored_work, "read_subject"):
        keys(Key.Key_PageDown, Key.Key_PageDown)
        app.window.bench.prior.boxes[0].setFocus()
        keys("1")
    keys("k")
    assert not list(out.glob("*_review.json"))
    keys(Key.Key_Return, "x")
    app.settle()
    assert marks_in(out) == [("c.png", "excluded", "")] and not app.session.settings.alpha


def test_a_cancelled_opening_leaves_the_keys_with_the_subject_on_screen(app, out, keys, delayed):
    with delayed(stored_work, "read_subject"):
        keys(Key.Key_PageDown, Key.Key_PageDown, "x", Key.Key_Escape)
    keys("x")
    app.settle()
    assert marks_in(out) == [("a.png", "excluded", "")]


def test_a_subject_that_cannot_be_opened_takes_no_mark_and_no_note(app, out, keys):
    (out / "c_labels.png").write_bytes(b"damaged")
    app.session.review.go_to(2)
    app.settle()
    keys("k", "t", "lost", Key.Key_Return)
    app.settle()
    assert not marks_in(out) and "not saved: lost" in app.session.message.text


def test_edits_made_while_the_next_subject_opens_are_asked_about(app, out, keys, delayed):
    app.trigger("Fit again")
    app.session.may_lose = app.ask
    with delayed(stored_work, "read_subject"):
        keys(Key.Key_PageDown, Key.Key_PageDown)
        app.session.history.merge(1, 2)
        press("Cancel")
    assert app.session.history.edits.merges and app.session.review.current.name == "a.png"


def test_a_mark_vouches_only_for_the_result_that_was_shown(app, out):
    rerun(out)
    rerun(out, "b")
    app.trigger("Mark as checked")
    assert not list(out.glob("*_review.json")) and app.session.shown_k == 2
    app.trigger("Mark as checked")
    app.trigger("Mark as checked")
    assert marks_in(out) == [("a.png", "checked", ""), ("b.png", "checked", "")]


def test_another_k_than_the_stored_one_cannot_be_checked(app, out):
    app.trigger("Fit again")
    app.session.k_picker.pick(2)
    app.trigger("Mark as checked")
    assert not marks_in(out) and "not the result that the study holds" in app.session.message.text


def test_keeping_both_leaves_one_row_which_is_the_one_on_screen(app, out, bcvi):
    paint(app)
    rerun(out)
    press("Keep both")
    app.trigger("Save the result")
    app.trigger("Mark as checked")
    bcvi("segment", out.parent / "in/a.png", "-o", out, "--no-charts", "--kmax", "4")
    assert [row["edited"] for row in summary_rows(out)] == ["yes", "", ""]
    assert marks_in(out) == [("a.png", "checked", "")]
    kept = read_subject(out / "kept/a/a.json").document
    assert kept.result.labels().max() == 2 and kept.can_edit


@pytest.mark.parametrize("is_in_review", [True, False])
def test_saving_as_into_the_study_leaves_one_row(app, out, is_in_review):
    paint(app)
    if not is_in_review:
        app.open(out.parent / "in/a.png")
        app.session.history.merge(1, 2)
    press(into(out / "corrected"), "Keep both")
    app.trigger("Save the result as")
    assert [row["edited"] for row in summary_rows(out)] == ["yes", "", ""]
    assert not bi.load_result(out / "kept/a/a.json").edited


def test_work_that_was_saved_elsewhere_is_not_checked_in_the_study(app, out):
    paint(app)
    press(into(out.parent / "elsewhere"))
    app.trigger("Save the result as")
    app.trigger("Mark as checked")
    assert not marks_in(out)


def test_an_edited_copy_beside_its_original_is_listed_in_its_place(app, out):
    paint(app)
    snapshot_outputs(app.session).write(out / "in_a")
    report.refresh_report(out)
    rows = [row for row in summary_rows(out) if row["input"] == "a.png"]
    assert [row["result"] for row in rows] == ["in_a_result.json"]
    assert "a_result.json, which has no edits" in rows[0]["warnings"]


def test_marks_do_not_wait_for_the_tables_and_reach_them_on_closing(
    app, out, keys, delayed, qtbot, monkeypatch
):
    made, row_of = [], subject_panel._row_of
    monkeypatch.setattr(subject_panel, "_row_of", lambda *given: made.append(1) or row_of(*given))
    with delayed(Ledger, "take_stock") as release:
        for key in "kx":
            keys(key)
            qtbot.waitUntil(lambda: not app.session.is_stale)
        keys("t", "last")
        assert not marks_in(out) and len(made) == 2
        release.set()
        assert app.window.close()
        expected = [("a.png", "checked", ""), ("b.png", "excluded", ""), ("c.png", "", "last")]
        assert marks_in(out) == expected


def test_a_save_does_not_fail_while_the_tables_are_written(app, out, delayed):
    paint(app)
    with delayed(Ledger, "take_stock"):
        app.session.review.set_note("mended")
        app.window.saver.save_result()
    assert summary_rows(out)[0]["edited"] and marks_in(out) == [("a.png", "", "mended")]


def test_tables_that_could_not_be_written_are_tried_again_on_closing(app, out):
    with lock_folder(out):
        app.trigger("Exclude")
    assert app.window.close() and marks_in(out) == [("a.png", "excluded", "")]
