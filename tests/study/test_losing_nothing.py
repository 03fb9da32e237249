"""A study's tables stay true through failures, kills, damage and other writers."""

import base64
import json
import shutil
import subprocess
import threading
import zipfile
import zlib

import openpyxl
import pytest
from hypothesis import given, strategies as st

import bcvi_imaging as bi
from bcvi_imaging.io.atomic import output_stem
from bcvi_imaging.io.locks import lock_folder
from bcvi_imaging.pipeline.stages import stages_of
from bcvi_imaging.results.segmentation_files import SegmentationFiles
from bcvi_imaging.study.runner import Listener, run_batch
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..helpers.files import ROOT, bands, save_nifti, save_picture, save_series, summary_rows
from ..helpers.studies import (
    QUICK,
    cluster_rows,
    contents,
    kill_with_workers,
    stamps,
    start,
    study_of,
    wait_until,
)

STACK = bands((6, 10, 12))[0]


def statuses(folder):
    return [(row["input"], row["status"]) for row in summary_rows(folder)]


def test_a_failure_stays_until_it_succeeds(bcvi, tmp_path):
    first, out = study_of(tmp_path / "a", 2), tmp_path / "out"
    again = ("segment", first, "-o", out, "-j1", *QUICK)
    (first / "bad.png").write_text("no picture")
    bcvi(*again)
    good = (first / "001.png").read_bytes()
    (first / "001.png").write_text("no picture")
    bcvi(*again)
    (out / "summary.csv").unlink()
    moved = shutil.copytree(out, tmp_path / "moved", copy_function=shutil.copy)
    for folder in (out, moved):
        bcvi("segment", save_picture(tmp_path / "other.png"), "-o", folder, *QUICK)
        assert [status for _, status in statuses(folder)] == ["ok", "failed", "failed", "ok"]
        assert summary_rows(folder)[1]["k"] == ""
        assert {row["input"] for row in cluster_rows(folder)} == {"000.png", "other.png"}
        assert "2 under “Failed”" in (folder / "index.html").read_text("utf-8")
    (first / "001.png").write_bytes(good)
    save_picture(first / "bad.png")
    assert "Segmented 1 input, 2 already finished" in bcvi(*again).stdout
    assert {status for _, status in statuses(out)} == {"ok"} and not list(out.glob("*.jsonl"))


def test_a_namesake_that_fails_hides_nothing_and_is_not_hidden(bcvi, tmp_path):
    for patient in "aba":
        scan = save_picture(tmp_path / patient / "t1.png", bands(seed=ord(patient))[0])
        bcvi("segment", scan, "-o", tmp_path / "o", *QUICK)
    assert statuses(tmp_path / "o") == [("t1.png", "ok"), ("t1.png", "failed")]


def test_a_failure_that_0_2_0_listed_is_kept(bcvi, tmp_path):
    out = shutil.copytree(ROOT / "tests/version2_brain/study", tmp_path / "out")
    with (out / "summary.csv").open("a") as table:
        table.write("bad.png,failed,,,,,,,It is empty.,,,,,,complete\n")
    bcvi("segment", save_picture(tmp_path / "a.png"), "-o", out, *QUICK)
    assert ("bad.png", "failed") in statuses(out)
    bcvi("segment", save_picture(tmp_path / "bad.png"), "-o", out, *QUICK)
    assert [status for _, status in statuses(out)] == ["ok"] * 4


