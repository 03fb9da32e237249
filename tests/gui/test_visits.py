"""Another visit in the app."""

import json

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QToolButton

from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.documents import ScanDocument
from bcvi_imaging.pipeline.stages import stages_of

from ..helpers.app import press
from ..helpers.files import save_picture
from ..helpers.fitted_head import HEAD, LATER, fitted_head


def test_flick_between_two_visits(app, monkeypatch, tmp_path):
    result, session, window = fitted_head(), app.session, app.window
    with monkeypatch.context() as patch:  # which saves fitting the atlas again
        patch.setattr(jobs, "segment_source", lambda *_: ScanDocument(stages_of(result)))
        session.change(kmax=3)
        session.open(HEAD, preset="brain")
        app.settle()
    app.trigger("Flick between the visits")
    assert "No other visit" in window.banner.text.text()
    session.visits.open(LATER)
    app.settle()
    percents = {row.cells[0]: float(row.cells[2]) for row in window.bench.change.table.rows}
    assert window.bench.change.isVisible() and percents["ventricles"] > 15
    before = window.bench.viewer.stage.grab().toImage()
    app.trigger("Flick between the visits")
    inside = result.labels() > 0
    assert np.median(np.abs(session.viewport.contrast.data - result.scan.data)[inside]) < 4
    assert window.bench.viewer.stage.grab().toImage() != before
    app.trigger("Flick between the visits")
    assert window.bench.viewer.stage.grab().toImage() == before

    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    (save,) = (e for e in window.bench.change.findChildren(QToolButton) if e.text() == "Save…")
    save.click()
    app.settle()
    (record,) = tmp_path.glob("*_change.json")
    saved = {each["name"]: each["percent"] for each in json.loads(record.read_text())["volumes"]}
    assert saved == pytest.approx(percents, abs=0.005) and record.name in window.banner.text.text()
    record.write_text(another := record.read_text().replace("ventricles", "another person's"))
    said = press("&No")
    save.click()
    app.settle()
    assert record.name in said[0] and record.read_text() == another

    app.open(save_picture(tmp_path / "a.png"))
    assert not window.bench.change.isVisible() and session.viewport.visit is None
