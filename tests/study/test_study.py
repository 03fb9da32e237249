"""From a study's folder to its tables and its page."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import bcvi_imaging as bi
from bcvi_imaging.study.runner import Listener, run_batch
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..helpers.files import ROOT, bands, save_nifti, save_picture, summary_rows
from ..helpers.studies import cluster_rows

QUICK = ("--no-charts", "--kmax", "4")
OWN_FILES = ("--mask", "{dir}/{stem}_mask.nii.gz", "--channel", "{dir}/{base}_FLAIR.nii.gz")


def bids(folder, depths):
    """Each subject's mask takes in that many slices."""
    for number, depth in enumerate(depths, 1):
        anat = folder / f"sub-{number:02}/ses-a/anat"
        anat.mkdir(parents=True, exist_ok=True)
        volume = bands((12, 10, 30), seed=number)[0]
        mask = np.broadcast_to(np.arange(30) < depth, volume.shape).astype(np.uint8)
        for ending, data in (("T1w", volume), ("FLAIR", 255 - volume), ("T1w_mask", mask)):
            save_nifti(anat / f"sub-{number:02}_ses-a_{ending}.nii.gz", data, np.diag([5, 5, 4, 1]))
    return folder


def test_a_bids_study_with_files_of_each_subjects_own(bcvi, tmp_path):
    study, out = bids(tmp_path / "in", [20, 21, 20, 19, 20, 6, 20]), tmp_path / "out"
    (missing,) = study.glob("sub-07/*/anat/*_mask*")
    missing.unlink()
    assert bcvi("segment", study, "-o", out, *OWN_FILES, *QUICK).exit_code == 1
    summary, clusters = summary_rows(out), cluster_rows(out)
    assert [row["status"] for row in summary] == ["ok"] * 6 + ["failed"]
    assert str(missing) in summary[6]["error"]
    assert ["median" in row["review"] for row in summary[:6]] == [False] * 5 + [True]
    first = [row for row in clusters if (row["subject"], row["session"]) == ("01", "a")]
    assert [float(row["volume_ml"]) for row in first] == pytest.approx([80] * 3)
    assert_allclose(
        [(float(row["center"]), float(row["center_2"])) for row in first],
        [(20, 235), (120, 135), (220, 35)],
        atol=1,
    )
    page = (out / "index.html").read_text("utf-8")
    assert page.index("sub-07") < page.index("sub-06") < page.index("sub-01")

    bids(study, [20, 25, 20, 19, 20, 6, 20])
    ran = bcvi(
        "segment",
        study,
        "-o",
        out,
        *OWN_FILES,
        *QUICK,
        "--include",
        "*_T1w.nii.gz",
        "--exclude",
        "sub-07",
    )
    assert "Segmented 1 input, 5 already finished" in ran.output


def test_the_library_takes_patterns_and_a_file_called_brain_wins(tmp_path, monkeypatch):
    (path,) = bids(tmp_path, [7]).rglob("*T1w.nii.gz")
    assert np.count_nonzero(bi.segment(path, mask=OWN_FILES[1]).labels()) == 840
    monkeypatch.chdir(tmp_path)
    shutil.copy(next(tmp_path.rglob("*_mask*")), "brain")
    assert np.count_nonzero(bi.segment(path, mask="brain").labels()) == 840


def test_the_tables_cover_all_runs_and_released_results(bcvi, tmp_path):
    out = shutil.copytree(ROOT / "tests/version1", tmp_path / "out")
    for name in ("=a.png", "b.png"):
        bcvi("segment", save_picture(tmp_path / name), "-o", out, "--k", 4, *QUICK)
    rows = summary_rows(out)
    assert [row["input"] for row in rows][:2] == ["'=a.png", "b.png"] and len(rows) == 4
    assert (rows[0]["k"], rows[0]["recommended_k"]) == ("4", "3") and rows[0]["runner_up"] != "3"
    assert len(cluster_rows(out)) == sum(int(row["k"]) for row in rows)
    assert "same settings" in (out / "index.html").read_text("utf-8")


