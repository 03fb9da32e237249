"""bcvi change: pairing, the tables, failures and resuming."""

import csv
import json
import shutil
from contextlib import closing
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

import bcvi_imaging as bi
from bcvi_imaging.brain.longitudinal.rows import LesionChange, VolumeChange
from bcvi_imaging.io.loading import find_sources
from bcvi_imaging.io.visit_dates import visit_intervals
from bcvi_imaging.results.change_files import CHANGE_FORMAT, ChangeRecord
from bcvi_imaging.study.change.kind import CHANGE
from bcvi_imaging.study.change.pairing import pair_by_subject
from bcvi_imaging.study.ledger import Ledger
from bcvi_imaging.study.report import write_report

from ..helpers.files import save_nifti, save_series
from ..helpers.fitted_head import HEAD, LATER


def scan_in(study, subject, session, name="T1w"):
    folder = study / f"sub-{subject}" / f"ses-{session}" / "anat"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"sub-{subject}_ses-{session}_{name}.nii.gz"
    return save_nifti(path, np.arange(64, dtype=np.uint8).reshape(4, 4, 4))


def rows_of(folder):
    with (folder / "change.csv").open(newline="") as file:
        return {(row["subject"], row["name"]): row for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    ("sessions", "is_doubted"),
    [
        (["2", "9", "10"], False),
        (["pre", "post"], False),
        (["bl", "m06", "m12"], False),
        (["20191231", "20200101"], False),
        (["1yr", "6mo"], True),
    ],
)
def test_sessions_are_put_in_order(sessions, is_doubted, tmp_path):
    for session in sessions:
        scan_in(tmp_path, "a", session)
        scan_in(tmp_path, "a", session, "FLAIR")
    scan_in(tmp_path, "alone", "1")
    skipped = []
    pairs = pair_by_subject(find_sources(tmp_path), "_T1w", lambda name, _: skipped.append(name))
    assert [each.stem.partition("_ses-")[2] for each in pairs] == [
        f"{a}_to_ses-{b}" for a, b in pairwise(sessions)
    ]
    assert all(each.name.count("T1w") == 2 and bool(each.notes) == is_doubted for each in pairs)
    assert len(skipped) == 1 and "alone" in skipped[0]


def test_dates_come_from_sidecars_and_dicom(tmp_path):
    for session, day in (("1", "2022-01-01"), ("2", "2021-01-01")):
        path = scan_in(tmp_path / "bids", "a", session)
        sidecar = path.with_name(path.name.replace(".nii.gz", ".json"))
        sidecar.write_text(json.dumps({"AcquisitionDateTime": f"{day}T10:00:00"}))
        stack, date = np.ones((3, 4, 4), np.uint16), day.replace("-", "")
        save_series(tmp_path / "dicom" / session, stack, StudyDate=date, series=int(session))
    (pair,) = pair_by_subject(find_sources(tmp_path / "bids"), "_T1w", print)
    assert pair.stem.endswith("ses-2_to_ses-1") and pair.years == pytest.approx(1, abs=0.01)
    assert visit_intervals(find_sources(tmp_path / "dicom")) == [pytest.approx(-1, abs=0.01)]


def test_a_study_runs_on_dask_resumes_and_keeps_its_failures(bcvi, tmp_path):
    distributed = pytest.importorskip("distributed")
    study, out = tmp_path / "study", tmp_path / "out"
    for session, sample in (("1", HEAD), ("2", LATER)):
        shutil.copy(sample, scan_in(study, "a", session))
        scan_in(study, "b", session).write_bytes(b"<b>damaged")
    table = study / "sub-a" / "sub-a_sessions.tsv"
    table.write_text("session_id\tacq_time\nses-1\t2020-01-01\nses-2\t2024-01-01\n")
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as cluster:
        ran = bcvi("change", study, "-o", out, "--scheduler", cluster.scheduler_address)
    assert ran.exit_code == 1 and "Compared 1 pair, 1 failed" in ran.output
    row = rows_of(out)["a", "ventricles"]
    assert 15 < float(row["percent"]) < 30 and row["exceeds_rescans"] == "yes"
    assert float(row["percent_per_year"]) == pytest.approx(float(row["percent"]) / 4, abs=0.01)
    page = (out / "index.html").read_text(encoding="utf-8")
    assert "<svg" in page and 'class="failed"' in page and "2020" not in page

    again = bcvi("change", study, "-o", out, "--exclude", "sub-b")
    assert again.exit_code == 0 and "1 already finished" in again.output
    assert rows_of(out)["b", ""]["status"] == "failed"
    rows = {
        (each["subject"], each["name"]): each
        for each in bi.run_change_study(study, out, exclude="sub-b")
    }
    assert rows["a", "ventricles"]["percent"] == float(row["percent"]) and ("b", None) in rows
    scan_in(study, "a", "2")
    assert bcvi("change", study, "-o", out, "--exclude", "sub-b").exit_code == 1
    assert set(rows_of(out)) == {("a", ""), ("b", "")}  # the old numbers are not passed off as new


@pytest.mark.parametrize(
    ("flags", "words"),
    [((), "No subject has two sessions"), (("--years", "2"), "sessions.tsv")],
)
def test_one_scan_is_no_study(flags, words, bcvi, tmp_path):
    ran = bcvi("change", HEAD, "-o", tmp_path / "out", *flags)
    assert ran.exit_code and words in ran.output and not (tmp_path / "out").exists()


def test_the_table_of_lesions_comes_and_goes_with_its_workbook(tmp_path):
    names = [f"sub-a/ses-{session}/tête.nii" for session in (1, 2)]
    about = {"status": "new", "kind": "mass", "side": "left", "place": "deep"}
    lesion = LesionChange(**about, first_ml=0.0, second_ml=1.23456, point=(1, 2, 3))

    def report(lesions):
        sizes = dict.fromkeys(
            ["first_ml", "second_ml", "change_ml", "percent", "rescan_percent"], 1.0
        )
        volumes = [VolumeChange(name="brain", percent_per_year=None, **sizes)]
        record = ChangeRecord(*names, names, years=2.0, volumes=volumes, lesions=lesions)
        (tmp_path / "a_change.json").write_bytes(CHANGE_FORMAT.encode(asdict(record)))
        with closing(Ledger(CHANGE, tmp_path)) as ledger:
            write_report(ledger)
        return sorted(path.suffix for path in tmp_path.glob("lesion_change.*"))

    assert report([lesion]) == [".csv", ".xlsx"]
    with (tmp_path / "lesion_change.csv").open(newline="", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    pair = ["a", "1", "2", *names, "2.0"]
    assert list(row.values()) == [*pair, *about.values(), "0.0", "1.2346"]
    assert list(row)[len(pair) :] == [*about, "first_ml", "second_ml"]
    assert report(None) == []
