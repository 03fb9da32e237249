"""A new entry in the table of measurements shows in the app, which knows nothing of it."""

from dataclasses import dataclass

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.brain.measurements import MEASUREMENTS, Measurement, MeasurementMap
from bcvi_imaging.gui.model.export.formats import list_exports, snapshot_outputs

from ..helpers.files import ROOT

LEGEND = {1017: ("one seahorse", (250, 0, 250)), 1053: ("the other", (0, 250, 250))}


@dataclass(frozen=True)
class Seahorse:
    number: int
    name: str
    voxels: int


def seahorse_labels(brain):
    return (brain.numbers.astype(np.uint16) + 1000) * np.isin(brain.numbers, (17, 53))


def measure_seahorses(brain):
    labels = seahorse_labels(brain)
    return [Seahorse(n, name, int((labels == n).sum())) for n, (name, _) in LEGEND.items()]


@pytest.fixture
def app(new_app, monkeypatch):
    trial = Measurement(
        name="seahorses",
        row=Seahorse,
        measure=measure_seahorses,
        label_map=MeasurementMap(seahorse_labels, lambda _: LEGEND),
        headline=lambda rows: [f"{len(rows)} seahorses"],
    )
    monkeypatch.setitem(MEASUREMENTS, trial.name, trial)
    app = new_app()
    app.open(ROOT / "tests/version3_records/brain/flair_result.json")
    return app


def test_its_rows_have_a_tab_and_follow_an_edit(app):
    session, tab = app.session, app.window.bench.measurements["seahorses"]
    places = np.flatnonzero(session.result.structure_labels() == 17)
    session.history.apply(session.history.edits.with_mask(places[:5], inside=False))
    app.settle()
    assert tab.table.rows[0].cells == ["1017", "one seahorse", str(len(places) - 5)]
    assert tab.headline.text() == "2 seahorses"


def test_its_map_is_a_layer_that_a_row_goes_to(app):
    session, bench = app.session, app.window.bench
    app.trigger("Seahorses")
    session.viewport.look(opacity=1.0)
    assert bench.measurements["seahorses"].isVisible() and "tissue" not in session.view.layers
    bench.measurements["seahorses"].table.selectRow(1)
    app.settle()
    assert session.result.structure_labels()[session.view.point] == 53
    assert "the other" in app.window.status.readout.text()
    assert ("the other", [0, 250, 250]) in bench.key.entries
    pane = bench.viewer.segmented
    assert pane.grab().toImage().pixelColor(pane.point_of(session.view.point).toPoint()).name() == (
        "#00fafa"
    )


def test_its_table_and_its_map_are_exported(app, tmp_path):
    exports, outputs = list_exports(), snapshot_outputs(app.session)
    assert {"Map of seahorses", "Table of seahorses"} <= set(app.window.menus.actions)
    table = exports["seahorses table"].make(outputs, ".csv").decode("utf-8-sig")
    assert table.splitlines()[0] == "number,name,voxels,input,edited"
    (tmp_path / "map.nii.gz").write_bytes(exports["seahorses"].make(outputs, ".nii.gz"))
    assert set(np.unique(bi.read_scan(tmp_path / "map.nii.gz").data)) == {0, *LEGEND}
