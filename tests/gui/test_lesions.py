"""Going through lesions in the app."""

import numpy as np
from PySide6.QtCore import Qt

import bcvi_imaging as bi
from bcvi_imaging.gui.model import jobs
from bcvi_imaging.gui.model.documents import ScanDocument
from bcvi_imaging.gui.model.pane_images import describe_voxel
from bcvi_imaging.image.morphology import dice
from bcvi_imaging.pipeline.stages import stages_of

from ..helpers.app import into, press
from ..helpers.files import save_picture
from ..helpers.fitted_head import FLAIR, fitted_flair


def test_step_reject_add_correct_and_save(app, qtbot, monkeypatch, tmp_path):
    result, session, window = fitted_flair(), app.session, app.window
    with monkeypatch.context() as patch:  # which saves fitting the atlas again
        patch.setattr(jobs, "segment_source", lambda *_: ScanDocument(stages_of(result)))
        session.change(kmax=3)
        session.open(FLAIR, preset="lesions")
        app.settle()
    first, second, *rest = result.lesions()
    rows, pane = window.bench.measurements["lesions"].table.model(), window.bench.viewer.segmented
    assert window.bench.measurements["lesions"].isVisible() and rows.rowCount() == 2 + len(rest)

    def click(voxel):
        session.viewport.move_to(voxel)
        qtbot.mouseClick(pane, Qt.MouseButton.LeftButton, pos=pane.point_of(voxel).toPoint())
        app.settle()

    app.trigger("Next lesion")
    assert session.view.point == first.point
    assert "white-matter lesion" in describe_voxel(session, first.point)
    app.trigger("Reject the lesion")
    assert session.view.point == second.point and rows.rowCount() == 1 + len(rest)
    gone = result.lesion_labels() > session.result.lesion_labels()
    assert gone.sum() == round(first.volume_ml / 0.008) and session.result.labels()[gone].all()

    app.trigger("Add a lesion")
    click(first.point)
    assert dice(session.result.lesion_labels() > result.lesion_labels() * ~gone, gone) > 0.85
    assert (
        session.lesions.current.number == 1
        and window.bench.measurements["lesions"].table.currentIndex().row() == 0
    )
    app.trigger("Eraser")
    click(first.point)
    assert not session.result.lesion_labels()[first.point] and session.result.labels()[first.point]
    window.bench.measurements["lesions"].kind.click()
    app.settle()
    assert session.result.lesions()[0].kind == "mass" and window.isWindowModified()

    press(into(tmp_path))
    app.trigger("Save the result")
    path, edited = next(tmp_path.glob("*_result.json")), session.result
    assert bi.load_result(path).lesions() == edited.lesions() and bi.load_result(path).edited
    app.open(save_picture(tmp_path / "a.png"))
    assert (
        not window.bench.measurements["lesions"].isVisible()
        and not session.tools.tool.is_for_lesions
    )
    app.open(path)
    assert np.array_equal(session.result.lesion_labels(), edited.lesion_labels())
    session.change(preset=None)
    assert not session.settings.lesions
