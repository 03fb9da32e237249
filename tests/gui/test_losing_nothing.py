"""Each way in which work could be lost, through the real window."""

import shutil
import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QLineEdit

import bcvi_imaging as bi
from bcvi_imaging.gui.model.storage import destination
from bcvi_imaging.gui.views.files.folder_dialogs import FolderDialog
from bcvi_imaging.io.locks import lock_folder
from bcvi_imaging.results.encoding import ResultEncoder

from ..helpers.app import into, press
from ..helpers.files import bands, save_picture


@pytest.fixture(autouse=True)
def quick_overview(monkeypatch):
    monkeypatch.setattr(ResultEncoder, "overview", ResultEncoder.segmented)


@pytest.fixture
def scans(tmp_path):
    return [save_picture(tmp_path / f"in/sub-{n}/T1.png", bands(seed=n)[0]) for n in (1, 2)]


@pytest.fixture
def painted(app, scans):
    app.open(scans[0])
    paint(app, 7)
    app.session.may_lose = app.ask
    return app


@pytest.fixture
def saved(painted, tmp_path):
    press(into(tmp_path / "out"))
    painted.trigger("Save the result")
    return tmp_path / "out/T1_result.json"


def paint(app, count):
    history = app.session.history
    history.apply(history.edits.with_label(3, np.arange(count), 3))


def painted_in(path):
    return int((bi.load_result(path).labels()[0] == 3).sum())


def refit(app, tmp_path):
    mask = save_picture(tmp_path / "mask.png", (bands()[1] < 3).astype(np.uint8))
    app.session.change(mask=str(mask), k=None)
    app.settle()
    app.session.k_picker.pick(3)


def copies(app):
    recovery = app.window.recovery
    recovery._keeper._thread.submit(int).result()
    return list(recovery._folder.glob("*.json"))


def test_save_goes_to_the_opened_result_and_keeps_its_outputs(app, scans, tmp_path):
    path = bi.save_result(bi.segment(scans[0]), tmp_path / "out", name="visit", overlay=True)
    before = sorted(path.parent.iterdir())
    app.open(path)
    paint(app, 7)
    assert app.window.isWindowModified() and copies(app)
    app.trigger("Save the result")
    assert painted_in(path) == 7 and sorted(path.parent.iterdir()) == before
    assert not app.window.isWindowModified() and not copies(app)


def test_a_namesake_is_not_replaced_unasked(painted, saved, scans):
    painted.open(scans[1])
    paint(painted, 9)
    said = press(into(saved.parent), "Keep both")
    painted.trigger("Save the result")
    assert "another input. It has edits" in said[0] and str(scans[0]) in said[0]
    paint(painted, 11)
    painted.trigger("Save the result")
    assert painted_in(saved) == 7 and painted_in(saved.with_name("sub-2_T1_result.json")) == 11


def test_stepping_through_a_study_saves_each_in_its_place(app, scans, tmp_path):
    app.open(tmp_path / "in")
    app.session.may_lose = app.ask
    paint(app, 7)
    press("Save", into(tmp_path / "out"))
    app.trigger("Next file or subject")
    paint(app, 9)
    press(FolderDialog.accept)
    app.trigger("Save the result")
    assert [painted_in(tmp_path / f"out/sub-{n}/T1_result.json") for n in (1, 2)] == [7, 9]


def test_a_result_that_someone_else_changed_is_asked_about(painted, saved, new_app):
    other = new_app()
    other.open(saved)
    paint(other, 20)
    other.trigger("Save the result")
    paint(painted, 9)
    said = press("Cancel")
    painted.trigger("Save the result")
    assert "changed since" in said[0] and painted_in(saved) == 20
    press("Replace")
    painted.trigger("Save the result")
    assert painted_in(saved) == 9


def test_labels_corrected_elsewhere_before_opening_are_asked_about(saved, monkeypatch):
    monkeypatch.setattr(destination, "_SECONDS_TO_COPY", 0)
    assert destination.ResultLocation.of(bi.load_result(saved)).is_untouched
    saved.with_name("T1_labels.png").touch()
    assert not destination.ResultLocation.of(bi.load_result(saved)).is_untouched


def test_quitting_waits_for_a_save_that_succeeds(painted, saved):
    paint(painted, 9)
    with lock_folder(saved.parent):
        press("Save")
        assert not painted.window.close()
    assert "A run is writing" in painted.session.message.text and copies(painted)
    press("Save")
    assert painted.window.close() and painted_in(saved) == 9
    assert not list(painted.window.recovery._folder.iterdir())


