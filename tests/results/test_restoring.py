"""A stored result is corrected from its maps: nothing is fitted, and only what is painted moves."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.brain.warning_codes import WarningCode, code_of
from bcvi_imaging.io.loading import load_scan
from bcvi_imaging.pipeline import run
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.restoring import restore_result
from bcvi_imaging.results.saved_result import model_of, source_path, stored_edits
from bcvi_imaging.results.segmentation import with_edits
from bcvi_imaging.results.segmentation_files import SegmentationFiles

from ..helpers.files import ROOT, SAMPLES, bands, save_nifti, save_picture
from ..helpers.fitted_head import fitted_flair

RELEASED = [
    path.relative_to(ROOT / "tests").as_posix()
    for path in sorted(ROOT.glob("tests/version*/**/*_result.json"))
    if json.loads(path.read_bytes())["source"] and "version3_study" not in path.parts
]
BRAIN = ROOT / "tests/version3_records/brain/flair_result.json"


def restored(path):
    saved = bi.load_result(path)
    scan = load_scan(source_path(saved), saved.settings)
    return saved, with_edits(restore_result(saved, scan), stored_edits(saved))


def saved_again(result, folder):
    return bi.load_result(SegmentationFiles(stages_of(result)).write(folder / "again"))


@pytest.mark.parametrize("name", RELEASED)
def test_every_released_result_is_saved_again_as_it_was(name, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "plan_guidance", None)  # so that any fit fails
    saved, result = restored(ROOT / "tests" / name)
    again = saved_again(result, tmp_path)
    assert np.array_equal(again.labels(), saved.labels())
    assert again.measurements().items() >= saved.measurements().items()  # later ones are added
    assert again.icv_ml == saved.icv_ml
    for before, now in zip(saved.clusters(), again.clusters(), strict=True):
        assert replace(now, center=()) == replace(before, center=())
        assert now.center == pytest.approx(before.center)
    assert (again.verdict, again.edited) == (saved.verdict, saved.edited)
    assert again.warnings[: len(saved.warnings)] == saved.warnings
    assert again.channel_alignments == saved.channel_alignments
    assert model_of(again) == model_of(saved) and set(saved.outputs) <= set(again.outputs)


def test_a_stroke_moves_only_what_it_paints(tmp_path):
    saved, result = restored(BRAIN)
    labels, numbers = saved.labels(), saved.structure_labels()
    stroke = np.flatnonzero(numbers == 17)[:20]
    again = saved_again(with_edits(result, stored_edits(saved).with_label(3, stroke, 1)), tmp_path)
    assert np.flatnonzero(again.labels() != labels).tolist() == stroke.tolist()
    assert np.flatnonzero(again.structure_labels() != numbers).tolist() == stroke.tolist()
    assert again.lesions() == saved.lesions() and again.icv_ml == saved.icv_ml
    before, now = ({row.number: row.volume_ml for row in e.structures()} for e in (saved, again))
    assert before[17] - now[17] == pytest.approx(20 * 0.027)


def test_the_intracranial_volume_follows_erasing_and_adding_back():
    saved, result = restored(BRAIN)
    edits = stored_edits(saved)
    erased = with_edits(result, edits.with_mask(np.flatnonzero(saved.labels())[:10], inside=False))
    assert saved.icv_ml - erased.icv_ml == pytest.approx(10 * 0.027)
    added_back = with_edits(result, edits.with_mask(edits.mask.places, inside=True))
    assert added_back.icv_ml - saved.icv_ml == pytest.approx(48 * 0.027)


def test_lesions_are_rejected_and_added_as_on_the_live_result(tmp_path):
    live = fitted_flair()
    saved, result = restored(bi.save_result(live, tmp_path, no_charts=True))
    first = tuple(np.transpose([saved.lesions()[0].point]))
    numbers = stages_of(live).brain.lesion_numbers
    new = np.flatnonzero(live.structure_labels() == 41)[5000:5002]
    edits = stored_edits(saved).with_lesion(np.flatnonzero(numbers == 1), 0).with_lesion(new, 1)
    ours, theirs = with_edits(result, edits), with_edits(live, edits)
    assert np.array_equal(ours.lesion_labels(), theirs.lesion_labels())
    described = [
        [(e.volume_ml, e.side, e.point) for e in each.lesions()] for each in (ours, theirs)
    ]
    assert described[0] == described[1]
    assert saved.names[ours.labels()[first][0] - 1] == "WM"


@pytest.mark.parametrize("kind", ["picture", "volume"])
def test_what_only_the_fit_could_make_is_carried_over(tmp_path, kind):
    scan = save_picture(tmp_path / "a.png")
    if kind == "volume":
        scan = save_nifti(tmp_path / "a.nii", bands((20, 22, 24))[0])
    live = bi.segment(scan, kmax=4, all_k=True, memberships=True, save_bias=True)
    saved, result = restored(bi.save_result(live, tmp_path / "out"))
    assert result.memberships() == pytest.approx(live.memberships(), abs=1e-4)
    again = saved_again(result, tmp_path)
    assert set(again.outputs) == set(saved.outputs)
    for name in ("field", "corrected", "labels_k2", "segmented_k4", "segmented"):
        assert again.outputs[name].read_bytes() == saved.outputs[name].read_bytes()
    assert again.with_prior("4").clusters() == saved.with_prior("4").clusters()


@pytest.mark.parametrize("features", ["rgb", "lab"])
def test_a_photograph_keeps_its_colours(tmp_path, features):
    live = bi.segment(shutil.copy(SAMPLES / "coffee.jpg", tmp_path), features=features, kmax=3)
    _, result = restored(bi.save_result(live, tmp_path, no_charts=True))
    assert np.array_equal(result.colorized(), live.colorized())
    assert result.centers() == pytest.approx(live.centers(), abs=0.01)


def test_an_older_results_warnings_get_their_codes_from_their_words(tmp_path):
    record = json.loads(BRAIN.read_bytes())
    record["warnings"] = ["The brain is cut off at the top.", "Something else."]
    (tmp_path / "a.json").write_text(json.dumps(record))
    assert list(map(code_of, bi.load_result(tmp_path / "a.json").warnings)) == [
        WarningCode.CUT_OFF,
        None,
    ]


def test_fields_that_a_later_version_may_add_are_ignored(tmp_path):
    record = json.loads((ROOT / "tests/version3/sub-01_T1w_result.json").read_bytes())
    rows = [record[key][0] for key in ("clusters", "structures", "channel_alignments")]
    for part in (record, record["settings"], *rows):
        part["novel"] = 1
    (tmp_path / "a.json").write_text(json.dumps(record))
    assert bi.load_result(tmp_path / "a.json").structures()[0].number == 24
