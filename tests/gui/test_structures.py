"""A brain's structures in the app."""

import csv
import io

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.documents import ScanDocument
from bcvi_imaging.gui.model.export.formats import list_exports, snapshot_outputs
from bcvi_imaging.gui.model.pane_images import describe_voxel
from bcvi_imaging.gui.model.settings.advice import reword_for_app
from bcvi_imaging.pipeline.stages import stages_of

from ..helpers.files import ROOT, save_picture
from ..helpers.fitted_head import HEAD, fitted_head


def row_of(table, name, side):
    return next(list(row.cells[1:]) for row in table.table.rows if row.cells[0] == f"{side} {name}")


def test_structures_are_shown_and_follow_an_edit(app, monkeypatch, tmp_path):
    result, session, window = fitted_head(), app.session, app.window
    with monkeypatch.context() as patch:  # which saves fitting the atlas again
        patch.setattr(jobs, "segment_source", lambda *_: ScanDocument(stages_of(result)))
        session.change(kmax=result.settings.kmax)
        session.open(HEAD, preset="brain")
        app.settle()
    places = np.flatnonzero(result.structure_labels() == 17)
    voxel = tuple(map(int, np.unravel_index(places[len(places) // 2], result.scan.shape)))
    ml = len(places) * 0.008
    assert row_of(window.bench.measurements["structures"], "hippocampus", "left") == [
        f"{ml:.2f}",
        f"{100 * ml / result.icv_ml:.2f}",
    ]
    assert f"ICV {result.icv_ml:,.1f} ml" in window.bench.table.total.text()
    assert "left hippocampus" in describe_voxel(session, voxel) and app.field("atlas").isEnabled()

    app.trigger("Structures")
    assert window.bench.measurements["structures"].isVisible()
    session.viewport.look(opacity=1.0)
    session.viewport.move_to(voxel)
    assert ("hippocampus", [220, 216, 20]) in window.bench.key.entries
    pane = window.bench.viewer.segmented
    assert pane.grab().toImage().pixelColor(pane.point_of(voxel).toPoint()).name() == "#dcd814"
    app.trigger("Three planes")
    place = [each.number for each in result.structures()].index(54)
    window.bench.measurements["structures"].table.selectRow(place)
    app.settle()
    assert window.status.readout.text().startswith("right amygdala, GM")
    app.trigger("Side by side")

    for half in np.array_split(places, 2):  # the second comes while the first is measured
        session.history.apply(session.history.edits.with_mask(half, inside=False), is_stroke=True)
        session.history.end_stroke()
    app.settle()
    assert row_of(window.bench.measurements["structures"], "hippocampus", "left")[0] == "0.00"
    assert f"ICV {result.icv_ml - ml:,.1f} ml" in window.bench.table.total.text()
    table = list_exports()["structures table"].make(snapshot_outputs(session), ".csv").decode()
    row = next(row for row in csv.DictReader(io.StringIO(table)) if row["number"] == "17")
    assert (float(row["volume_ml"]), row["edited"]) == (0, "yes")
    for suffix in list_exports()["structures"].suffixes(snapshot_outputs(session)):
        path = tmp_path / f"map{suffix}"
        path.write_bytes(list_exports()["structures"].make(snapshot_outputs(session), suffix))
        assert np.array_equal(bi.read_scan(path).data, session.result.structure_labels())
    app.trigger("Undo")
    assert float(
        row_of(window.bench.measurements["structures"], "hippocampus", "left")[0]
    ) == pytest.approx(ml / 2, abs=0.02)

    app.open(save_picture(tmp_path / "a.png"))
    assert (
        "tissue" in session.view.layers and not window.bench.measurements["structures"].isVisible()
    )
    assert not app.field("atlas").isEnabled()


def test_an_older_result_has_no_atlas_and_the_next_scan_has(app, tmp_path):
    path = ROOT / "tests/version2_brain/plain/sub-01_T1w_result.json"
    app.open(path)
    assert not app.field("atlas").isChecked()
    assert np.count_nonzero(app.session.result.labels() != bi.load_result(path).labels()) <= 5
    assert not app.window.menus.actions["Structures"].isEnabled()
    assert list_exports()["structures"].why_not(app.session)
    app.open(save_picture(tmp_path / "a.png"))
    assert app.session.settings.atlas and app.field("atlas").isChecked()


def test_advice_names_the_switch():
    assert reword_for_app("Look. --no-atlas keeps a mask as it is.") == (
        "Look. Unticking “Fit the atlas” in More settings keeps a mask as it is."
    )