def test_a_zip_that_is_damaged_later_gives_no_old_numbers(bcvi, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in (1, 2):
            for file in save_series(tmp_path / str(number), STACK, series=number):
                archive.write(file, f"{number}/{file.name}")
    words = ("segment", tmp_path / "a.zip", "-o", tmp_path / "out", "-j1", *QUICK)
    assert "Segmented 2 inputs" in bcvi(*words).stdout
    whole = (tmp_path / "a.zip").read_bytes()
    (tmp_path / "a.zip").write_bytes(whole[:100])
    bcvi(*words)
    assert statuses(tmp_path / "out") == [("a.zip", "failed")]
    (tmp_path / "a.zip").write_bytes(whole)
    bcvi(*words)
    assert [status for _, status in statuses(tmp_path / "out")] == ["ok", "ok"]


def test_after_a_kill_the_tables_are_partial_and_nobody_is_blocked(bcvi, tmp_path):
    tree, out = study_of(tmp_path / "in", 1), tmp_path / "out"
    bcvi("segment", tree, "-o", out, *QUICK)
    for number in range(1, 40):
        save_picture(tree / f"{number:03}.png", bands((300, 300))[0])
    running = start(tree, "-o", out, "-q", "-j1", *QUICK, stderr=subprocess.PIPE)
    wait_until(lambda: len(stamps(out)) >= 3)
    kill_with_workers(running)
    running.communicate()
    rows = summary_rows(out)
    assert [row["status"] for row in rows] == ["ok"] + ["pending"] * 39
    assert {row["run"] for row in rows + cluster_rows(out)} == {"partial"}
    assert (out / ".bcvi.lock").exists()

    run = bcvi("segment", save_picture(tmp_path / "other.png"), "-o", out, *QUICK)
    assert run.exit_code == 0 and "Waiting" not in run.output
    rows = summary_rows(out)
    assert [row["status"] for row in rows].count("ok") == len(stamps(out)) < len(rows) == 41
    assert rows[0]["run"] == "partial" and "039.png" in (out / "index.html").read_text("utf-8")


@pytest.mark.parametrize("below", ["", "sub-01"])
def test_a_second_run_waits_and_the_app_is_refused(tmp_path, below):
    picture, out, waiting = save_picture(tmp_path / "a.png"), tmp_path / "out", threading.Event()
    result, refusals = bi.segment(picture, no_charts=True), []

    class Patient(Listener):
        def wait(self, reason):
            with pytest.raises(bi.WriteError, match="A run is writing") as refusal:
                SegmentationFiles(stages_of(result)).write(out / below / "b")
            refusals.append((reason, refusal))
            waiting.set()

    study = SegmentationStudy.of(out / below, result.settings, overwrite=False)
    second = threading.Thread(target=run_batch, args=([picture], study, Patient()))
    with lock_folder(out):
        second.start()
        assert waiting.wait(30) and not list(out.rglob("*.json"))
    second.join()
    assert str(out) in refusals[0][0] and statuses(out / below) == [("a.png", "ok")]
    assert not list(out.rglob(".*"))


def test_programs_may_save_into_one_folder_at_once(tmp_path):
    results = [bi.segment(bands(seed=seed)[0], k=2 + seed, no_charts=True) for seed in range(4)]
    threads = [threading.Thread(target=bi.save_result, args=(r, tmp_path)) for r in results * 3]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    saved = bi.load_result(tmp_path / "image_result.json")
    assert (saved.labels() == results[saved.k - 2].labels()).all()


def with_bomb(record):
    text = base64.b64encode(zlib.compress(bytes(9_000_000))).decode()
    edits = {"mask": text, "painted": {}, "merges": {}, "outlines": {}}
    record.update(shape=[2000, 2000, 2000], edits=edits)


DAMAGES = {
    "sizes as text": lambda record: record["clusters"][0].update(volume_ml="3 ml"),
    "no centre": lambda record: record["clusters"][0].update(center=[]),
    "a size that is NaN": lambda record: record["clusters"][0].update(fraction=float("nan")),
    "a warning that is no text": lambda record: record.update(warnings=[1]),
    "an infinite k": lambda record: record.update(k=float("inf")),
    "a source that is a number": lambda record: record.update(source={"path": 3}),
    "a file elsewhere": lambda record: record["outputs"].update(segmented="../p.png"),
    "a file at the root": lambda record: record["outputs"].update(labels=str(ROOT / "LICENSE")),
    "endless edits": with_bomb,
    "all zeros": dict.clear,
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_result_is_listed_and_the_rest_is_written(bcvi, tmp_path, damage):
    path = bi.save_result(bi.segment(bands()[0], no_charts=True), tmp_path / "out", name="a")
    DAMAGES[damage](record := json.loads(path.read_text()))
    path.write_text(json.dumps(record) if record else "\0" * 500)
    with pytest.raises(bi.ReadError, match="damaged"):
        bi.load_result(path)
    bcvi("segment", save_picture(tmp_path / "b.png"), "-o", path.parent, *QUICK)
    assert statuses(path.parent) == [("a", "failed"), ("b.png", "ok")]
    assert "damaged" in summary_rows(path.parent)[0]["error"]
    assert "Damaged results (1)" in (path.parent / "index.html").read_text("utf-8")


def test_a_later_versions_result_is_not_replaced(bcvi, tmp_path):
    words = ("segment", save_picture(tmp_path / "a.png"), "-o", tmp_path / "out", *QUICK)
    bcvi(*words)
    path = tmp_path / "out/a_result.json"
    path.write_text(later := json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    assert "Upgrade" in bcvi(*words).stderr and path.read_text() == later


PLANES = [1, 0, 0, 0, 1, 0], [0, 1, 0, 0, 0, -1], [1, 0, 0, 0, 0, -1]


@pytest.mark.parametrize(
    "marks",
    [
        [{"ImageType": ["ORIGINAL", "PRIMARY", "LOCALIZER"]}],
        [{"SeriesDescription": "AAHead_Scout_32ch"}],
        [{"SeriesDescription": "3-Plane Loc"}],
        [{"ImageOrientationPatient": plane} for plane in PLANES],
    ],
)
def test_a_localiser_is_skipped_unless_it_is_named(bcvi, tmp_path, marks):
    save_series(tmp_path / "in", STACK, series=2, SeriesDescription="t1_mprage_block")
    for number, each in enumerate(marks):
        (first, *_) = save_series(tmp_path / "in", STACK[:1], prefix=f"l{number}", **each)
    run = bcvi("segment", tmp_path / "in", "-o", tmp_path / "a", *QUICK)
    assert run.stdout.count("It is a localiser") == len(marks)
    assert statuses(tmp_path / "a") == [("series2", "ok")]
    for words in ([first], [tmp_path / "in", "--series", first.name]):
        run = bcvi("segment", *words, "-o", tmp_path / "b", "--k", 2, *QUICK)
        assert run.exit_code == 0 and statuses(tmp_path / "b") == [(first.name, "ok")]


def test_only_scans_are_localisers_by_their_names(bcvi, tmp_path):
    save_picture(tmp_path / "in/scout.png")
    for name in ("localizer_i00001.nii", "sub-01_task-localizer_bold.nii"):
        save_nifti(tmp_path / "in" / name, STACK)
    run = bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "-j1", *QUICK)
    assert "Segmented 2 inputs, 1 localiser skipped" in run.stdout


def test_a_scheduler_without_workers_is_named(tmp_path):
    distributed, reasons = pytest.importorskip("distributed"), []

    class Impatient(Listener):
        def wait(self, reason):
            reasons.append(reason)
            raise bi.Cancelled("Cancelled.")

    study = SegmentationStudy.of(tmp_path / "out", bi.Settings(), overwrite=False)
    with (
        distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        pytest.raises(bi.Cancelled),
    ):
        address = cluster.scheduler_address
        run_batch([save_picture(tmp_path / "a.png")], study, Impatient(), scheduler=address)
    assert f"{address} has no workers" in reasons[0]


def test_accents_get_a_workbook_and_the_csv_stays_plain(bcvi, tmp_path):
    out = tmp_path / "out"
    words = ("segment", save_picture(tmp_path / "=Müller 李.png"), "-o", out, *QUICK)
    bcvi(*words)
    assert (out / "summary.csv").read_bytes().startswith(b"input,status,")
    sheet = openpyxl.load_workbook(out / "clusters.xlsx").active
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=Müller 李.png", "s")
    assert [row[4] for row in sheet.values] == ["pixels", 400, 400, 400]
    assert "summary.xlsx" in (out / "index.html").read_text("utf-8")
    before = contents(out)
    assert bcvi(*words).exit_code == 0 and contents(out) == before
    for path in out.glob("=*"):
        path.unlink()
    bcvi("segment", save_picture(tmp_path / "a.png"), "-o", out, *QUICK)
    assert not list(out.glob("*.xlsx"))


@given(st.lists(st.sampled_from(["..", ".", "", "a", "b..", "\\"]), max_size=4).map("/".join))
def test_no_name_leads_out_of_the_folder(name):
    try:
        stem = output_stem(ROOT / "out", name)
    except bi.SettingsError:
        return
    assert stem.with_name(stem.name + "_labels.png").resolve().is_relative_to(ROOT / "out")


def test_names_that_lead_out_are_refused(bcvi, tmp_path):
    picture, out = save_picture(tmp_path / "in" / "..png", format="PNG"), tmp_path / "a" / "out"
    assert bcvi("outline", picture, "-o", out, "--inside", "5,5", "--name", "../up").exit_code == 2
    with pytest.raises(bi.SettingsError, match="lead out"):
        bi.save_result(bi.segment(picture), out, name=str(tmp_path / "a" / "up"))
    assert bcvi("segment", picture, "-o", out, *QUICK).exit_code == 0
    assert list(out.parent.iterdir()) == [out]


def test_an_edited_result_does_not_pass_for_a_scan_that_has_changed(bcvi, tmp_path):
    picture, out = save_picture(tmp_path / "a.png"), tmp_path / "out"
    result = bi.segment(picture, k=2, no_charts=True)
    before = SegmentationFiles(stages_of(result), ["air", "rest"]).write(out / "a").read_bytes()
    assert bcvi("segment", picture, "-o", out).exit_code == 0
    save_picture(picture, bands(seed=5)[0])
    assert "has changed since" in bcvi("segment", picture, "-o", out).stderr
    assert statuses(out) == [("a.png", "failed")] and (out / "a_result.json").read_bytes() == before