def test_neither_escape_nor_quitting_stops_a_save(painted, saved, monkeypatch):
    release, segmented = threading.Event(), ResultEncoder.segmented
    monkeypatch.setattr(
        ResultEncoder, "overview", lambda *given: release.wait() and segmented(*given)
    )
    paint(painted, 9)
    painted.window.saver.save_result()
    painted.session.cancel()
    release.set()
    assert painted.window.close() and painted_in(saved) == 9


def test_what_a_refit_set_aside_is_unsaved_and_can_be_saved(painted, tmp_path):
    painted.session.styles.restyle(3, 1, name="Dark", colour=(1, 2, 3))
    refit(painted, tmp_path)
    assert painted.session.save_state.unsaved == ["set-aside changes"]
    said = press("Save", "Bring it back and save", into(tmp_path / "out"))
    assert painted.window.close() and "painting, names and colours for k = 3" in said[1]
    stored = bi.load_result(tmp_path / "out/T1_result.json")
    assert (stored.labels()[0, :7] == 3).all()
    assert (stored.names[0], stored.colors[0]) == ("Dark", (1, 2, 3))


def test_saved_work_is_not_saved_over_after_a_refit(painted, saved, tmp_path):
    refit(painted, tmp_path)
    press("Cancel")
    painted.trigger("Save the result")
    assert painted_in(saved) == 7


def test_names_for_another_k_are_left_out_only_by_choice(painted, saved):
    painted.session.styles.restyle(4, 1, name="Dark")
    said = press("Save without it")
    painted.trigger("Save the result")
    assert "names for k = 4" in said[0] and not painted.window.isWindowModified()


def test_a_palette_sets_own_colours_aside(painted):
    painted.session.styles.restyle(3, 1, colour=(1, 2, 3))
    painted.session.change(palette="viridis")
    assert painted.session.styles.colours(3)[1].tolist() != [1, 2, 3]
    painted.trigger("Bring back what was set aside")
    assert painted.session.styles.colours(3)[1].tolist() == [1, 2, 3]


def test_a_name_still_being_typed_is_saved(painted, saved, qtbot):
    table = painted.window.bench.table
    table.editItem(table.item(0, 1))
    qtbot.keyClicks(table.findChild(QLineEdit), "Dark")
    painted.trigger("Save the result")
    assert bi.load_result(saved).names[0] == "Dark"


def test_work_done_while_the_next_scan_loads_is_asked_about(painted, saved, scans):
    painted.session.open(scans[1])
    painted.session.history.merge(1, 2)
    press("Cancel")
    painted.settle()
    assert painted.session.document.source.path == scans[0] and painted.session.history.edits.merges


def test_a_scan_replaced_while_it_is_open_does_not_get_the_edits(painted, scans):
    shutil.copy(scans[1], scans[0])
    painted.session.change(spacing=(2, 2))
    painted.settle()
    assert "has changed since it was opened" in painted.session.message.text


def test_only_a_dead_windows_copy_is_offered_and_it_is_whole(painted, saved, new_app, tmp_path):
    session, other = painted.session, new_app()
    refit(painted, tmp_path)
    session.history.apply(session.history.edits.with_outline("Spot", np.arange(5)))
    session.styles.restyle(4, 2, name="Grey")
    (live,) = copies(painted)
    assert not other.window.recovery.offer()
    left = live.with_name("left.json")
    shutil.copy(live, left)
    press("Not now")
    assert not other.window.recovery.offer() and left.exists()
    press("Recover")
    other.trigger("Recover unsaved work")
    state = other.session.history.state
    assert state.current.to_record() == session.history.state.current.to_record()
    assert len(state.aside.edits.painted[3]) == 7 and other.session.shown_k == 3
    assert (
        other.session.save_state.home == session.save_state.home and other.window.isWindowModified()
    )
    assert len(copies(other)) == 2 and not left.exists()
    press("Discard")
    assert painted.window.close() and not live.exists()


def test_a_damaged_copy_can_be_discarded(painted):
    damaged = copies(painted)[0].with_name("left.json")
    damaged.write_text("{")
    said = press("Discard")
    painted.trigger("Recover unsaved work")
    assert "cannot be read" in said[0] and not damaged.exists()


def test_a_moved_scan_is_located_and_saving_remembers_it(painted, saved, scans, monkeypatch):
    moved = scans[0].rename(scans[0].with_name("renamed.png"))
    answers = iter([scans[1], moved])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(next(answers)), ""))
    said = press("Locate…", "Locate…")
    painted.open(saved)
    assert "cannot be found" in said[0] and "other pixels" in said[1]
    painted.trigger("Save the result")
    painted.open(saved)
    assert painted.session.document.source.path == moved and painted_in(saved) == 7