def test_a_cancelled_run_brings_the_tables_up_to_date(tmp_path):
    class Impatient(Listener):
        def step(self, outcome):
            if outcome:
                raise bi.Cancelled("Cancelled.")

    for number in range(12):
        save_picture(tmp_path / f"in/{number:02}.png")
    study = SegmentationStudy.of(tmp_path / "out", bi.Settings(no_charts=True), overwrite=False)
    with pytest.raises(bi.Cancelled):
        run_batch([tmp_path / "in"], study, Impatient(), jobs=1)
    statuses = [row["status"] for row in summary_rows(study.folder)]
    assert (
        statuses.count("ok") == len(list(study.folder.glob("*.json"))) and statuses[-1] == "pending"
    )
    assert {row["run"] for row in cluster_rows(study.folder)} == {"partial"}
    assert "are not complete" in (study.folder / "index.html").read_text("utf-8")


def test_a_common_scale_joins_scanners(bcvi, tmp_path):
    volume, truth = bands((12, 10, 8))
    (tmp_path / "in").mkdir()
    for name, data in (("a", volume), ("b", volume * 13.0 + 500)):
        save_nifti(tmp_path / f"in/{name}.nii", data)
    bcvi("segment", tmp_path / "in", "-o", tmp_path, "--shared-k", "--common-scale", *QUICK)
    a, b = (bi.load_result(tmp_path / f"{name}_result.json") for name in "ab")
    assert_array_equal([a.labels(), b.labels()], [truth, truth])
    assert b.clusters()[1].center[0] == pytest.approx(a.clusters()[1].center[0] * 13 + 500)


@pytest.mark.parametrize(("options", "is_grey"), [({}, False), ({"palette": "mean"}, True)])
def test_a_grey_scans_overview_has_distinct_colours(options, is_grey, tmp_path):
    saved = bi.load_result(bi.save_result(bi.segment(bands()[0], **options), tmp_path))
    overview, segmented = (
        np.array(Image.open(saved.outputs[kind]).convert("RGB"))
        for kind in ("overview", "segmented")
    )
    coloured = (np.ptp(overview[:, 640:], axis=2) > 40).mean()
    assert coloured < 0.02 if is_grey else coloured > 0.2
    assert not np.ptp(segmented, axis=2).any()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_in_a_browser(bcvi, tmp_path):
    for name in ("<img src=x onerror=alert(1)>.png", "b.png"):
        save_picture(tmp_path / "in" / name)
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", *QUICK)
    flags = (
        "headless disable-gpu no-first-run disable-background-networking disable-component-update"
    )
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/user",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    shot, page = tmp_path / "shot.png", (tmp_path / "out/index.html").as_uri()
    dom = subprocess.run(
        [*command, "--dump-dom", page], capture_output=True, text=True, timeout=90
    ).stdout
    assert len(re.findall("<img", dom)) == 2 and "&lt;img src=x" in dom and "<svg" in dom
    subprocess.run(
        [*command, f"--screenshot={shot}", "--window-size=1000,900", page],
        capture_output=True,
        timeout=90,
    )
    over_the_scan = 0.45 * np.array([0x00, 0x9E, 0x73]) + 0.55 * 120
    green = (np.abs(np.array(Image.open(shot).convert("RGB")) - over_the_scan) < 15).all(axis=2)
    assert green.sum() > 10_000  # the thumbnails' second cluster


def test_names_fix_k_and_reach_the_table(bcvi, tmp_path):
    command = "segment", save_picture(tmp_path / "a.png"), "-o", tmp_path / "out", "--no-charts"
    assert bcvi(*command, "--names", '"air, bone", tissue').exit_code == 0
    saved = bi.load_result(tmp_path / "out/a_result.json")
    assert (saved.k, saved.names, saved.edited) == (2, ["air, bone", "tissue"], False)
    assert ",2,tissue," in (tmp_path / "out/clusters.csv").read_text()
    assert "but --k is 3" in bcvi(*command, "--names", "a,b", "--k", 3).output
    assert bcvi(*command, "--names", "a,,b").exit_code == 2
