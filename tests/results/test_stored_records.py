"""Everything that 0.3.0 stored opens whole."""

import csv
import json
import shutil

import numpy as np
import pytest
from PIL import Image

import bcvi_imaging as bi
from bcvi_imaging.gui.model.storage.recovery import RecoveryCopy
from bcvi_imaging.results.reopening import reopen_result
from bcvi_imaging.results.saved_result import stored_edits
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.study.marks import ReviewMark, result_state
from bcvi_imaging.study.segmentation.report import refresh_report

from ..helpers.files import ROOT, summary_rows

STORED = ROOT / "tests" / "version3_records"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_brain_keeps_its_lesions_and_every_kind_of_edit():
    saved = bi.load_result(STORED / "brain/flair_result.json")
    edits = stored_edits(saved)
    assert saved.edited and saved.names == ["CSF", "Cortex", "WM"]
    assert saved.colors == [(10, 20, 200), (200, 100, 50), (240, 240, 10)]
    assert (len(edits.painted[3]), len(edits.mask), len(edits.lesions)) == (18, 48, 9)
    assert len(edits.outlines["Frontal"]) == 64 and edits.rulers == (((20, 30, 30), (23, 34, 30)),)
    assert (saved.labels()[18:21, 30:33, 36:38] == 1).all()
    assert saved.lesion_labels()[38:40, 38:40, 38:40].all()
    total = sum(each.volume_ml for each in saved.lesions())
    assert total == pytest.approx(np.count_nonzero(saved.lesion_labels()) * 0.027)


def test_a_brain_with_lesions_and_edits_is_fitted_again_with_its_labels():
    saved = bi.load_result(STORED / "brain/flair_result.json")
    fitted = bi.segment(STORED / "scans/flair.nii.gz", settings=saved.settings)
    again = with_edits(fitted, stored_edits(saved))
    assert np.count_nonzero(again.labels() != saved.labels()) <= 5
    assert np.count_nonzero(again.lesion_labels() != saved.lesion_labels()) <= 2


@pytest.mark.parametrize("study", ["brain", "shared_fit", "common_scale", "pictures"])
def test_a_studys_tables_are_made_again_with_every_cell(stored, study):
    refresh_report(stored / study)
    for table in (STORED / study).glob("*.csv"):
        before, now = rows_of(table), rows_of(stored / study / table.name)
        assert [{column: row[column] for column in before[0]} for row in now] == before


def test_a_shared_fit_keeps_its_centres_marks_and_failure(stored):
    refresh_report(stored / "shared_fit")
    assert [(r["status"], r["mark"], r["note"]) for r in summary_rows(stored / "shared_fit")] == [
        ("ok", "checked", ""),
        ("ok", "excluded", "Moved: 1.10 mm, café"),
        ("ok", "", "Ask again"),
        ("failed", "", ""),
    ]
    results = list(map(bi.load_result, (stored / "shared_fit").glob("*_result.json")))
    (centres,) = {tuple(each.center for each in saved.clusters()) for saved in results}
    assert np.array(centres) == pytest.approx(np.array([[30, 90], [120, 40], [210, 70]]), abs=6)


@pytest.mark.parametrize("version", ["version1", "version2"])
def test_a_mark_on_an_older_result_holds(version):
    saved = bi.load_result(ROOT / "tests" / version / "bands_result.json")
    assert ReviewMark.read(
        STORED / f"older_marks/{version}_bands", result_state(saved)
    ) == ReviewMark("checked")


@pytest.mark.parametrize("name", ["badge", "coffee"])
def test_a_pictures_settings_give_its_labels_again(name):
    saved = bi.load_result(STORED / f"pictures/{name}_result.json")
    again = bi.segment(STORED / f"scans/{name}.png", settings=saved.settings)
    assert again.k == saved.k and np.array_equal(again.labels(), saved.labels())


def test_a_study_of_change_is_resumed_with_its_numbers_and_its_failure(stored):
    rows = bi.run_change_study(stored / "scans/bids", stored / "change", jobs=1)
    before = rows_of(STORED / "change/change.csv")
    assert [row["status"] for row in rows] == [row["status"] for row in before]
    assert [row["percent"] for row in rows[:-1]] == [float(row["percent"]) for row in before[:-1]]
    (record,) = (path.relative_to(STORED) for path in STORED.rglob("*_change.json"))
    assert (stored / record).read_bytes() == (STORED / record).read_bytes()


def test_a_selections_settings_give_its_labels_again():
    record = json.loads((STORED / "selection/points_selection.json").read_bytes())
    options = {k: v for k, v in record["settings"].items() if k not in ("standardize", "missing")}
    table = bi.read_table(STORED / "scans/points.csv", columns=record["columns"])
    labels = [int(row["bcvi_cluster"]) for row in rows_of(STORED / "selection/points_labels.csv")]
    assert (bi.select_k(table, **options).labels + 1).tolist() == labels


def test_an_outlines_prompts_give_its_mask_again():
    record = json.loads((STORED / "outline/lesion_outline.json").read_bytes())
    region = bi.outline(STORED / "scans/lesion.png", inside=record["inside"], spacing=2)
    mask = np.asarray(Image.open(STORED / "outline/lesion_outline_mask.png")) > 0
    assert np.array_equal(region.mask, mask) and region.area_mm2 == record["area_mm2"]


def test_an_alignments_matrix_keeps_its_meaning():
    record = json.loads((STORED / "alignment/moved_to_lesion_alignment.json").read_bytes())
    found = bi.align(STORED / "scans/moved.png", STORED / "scans/lesion.png")
    assert found.matrix == pytest.approx(np.array(record["matrix"]), abs=0.05)


def test_a_recovery_copy_keeps_its_work(stored):
    path = stored / "recovery.json"
    path.write_text(path.read_text().replace("/STORED", stored.as_posix()))
    copy = RecoveryCopy.read(path)
    work = copy.state.current
    assert (work.names, work.colours) == ({(3, 1): "dark"}, {(3, 2): (1, 2, 3)})
    again = with_edits(reopen_result(copy.recorded, {}).result, work.edits)
    assert again.labels(copy.k)[0, :7].tolist() == [3, 3, 3, 3, 3, 1, 1]
